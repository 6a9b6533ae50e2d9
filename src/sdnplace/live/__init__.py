"""Talks to real controllers: the OpenFlow messages, the load generator and the fit."""

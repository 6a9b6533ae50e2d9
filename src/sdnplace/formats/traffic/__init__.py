"""Recorded control traffic, and the request rates in it."""

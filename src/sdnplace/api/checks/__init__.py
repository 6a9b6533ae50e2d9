"""Judging a plan, or a placement that is given."""

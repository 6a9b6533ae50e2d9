"""Many solves, in parallel."""

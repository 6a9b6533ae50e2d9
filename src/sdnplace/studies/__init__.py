"""Many solves, or a replay of one plan."""

"""Results in plain words and tables."""

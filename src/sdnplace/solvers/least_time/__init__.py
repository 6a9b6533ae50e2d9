"""The least time that a given number of controllers can reach."""

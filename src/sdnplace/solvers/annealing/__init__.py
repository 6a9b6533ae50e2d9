"""Simulated annealing under every constraint: for any plan within a budget, or for the one that costs least."""

"""Pareto fronts."""

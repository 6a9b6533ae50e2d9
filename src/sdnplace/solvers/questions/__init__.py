"""The fewest controllers, the least time, and why there is no plan."""

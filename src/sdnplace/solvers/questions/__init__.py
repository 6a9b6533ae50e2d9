"""The fewest controllers, the choice among equal plans, and why there is no plan."""

"""Plans with backups, or with any of a planner's constraints; and the fewest moves among those that are as good."""

"""Plans with backups, or with any of a planner's constraints; and the choice among plans that are equally good."""

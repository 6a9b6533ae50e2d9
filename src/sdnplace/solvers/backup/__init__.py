"""Plans in which each router has a backup, so that any one controller may fail."""

"""Networks, problems, plans and the checker. Immutable, and free of I/O."""

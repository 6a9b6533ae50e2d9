"""What a placement gives each router, and whether that keeps the promise. The solvers never use this."""

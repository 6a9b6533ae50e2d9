"""A problem in; a placement and a proven lower bound out."""

"""A problem in; a placement and a proven bound out."""

"""Grids of cells, and what their headers and numbers mean."""

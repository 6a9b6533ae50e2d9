"""The `router` guarantee as capacitated set cover with unsplittable demand."""

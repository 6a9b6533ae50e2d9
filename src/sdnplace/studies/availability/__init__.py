"""The chance that each router reaches a controller."""

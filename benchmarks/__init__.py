"""Speed and quality, measured outside CI. Run with `make bench`."""

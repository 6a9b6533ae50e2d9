"""One module for each file format. The only place that knows about mess in files."""

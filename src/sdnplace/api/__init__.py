"""The public face: what `import sdnplace` offers."""

"""A network as a file gives it, and the rules that make a `Network` of that."""

"""Among equally good plans, one with short paths. It is plain Python, so that an easy question compiles nothing."""

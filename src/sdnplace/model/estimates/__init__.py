"""Round trips where nobody has measured them all."""

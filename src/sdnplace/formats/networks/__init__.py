"""Any source in, a network out."""

"""What can be asked for, each thing declared once, and how each kind of user writes it."""

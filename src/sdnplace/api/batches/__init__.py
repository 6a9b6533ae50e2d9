"""Methods side by side, on many cases."""

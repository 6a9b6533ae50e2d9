"""From dropped files to what the workspace could become."""

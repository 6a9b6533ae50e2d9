"""From the names of towns and cloud regions to positions, and from measured pings to better estimates."""

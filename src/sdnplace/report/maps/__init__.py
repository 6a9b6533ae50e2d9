"""Where and how a network is drawn, for both the figures and the page."""

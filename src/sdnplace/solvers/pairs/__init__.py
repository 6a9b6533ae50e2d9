"""A problem as arrays over the router-site pairs that may be used."""

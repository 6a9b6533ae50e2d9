"""A plan replayed request by request."""

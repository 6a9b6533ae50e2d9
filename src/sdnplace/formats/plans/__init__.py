"""Results on disk: the plan document, and the rows of a batch."""

"""The least mean delay for a number of controllers: the k-median problem."""

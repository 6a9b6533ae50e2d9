"""The least worst delay where no controller can be overloaded: the k-center problem."""

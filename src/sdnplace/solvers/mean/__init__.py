"""The `mean` guarantee and the least mean delay: both minimise a total over all routers."""

"""Plans with a cluster: a search over voters, around the solver for a fixed extra delay at each site."""

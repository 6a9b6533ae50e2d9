"""What the k-median search and its lower bound trade. Work is in pairs visited."""

REACH = 1.2  # a router sees the sites within so many times its third nearest controller: more is surer, and slower
HOTTEST, COLDEST = 0.05, 0.002  # of a cooling, over what one controller's routers cost
FIRST_SWEEPS, MOST_DOUBLINGS = 10, 8  # of all sites, in the first cooling; each is followed by a longer one
TURN_WORK = 4_000_000

ROOT_ASCENTS = ((100, 0.15, 0.01), (400, 0.03, 0.001), (1500, 0.01, 0.0001))  # steps, and the first and last size
NODE_ASCENT = (40, 0.02, 0.002)
MOMENTUM, MEAN_SHARE, DAMPING = 0.9, 0.3, 0.01  # as in engine/subgradient.py
KNAPSACK_NODES, MOST_KNAPSACK_NODES = 300, 200_000  # past so many, the fractional knapsack stands in: at first; at last
SCREEN = 0.97  # a site that cannot gain this share of the last one chosen gets no knapsack
MOST_NODES = 50_000  # waiting at once

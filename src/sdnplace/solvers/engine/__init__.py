"""What all questions share: the subproblem, the race, subgradient ascent, and enumeration where routers are few."""

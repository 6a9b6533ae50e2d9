"""What all kinds of subproblem share: the race, subgradient ascent, the search state and the polish."""

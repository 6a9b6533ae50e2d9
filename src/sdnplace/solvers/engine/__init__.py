"""What all questions share: the bracket, the race, subgradient ascent, and enumeration where routers are few."""

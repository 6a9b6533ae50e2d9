"""From a plan to a decision: the reasons, the years ahead and the brief."""

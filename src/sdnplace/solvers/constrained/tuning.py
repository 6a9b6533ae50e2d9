"""What the search under constraints trades. Overload is in typical rates, and a turn is one `slice_work`."""

TEMPERATURES, COLDEST = (0.03, 0.05, 0.02, 0.08), 0.015  # each fresh start cools from the next: hot explores
PATIENCE, WARM_PATIENCE = 10, 8  # turns without a better plan before a fresh start; the first doubles as starts go by
LONG_STEP_PATIENCE = 4  # the same for a budget that is well below the best plan
STARTS = 4  # between two turns of the master program, at first
MOST_EFFORT = 4  # the patience grows to so many times the first; from there on, starts grow in number
LARGE_PATIENCE = 2  # on a large network there is one start at a time, so many times as patient
FRESH_SHARE, MOST_EXTRA_SITES = 0.3, 4  # of starts are from scratch; the others add so many sites to the best
LONG_LIST_EXCESS = 2  # with several backups, a start from scratch has so many times the quick lower bound

FIRST_TURNS = (4, 24)  # of a cooling for an objective; on a large network, where a short one never gets back to a plan
FIRST_PENALTY_FACTORS = (1.0, 4.0)  # likewise; see `AssignmentSubproblem`
OBJECTIVE_TEMPERATURES = (0.25, 0.03)  # from at most and to, over what a router typically costs
OBJECTIVE_PENALTIES = (3.0, 7.0)  # likewise, for a unit of overload: lower crosses tight packings, and may stay there
RELOCATION_SHARE = 0.2  # of the work goes to moving controllers
BACKUP_PROGRAM_EFFORT = 16  # with backups, HiGHS is slow: the search waits for it only once coolings are so long
MOST_DOUBLINGS = 8  # each cooling is followed by a longer one

ASCENT_STEPS, BACKUP_ASCENT_STEPS = 300, 600
CANDIDATE_TURNS, PROOF_TURNS = 6, 60  # of search on a choice of the master program; the same beside the search
PACKING_TEMPERATURES = (0.04, 0.004)  # from and to, over those turns
SEARCH_PAIRS, PROOF_PAIRS = 12_000, 120_000  # the most for HiGHS: where the search waits for it; beside the search
MANY_PAIRS = 4_000  # past so many, the master has no rings, and the search does not wait for it
FIRST_NODES = 50  # of branch and bound, for a search that waits; doubled as starts go by

FRESH_ROUTERS = 400  # up to so many, some starts are from scratch
MASTER_SITES = 60  # the most for which the search waits for the master, where it has no other constraint to mind

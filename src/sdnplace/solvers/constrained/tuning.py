"""What the search under constraints trades. Overload is in typical rates, and a turn is one `slice_work`."""

TEMPERATURES, COLDEST = (0.03, 0.05, 0.02, 0.08), 0.015  # each fresh start cools from the next: hot explores
PATIENCE, WARM_PATIENCE = 10, 8  # turns without a better plan before a fresh start; the first doubles as starts go by
STARTS = 4  # between two turns of the master program, at first
MOST_EFFORT = 4  # the patience grows to so many times the first; from there on, starts grow in number
LARGE_PATIENCE = 2  # on a large network there is one start at a time, so many times as patient
FRESH_SHARE, MOST_EXTRA_SITES = 0.3, 4  # of starts are from scratch; the others add so many sites to the best

# The rough model. Loads are in slots, and prices in what a cheap slot costs.
PRICE_STEP, SPARE_STEP, SIZE_STEP = 0.15, 0.5, 0.25  # of a sweep: longer ones settle sooner, or swing
PRESENCE_STIFFNESS = 0.3  # of the rows that give each router open sites in range, where the others have 1
SHARED_SHORTFALL, SHORTFALL_WEIGHT = 0.05, 0.7  # a lesser loss of cap is shared by many routers; a greater counts so

DIVE_SITES, DIVE_PAIRS, DIVE_CHOICES = 300, 1_500, 3_000_000  # at most; at least; at most, of a site and a backup
FREE_SWEEPS, PULLING_SWEEPS, SWEEPS_PER_TURN = 200, 500, 20
MOST_PULL = 1.2  # past 1, no slot closes any more
SETTLING_SWEEPS, MOST_SETTLINGS, SETTLED_RISE = 40, 20, 0.3  # they end once all prices together rise by less
COST_NOISE = 0.03  # so that dives differ
SPACING_SWEEPS, DIVES_PER_SPACING, LEAST_SIZE = 140, 8, 0.1  # a smaller pool counts as closed
FIRST_RESERVE, LEAST_RESERVE = 0.015, -0.1  # of a pool's load
RESERVE_DECAY, RESERVE_EASING, RESERVE_GAIN = 0.95, 0.15, 2.0  # how quickly `Diver` learns
DIVES = 10  # between two descents from the best plan
DIVE_TEMPERATURES, DIVE_TURNS = (0.03, 0.008), 36  # of the cooling that follows a dive
NEAR_MISS = 2.0  # with less overload left, a second cooling follows

FIRST_TURNS = (4, 24)  # of a cooling for an objective; on a large network, where a short one never gets back to a plan
FIRST_CAUTIONS = (1.0, 4.0)  # likewise; see `AssignmentSubproblem`
OBJECTIVE_TEMPERATURES = (0.25, 0.03)  # from at most and to, over what a router typically costs
OBJECTIVE_PENALTIES = (3.0, 7.0)  # likewise, for a unit of overload: lower crosses tight packings, and may stay there
OBJECTIVE_RESITING_SHARE = 0.2  # of the work goes to moving controllers
MOST_REPAIR_FACTOR, REPAIR_TEMPERATURE = 30, 0.005  # for the penalty, to be rid of the last overload; over the penalty
BACKUP_PROGRAM_EFFORT = 16  # with backups, HiGHS is slow: the search waits for it only once coolings are so long
MOST_DOUBLINGS = 8  # each cooling is followed by a longer one

ASCENT_STEPS, BACKUP_ASCENT_STEPS = 300, 600
CANDIDATE_TURNS, PROOF_TURNS = 6, 60  # of search on a choice of the master program; the same beside the search
PACKING_TEMPERATURES = (0.04, 0.004)  # from and to, over those turns
FAILURES_AT_ONCE = 4  # added to the master in a round: more make fewer rounds, and slower ones
SEARCH_PAIRS, PROOF_PAIRS = 12_000, 120_000  # the most for HiGHS: where the search waits for it; beside the search
MANY_PAIRS = 4_000  # past so many, the master has no row for a far router, and the search does not wait for it
CUT_PAIRS = 2_000  # past so many, a proof takes radii and failures as cuts
CUTTING_SHARE = 0.95  # of the time for a proof may go to branching on linear programs with those, while that pays
FIRST_NODES = 50  # of branch and bound, for a search that waits; doubled as starts go by

FRESH_ROUTERS = 400  # up to so many, some starts are from scratch
MASTER_SITES = 60  # the most for which the search waits for the master, where it has no other constraint to mind

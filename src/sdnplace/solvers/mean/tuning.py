"""What the searches for a least total trade. A turn is half a `slice_work`."""

RESITING_SHARE = 0.03  # of trials move a controller; they cost far more than moving a router
FAR_CLOSING_SHARE = 0.3  # of those close any site rather than a neighbour, which shifts capacity across the network
HEIR_SHARE = 0.5  # of the others hand all its routers to the new site
PENALTY, PENALTY_RAMP, FLAW = 1.5, 0.8, 0.1  # overload, with no queues: its price over a typical time, and its growth
TARGET_DRAWS, SITE_DRAWS = 3, 12  # the nearest of so many drawn is tried: more make shorter, likelier moves
CLOSING_TRIALS = 24  # sites whose closing is tried out, to lower the count by one
TEMPERATURES = (0.5, 1.5)  # the range of the first, over a typical time: hot explores, cold refines
COLDEST = 0.025  # over the first
FULL_TURNS = 6  # a shorter cooling than this starts colder
MOST_DOUBLINGS = 9  # each cooling that fails is followed by a longer one
LEAST_SITES_SEEN, NEIGHBOURHOODS = 64, 8  # a router sees so many sites, or so many controllers' worth if more

MEAN_EXACT_PAIRS, MEAN_EXACT_AFTER = 1_000, 6  # the search turns to HiGHS with so few pairs, after so many coolings
MEDIAN_EXACT_AFTER = 16
MEAN_PROOF_PAIRS, MEDIAN_PROOF_PAIRS = 12_000, 100_000  # the most for HiGHS to prove a lower bound
MEAN_STEPS, MEAN_STEP_SIZE = (60, 2000), 0.15  # of subgradient ascent: tripled, and finer, while it rules out no count
TOLL_STEP, MOST_TOLLS = 1.6, 4  # multipliers on load tried at each site: more are tighter, and slower
BOUND_NEIGHBOURS = 25  # controllers' worth of sites that each router sees in the lower bound
BASE_TOLL_SHARE = 0.6  # more lets multipliers rise further, and makes the pairs that are left out look better
LEAST_RADIUS = 5.0  # and those within so many times the mean
SCREEN = 0.97  # a site whose last toll shows that it cannot gain this share of the last one chosen gets no other
AIM = 0.97  # of the best count, for the ascent: multipliers that suit far too few controllers take long to undo

GUIDING_ASCENT, WHOLE_ASCENT = (100, 0.1, 0.01), (25, 0.03, 0.01)  # steps, and the first and last size
BREADTHS = (2.0, 1.8, 3.0, 2.0, 6.0, 2.4, 12.0)  # sites to choose from, for each controller: fewer settle sooner
NEIGHBOURS_SEEN = 7  # controllers' worth of them, by each router
FIRST_TURNS, SMALL_PAIRS = 6, 50_000  # of a guided cooling; with so few pairs, many short ones do better

LOOSE_GAP = 1.03  # past so many times the Lagrangian, that says too little of sites for branching to pay
LOOSE_BREADTHS = (3.0, 6.0, 12.0)  # in place of the others, from there on
NEAR_MISS = 1.01  # of the bound on the total, up to which a cooling's result is mended by groups

GROUP_SIZE, GROUP_GROWTH, GROUP_NODES = 14, 1.4, 10  # controllers solved afresh by branching; in each round; its nodes
ANNEALED_GROUP_SIZE, GROUP_TURNS = 9, 4  # the same by annealing
TWO_GROUPS_SHARE = 0.4  # of those are two groups anywhere, between which a controller may move
SEED_NOISE = 10  # in the choice of those two: with more, it is nearer to chance
ANNEALED_SWEEPS, BRANCHED_SWEEPS = 2, 20  # of groups over all controllers, between two coolings
GROUP_BREADTHS = (2.5, 5.0, 20.0)  # sites to choose from, for each controller
IDLE_SWEEPS = 3  # groups end when each controller has been in about so many that did not help
LEAST_CERTAINTY = 0.7  # a node is rounded off if its likeliest sites have this much of all the shares
MENDING_WORK, MENDING_TEMPERATURES = 300, (0.1, 0.05, 0.02)  # of that, for each router; over a typical time

"""What the searches for a least total trade. A turn is half a `slice_work`."""

RESITING_SHARE = 0.03  # of trials move a controller; they cost far more than moving a router
FAR_CLOSING_SHARE = 0.3  # of those close any site rather than a neighbour, which shifts capacity across the network
TARGET_DRAWS, SITE_DRAWS = 3, 12  # the nearest of so many drawn is tried: more make shorter, likelier moves
CLOSING_TRIALS = 24  # sites whose closing is tried out, to lower the count by one
TEMPERATURES = (0.1, 1.5)  # the range of the first, over a typical time: hot explores, cold refines
FULL_TURNS = 16  # a shorter cooling than this starts colder
MOST_DOUBLINGS = 9  # each cooling that fails is followed by a longer one
LEAST_SITES_SEEN, NEIGHBOURHOODS = 64, 8  # a router sees so many sites, or so many controllers' worth if more

MEAN_EXACT_PAIRS, MEAN_EXACT_AFTER = 1_000, 6  # the search turns to HiGHS with so few pairs, after so many coolings
MEDIAN_EXACT_PAIRS, MEDIAN_EXACT_AFTER = 6_000, 12
MEAN_PROOF_PAIRS, MEDIAN_PROOF_PAIRS = 12_000, 100_000  # the most for HiGHS to prove a lower bound
MEAN_STEPS, MEAN_STEP_SIZE = (60, 2000), 0.05  # of subgradient ascent, tripled while it rules out no count
MEDIAN_ASCENTS = ((100, 0.1), (500, 0.02))  # steps and first step size: coarse, then fine
TOLL_STEP, TOLLS_EACH_WAY = 1.3, 3  # multipliers on load tried round each site's last: more are tighter, and slower

"""What the search for a cover trades. Weights are in controllers, and a turn is one `slice_work`."""

SQUEAKY_PAIRS, SQUEAKY_ROUNDS = 8_000, 16  # up to so many pairs, so many greedy covers come before any search
PATIENCE = 20  # turns without a better cover before a fresh start; it doubles with each round of WEIGHT_GROWTHS
WARM_PATIENCE = 4  # the same from a warm start, which either helps at once or not at all
WEIGHT_GROWTHS = (0.005, 0.02, 0.002)  # for each step that a router waits: fast explores, slow refines
RATE_WEIGHT = 0.3  # of a router's share of a controller joins its multiplier, which may be 0, as its first weight
DUAL_VALUE_WEIGHT = 3.0  # how far the Lagrangian steers which site opens; more follows its mistakes too
NOISE = 0.1  # breaks ties between sites; more costs good choices
TABU_STEPS = 3  # a site just closed stays closed so long, against cycles
RETRIES, RETRY_BREADTH, CHAIN_BREADTH = 2, 100, 20  # ejection chains: wider ones find more room, in fewer steps
CLOSING_TRIALS = 12  # sites whose closing is tried out at each step
FEW_SITES, SAMPLE_PAIRS = 16, 3000  # up to so many candidates are all scored; of more, a sample with so many pairs

ANNEALING_TEMPERATURES = (0.008, 0.025)  # the range for the annealing that packs tight cases

SEARCH_STEPS, FIRST_STEPS, FINE_STEPS, WHOLE_STEPS = (30, 120), 300, 1500, 300  # of subgradient ascent
TINY_PAIRS = 300  # with so few, a greedy cover often settles it sooner than any ascent
WARM_STEPS = 15  # from the multipliers of a similar problem
FINE_PAIRS, FINE_STEP_SIZE = 2000, 0.03  # a second, finer ascent pays past so many pairs
FULL_ASCENT_PAIRS = 500_000  # past so many, an ascent takes fewer steps
WHOLE_PAIRS, WHOLE_ROUTERS_EACH = 20_000, 6  # the most for which 0-1 knapsacks pay
RELAXATION_PAIRS = 80_000  # the most that HiGHS is given for a lower bound

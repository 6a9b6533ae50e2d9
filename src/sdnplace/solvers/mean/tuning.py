"""What the searches for a least total trade. Temperatures and penalties are over a router's typical time."""

RELOCATION_SHARE = 0.3  # of the work goes to moving controllers
TEMPERATURES = (0.5, 1.5)  # the range of the first: hot explores, cold refines
COLDEST, FROZEN = 0.025, 0.003  # over the first
PENALTY, PENALTY_RAMP, QUEUE_PENALTY = 1.5, 0.8, 30  # for overload: when hot; its growth; at least, where queues count
FULL_TURNS = 6  # a shorter cooling than this starts colder
MOST_DOUBLINGS = 9  # each cooling that fails is followed by a longer one
LEAST_SITES_SEEN, NEIGHBOURHOODS = 64, 8  # a router sees so many sites, or so many controllers' worth if more

MEAN_STEPS, MEAN_STEP_SIZE = (60, 2000), 0.15  # of subgradient ascent: tripled, and finer, while it rules out no count
PRICE_STEP, MOST_PRICES = 1.6, 4  # multipliers on load tried at each site: more are tighter, and slower
BOUND_NEIGHBOURS = 25  # controllers' worth of sites that each router sees in the lower bound
BASE_PRICE_SHARE = 0.6  # more lets multipliers rise further, and makes the pairs that are left out look better
LEAST_RADIUS = 5.0  # and those within so many times the mean
SCREEN = 0.97  # a site whose last price shows that it cannot gain this share of the last one chosen gets no other
AIM = 0.97  # of the best count, for the ascent: multipliers that suit far too few controllers take long to undo

GUIDING_ASCENT = (100, 0.1, 0.01)  # steps, and the first and last size
BREADTHS = (2.0, 1.8, 3.0, 2.0, 6.0, 2.4, 12.0)  # sites to choose from, for each controller: fewer settle sooner
NEIGHBOURS_SEEN = 7  # controllers' worth of them, by each router
FIRST_TURNS, SMALL_PAIRS = 6, 50_000  # of a guided cooling; with so few pairs, many short ones do better

"""What the search under constraints trades. Overload is in typical rates, and a turn is one `slice_work`."""

TEMPERATURES, COLDEST = (0.03, 0.15, 0.06, 0.15), 0.01  # each fresh start cools from the next: hot explores
PATIENCE, WARM_PATIENCE = 10, 8  # turns without a better plan before a fresh start; the first doubles as starts go by
RESITING_SHARE = 0.05  # of trials move a controller; they cost far more than moving a router
FAR_CLOSING_SHARE = 0.25  # of those close any site rather than a neighbour, which shifts capacity across the network
HEIR_SHARE = 0.7  # of closings hand all that they can to the new site, which keeps a tight packing whole
MOST_CLOSINGS = 3  # cheap sites that may go to pay for a dear one
SITE_DRAWS = 10  # with an objective, the nearest of up to so many sites is tried: shorter moves are likelier to pay
FOCUS, WAITING_FOCUS, TWIN_FOCUS = 0.7, 0.1, 0.2  # shares of trials that start at trouble; a waiting client; a twin
SWAP_SHARE = 0.7  # of exchanges take a client in return, which keeps tight sites level
WEIGHT_GROWTH = 0.02  # each time that a waiting client is tried
RESITING_HEAT = 6.0  # a controller moves at a higher temperature, as later trials mend much of the overload it leaves
ROOM_NOISE = 0.5  # in the estimate of a site's room, so that clients do not all crowd into one
FLAW = 0.05  # for any overload at all, so that the last request counts too
CLOSING_TRIALS = 16  # sites whose closing is tried out, to get within the budget

OBJECTIVE_TEMPERATURES = (0.5, 0.01)  # from and to, over what a router typically costs
OBJECTIVE_PENALTY = 10  # for a unit of overload, over the same: lower crosses tight packings, and may not come back
PENALTY_RAMP = 0.8  # the penalty grows as this power of the cooling, so that a hot search can cross overloaded plans
MOST_DOUBLINGS = 8  # each cooling is followed by a longer one

ASCENT_STEPS, BACKUP_ASCENT_STEPS = 300, 600
CANDIDATE_TURNS = 6  # of search on a choice of sites from the master program, before that is doubted
PACKING_TEMPERATURES = (0.04, 0.004)  # from and to, over those turns
FAILURES_AT_ONCE = 4  # added to the master in a round: more make fewer rounds, and slower ones
SEARCH_PAIRS, PROOF_PAIRS = 12_000, 120_000  # the most for HiGHS: where the search waits for it; beside the search
FIRST_NODES = 50  # of branch and bound, for a search that waits; doubled as starts go by

FRESH_ROUTERS = 400  # up to so many, every other start is from scratch; with more, backups start from a cover
COVER_TURNS = 6  # of the search for that cover
MASTER_SITES = 60  # the most for which the search waits for the master, where it has no other constraint to mind
LARGE_PAIRS, ROUTERS_SEEN = 300_000, 60  # past so many, a closed site is annealed with only its nearest routers

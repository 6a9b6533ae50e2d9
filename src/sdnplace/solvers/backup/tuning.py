"""What the search for backups trades. Costs are in typical rates of overload, and a turn is one `slice_work`."""

TEMPERATURES = (0.02, 0.06, 0.01, 0.15)  # each fresh start takes the next: hot explores, cold refines
PATIENCE, WARM_PATIENCE = 20, 8  # turns without a better plan before a fresh start; the first doubles as starts go by
RESITING_SHARE = 0.05  # of trials move a controller; they cost far more than moving a router
FAR_CLOSING_SHARE = 0.25  # of those close any site rather than a neighbour, which shifts capacity across the network
FOCUS, WAITING_FOCUS, TWIN_FOCUS = 0.7, 0.1, 0.2  # shares of trials that start at an overload; a waiting client; a twin
SWAP_SHARE = 0.7  # of exchanges take a client in return, which keeps tight sites level
WEIGHT_GROWTH = 0.02  # each time that a waiting client is tried
FLAW = 0.05  # for any overload at all, so that the last request counts too
CLOSING_TRIALS = 16  # sites whose closing is tried out, to lower the count by one
BACKUP_RTT_WEIGHT = 0.3  # in the polish, against 1 for the path in normal running

COVER_STEPS, PAIRED_STEPS = 300, 600  # of subgradient ascent
RELAXATION_PAIRS, EXACT_SIZE = 60_000, 6_000  # the most for HiGHS: pairs over all covers; binaries of the exact program
COVERS_AT_ONCE = 3  # added to the relaxation in a round: more make fewer rounds, and slower ones

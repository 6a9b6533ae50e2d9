"""What the annealing trades. Overload is in typical rates, and a sweep is one trial for each client."""

RELOCATION_SHARE = 0.2  # of the work goes to moving controllers, and the rest to moving clients
SLIDE_SHARE = 0.85  # of those trials slide a controller along; the others open one anywhere
SLIDE_HEAT, OPENING_HEAT = 4.0, 10.0  # these run hotter, as later trials mend much of the overload that they leave
SLIDE_POWER = 4  # a higher one makes shorter slides, which are likelier to be kept
MOST_CLOSINGS = 3  # cheap sites that may go to pay for a dear one
SITE_DRAWS = 10  # with an objective, the nearest of up to so many sites is tried: shorter moves are likelier to pay
FOCUS = 0.7  # share of trials that start from a client in trouble, and not from any
WAITING_FOCUS = 0.2  # of those, the share that take a client with no site
NEIGHBOUR_FOCUS = 0.3  # share that go on to a site next to the one in trouble
SWAP_SHARE = 0.5  # of exchanges take a client in return, which keeps tight sites level
ANY_PARTNER_SHARE = 0.5  # of those, where backups bear load or sessions, take any client and not one that fails alike
NEW_BACKUP_SHARE = 0.2  # of routers that move also choose their backup afresh
WAITING_GROWTH, OVERLOAD_GROWTH, OVERLOAD_DECAY = 0.1, 0.01, 0.998  # of weights, in each sweep
COST_WEIGHT = 1.0  # what the cost of a typical site counts as, so that savings are made before the budget needs them
ROOM_NOISE = 0.3  # in the estimate of a site's room, so that clients do not all crowd into one
LEAST_OVERLOAD = 0.05  # added to any overload at all, so that a tiny one is still worth removing
CLOSING_TRIALS = 40  # sites whose closing is tried out, to get within the budget
GRACE_SWEEPS = 10  # before that, where slides to cheaper sites might do
MOST_REPAIR_FACTOR, REPAIR_TEMPERATURE = 30, 0.005  # for the penalty, to be rid of the last overload; over the penalty

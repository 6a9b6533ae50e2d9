"""The records of a `SearchState`.

A client is one entry of a list: i for router i's own controller, and i + d n for its backup number d. One without a
site waits, unless it is a backup that its router does not need: its pair is then UNNEEDED.
"""

from sdnplace.support.records import Record

UNNEEDED = -2


class Client(Record):
    router: int
    sessions: float  # of its router
    weight: float  # the price of leaving it waiting

    site: int  # where it is now, or NOBODY
    pair: int  # of its router with that site
    cap: float  # of that pair
    cut_cap: float  # of that pair, after the link cut that is worst for it
    cost: float  # of that pair, in the objective
    place: int  # among its site's members, or among the waiting

    # Only of a router's own client. An option is a pair with an open site.
    first_option: int  # where the router's stretch of `lists` starts
    options: int  # how many it has now
    nearest_site: int

    # For ejection chains.
    seen: int  # the stamp of the last chain that reached it
    ejected_by: int  # the client that would take its place
    pair_ahead: int  # the pair by which that client would


class Site(Record):
    """One slot."""

    capacity: float
    most_load: float  # whoever its members are
    price: float
    existing: bool
    first_pair: int  # its pairs run from here up to `end_pair`, and so does its stretch of `lists`
    end_pair: int
    group: int  # the first of the slots that fail with it
    first_slot: int  # the first of those that are just like it
    next_slot: int  # the next of those, or NOBODY

    is_open: bool
    is_closing: bool  # in the trial, so that nobody may move to it
    open_place: int  # among the open sites
    routers: int  # how many have it as their own
    backups: int  # how many have it as a backup
    sessions: float
    limit: float  # the least cap of its routers, and of its backups if they are live
    cut_limit: float  # the least of their caps after a cut

    overload: float  # in its worst state, in typical rates
    weight: float  # the price of a unit of overload here
    troubled_place: int  # among the overloaded sites
    objective: float  # its routers' waits, where those count
    inherited: float  # the most load that any failure adds

    touched: int  # the last trial that may have changed it
    trial_overload: float  # what the three above become if the trial is kept
    trial_objective: float
    trial_inherited: float

    summed: int  # the stamp of the pass that the next three were set in; under any other they mean nothing
    scratch: float
    sender_bit: int  # its bit in `Handover.senders`
    handover: int  # the one that it alone sends

    # For site swaps.
    sole_weight: float  # of the clients that have no other option
    dual_value: float  # its worth in the Lagrangian relaxation
    closing_cost: float  # the weight that its closing would leave waiting, as last estimated
    changed: int  # the step in which it last opened or closed
    measured: int  # the step in which its closing was last tried


class Pair(Record):
    site: int
    router: int
    cap: float
    cut_cap: float
    cost: float  # in the objective, as the router's own
    backup_cost: float  # and as a backup
    needs_backup: bool  # whether some failure takes the site and leaves the router


class ListEntry(Record):
    """Five lists side by side, each as long as there are pairs."""

    router: int  # in a site's stretch: the clients that have it as their own
    backup: int  # likewise, as a backup
    option_site: int  # in a router's stretch: its open sites
    option_pair: int  # and its pairs with those
    any_pair: int  # in a router's stretch: all its pairs


class QueueEntry(Record):
    """Seven lists side by side. The lengths of the first four stand in `Totals`."""

    waiting: int  # clients
    open: int  # sites
    troubled: int  # the sites that are overloaded
    touched: int  # the sites that the trial may have changed
    closing: int  # the sites that the trial closes
    chain: int  # the clients that an ejection chain has reached
    batch: int  # the clients that are to be assigned next


class Handover(Record, wide=True):
    """What one site takes over when some others are down. Its loads have a row in `loads`."""

    senders: int  # a mask of the groups that are down
    routers: int
    cap: float  # the least of its routers' caps, old and new


class Move(Record):
    """What it takes to undo one."""

    client: int
    pair: int  # that it had before


class Totals(Record, wide=True):
    routers: int
    clients: int
    failures: int  # that may happen at once
    count: int  # of sites that must be open; 0 if any number may
    most_routers: float  # on one site
    most_sessions: float
    standby_share: float  # of a router's rate, at each backup that is not in use
    per_rate: float  # 1 over a typical rate, to measure overload by
    per_session: float  # likewise
    unit_wait_ms: float  # of the queue, where waits count in the objective
    overhead_ms: float
    has_handovers: bool  # whether a failure can overload a site
    is_live: bool
    has_short_lists: bool
    loses_routers: bool  # in some risk

    spent: float  # on the open sites
    waiting: int
    open: int
    troubled: int

    trial: int  # its number
    touched: int
    moves: int  # in the journal
    waiting_change: float  # in the weight that waits
    cost_change: float  # in the pairs' costs

    step: int  # of site swaps
    stamp: int  # the last that was handed out
    work: int  # done in this turn
    relocation_work: int  # the part of that which went into moving controllers

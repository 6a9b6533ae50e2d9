"""From a network and a few settings to a checked plan."""

from collections.abc import Callable, Iterable
from typing import Any

from sdnplace.api.plan import Plan, public_plan
from sdnplace.formats.load import as_network
from sdnplace.model.problem import DEFAULT_CAPACITY, DEFAULT_RATE, Rate, pose
from sdnplace.solvers.run import Progress
from sdnplace.solvers.solve import Interrupted, Method, solve_problem


def solve(
    network: Any,
    bound_ms: float | None = None,
    *,
    capacity: float = DEFAULT_CAPACITY,
    rate: Rate = DEFAULT_RATE,
    seed: int = 1,
    guarantee: str = "router",
    percentile: float | None = None,
    survive: str | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    controllers: int | None = None,
    minimize: str | None = None,
    sites: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    keep: Iterable[str] = (),
    max_utilisation: float = 1.0,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """The fewest controllers that meet `bound_ms`, or the least time that a number of `controllers` can reach.

    Args:
        network: What `load` returns, or anything that it accepts.
        bound_ms: The longest response time allowed: round trip plus queueing.
        capacity: Requests a second that a controller can answer, where the network gives none. May be `math.inf`.
        rate: Requests a second from each router that has no rate of its own: a number, or a range to draw from.
        seed: For drawn rates and for the search.
        guarantee: "router" holds each router to the bound, "mean" their average.
        percentile: Hold this percentile of the response time to the bound, such as 99, rather than its expectation.
        survive: Keep the bound after any one failure of a "controller", a "link", or "both" kinds.
        method: "auto", "greedy", "primal-dual", "primal-dual-literal", "partition", or a function from a `Problem`
            to a mapping of router ids to site ids.
        time_limit: Seconds, after which the best plan so far is returned with its bound. If not given it is 10,
            and the compile on first use does not count.
        controllers: A budget, in place of a bound.
        minimize: With `controllers`: "worst-response" (the default), "mean-delay" or "worst-delay".
        sites: The only routers, by id or name, whose sites may get a new controller.
        exclude: Routers whose sites may not hold a controller.
        keep: Routers whose sites have a controller already. It stays, and it counts.
        max_utilisation: The share of its capacity that a controller may use, such as 0.8.
        progress: Called with a `Progress` whenever the best plan or the bound improves.

    Raises:
        InputError: An argument cannot be used.
        NoPlanError: No plan exists, or none was found in time.
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt, and its `plan` is the best so far.
    """
    problem = pose(
        as_network(network),
        bound_ms=bound_ms,
        capacity=capacity,
        rate=rate,
        seed=seed,
        guarantee=guarantee,
        percentile=percentile,
        survive=survive,
        controllers=controllers,
        minimize="worst-response" if minimize is None and controllers is not None else minimize,
        sites=sites,
        exclude=exclude,
        keep=keep,
        max_utilisation=max_utilisation,
    )
    try:
        return public_plan(solve_problem(problem, method, time_limit, progress))
    except Interrupted as interruption:
        interruption.plan = public_plan(interruption.plan)
        raise

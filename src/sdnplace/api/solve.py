"""From a network and a few settings to a checked plan."""

from collections.abc import Callable
from typing import Any, Unpack

from sdnplace.api.plan import Plan, public_plan
from sdnplace.api.signatures import takes_settings
from sdnplace.errors import ImpossibleError, NoPlanError
from sdnplace.formats.networks.load import as_network
from sdnplace.model.posing import pose
from sdnplace.model.settings import Settings
from sdnplace.solvers.questions.context import Progress
from sdnplace.solvers.solve import Interrupted, Method, solve_problem
from sdnplace.studies.batches.methods import resolved
from sdnplace.studies.overview import bound_for


@takes_settings
def solve(
    network: Any,
    bound_ms: float | str | None = None,
    *,
    method: Method = "auto",
    time_limit: float | None = None,
    controllers: int | None = None,
    minimize: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Unpack[Settings],
) -> Plan:
    """The fewest controllers that meet `bound_ms`, or the least time that a number of `controllers` can reach.

    Args:
        network: What `load` returns, or anything that it accepts.
        bound_ms: The longest response time allowed: round trip plus queueing. It may be relative to the network's
            longest one-way delay T, as in "2T+5ms".
        method: "auto", "greedy", "primal-dual", "primal-dual-literal", "partition", or a function from a `Problem`
            to a mapping of router ids to site ids.
        time_limit: Seconds, after which the best plan so far is returned with its lower bound. It is 10 if not given.
            Compiling, on first use, never counts.
        controllers: A number of controllers: in place of a bound, or exactly so many that meet it.
        minimize: With a bound: "cost", in place of the count.
            With `controllers` alone: "worst-response" (the default), "mean-delay" or "worst-delay".
        progress: Called with a `Progress` whenever the best plan or the lower bound improves.

    Raises:
        InputError: An argument cannot be used.
        NoPlanError: No plan exists, or none was found in time.
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt, and its `plan` is the best so far.
    """
    minimize = "worst-response" if minimize is None and bound_ms is None else minimize
    network = as_network(network)
    bound_ms = bound_for(network, bound_ms) if isinstance(bound_ms, str) and "T" in bound_ms.upper() else bound_ms
    problem = pose(network, bound_ms=bound_ms, controllers=controllers, minimize=minimize, **settings)
    try:
        return public_plan(solve_problem(problem, resolved(method), time_limit, progress))
    except Interrupted as interruption:
        interruption.plan = public_plan(interruption.plan)
        raise
    except NoPlanError as error:
        if not network.doubts:
            raise
        kind = ImpossibleError if error.kind == "impossible" else NoPlanError
        raise kind(f"{error}. {' '.join(network.doubts)}", remedies=error.remedies) from None

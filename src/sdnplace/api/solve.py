"""From a network and a few settings to a checked plan."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

from sdnplace.api.plan import Plan, public_plan
from sdnplace.api.signatures import takes_settings
from sdnplace.api.sources import keywords_for, opened
from sdnplace.errors import InputError, NoPlanError
from sdnplace.formats.networks.load import NetworkSource
from sdnplace.model.build import build_problem, with_settings
from sdnplace.model.notices import DOUBTS
from sdnplace.model.problem import Problem
from sdnplace.options.settings import Settings
from sdnplace.solvers import solve as solving
from sdnplace.solvers.questions.context import Progress
from sdnplace.solvers.solve import Method, solve_problem
from sdnplace.studies.batches.methods import resolved

if TYPE_CHECKING:

    class Interrupted(solving.Interrupted):
        plan: Plan  # `solve` puts the public kind there

else:
    Interrupted = solving.Interrupted


@takes_settings
def solve(
    network: NetworkSource | Problem,
    bound_ms: float | str | None = None,
    *,
    method: Method = "auto",
    time_limit: float | None = None,
    controllers: int | None = None,
    minimize: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Plan:
    """The fewest controllers that meet `bound_ms`, or the least time that a number of `controllers` can reach.

    Args:
        network: What `load` returns, or anything that it accepts. A project file also gives the settings.
            So does a `Problem`, such as `plan.problem`; other arguments then change it.
        bound_ms: The longest response time allowed: round trip plus queueing. It may be relative to the network's
            longest one-way delay T, as in "2T+5ms".
        method: "auto", "greedy", "primal-dual", "primal-dual-literal", "partition", or a function from a `Problem`
            to a mapping of router ids to site ids, or just to site ids. With `controllers` alone, also the baselines
            "k-means", "genetic", "annealing", "k-center" and "random".
        time_limit: Seconds, after which the best plan so far is returned with its lower bound. It is 10 if not given.
            Compiling, on first use, never counts.
        controllers: A number of controllers: in place of a bound, or exactly so many that meet it.
        minimize: With a bound: "cost", in place of the count.
            With `controllers` alone: "worst-response" (the default), "mean-delay" or "worst-delay".
        progress: Called with a `Progress` whenever the best plan or the lower bound improves.
        scenario: That of a project file.

    Raises:
        InputError: An argument cannot be used.
        NoPlanError: No plan exists, or none was found in time.
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt, and its `plan` is the best so far.
    """
    asked: dict[str, Any] = {"bound_ms": bound_ms, "controllers": controllers, "minimize": minimize}
    asked |= {"method": None if method == "auto" else method, "time_limit": time_limit}
    if isinstance(network, Problem):
        problem = _as_asked(network, scenario, settings, bound_ms=bound_ms, controllers=controllers, minimize=minimize)
    else:
        network, given = opened(network, scenario, settings, **asked)
        method, time_limit = given.pop("method") or "auto", given.pop("time_limit")
        if given["minimize"] is None and given["bound_ms"] is None:
            given["minimize"] = "worst-response"
        problem = build_problem(network, **given)
    try:
        return public_plan(solve_problem(problem, resolved(method), time_limit, progress))
    except Interrupted as interruption:
        interruption.plan = public_plan(interruption.plan)
        raise
    except NoPlanError as error:
        if doubts := [notice for notice in problem.network.notices if notice.code in DOUBTS]:
            error.aside = f". {' '.join(map(str, doubts))}"
        raise


def _as_asked(problem: Problem, scenario: str | None, settings: Settings, **question: Any) -> Problem:
    if scenario is not None:
        raise InputError("a scenario belongs to a project file, and a Problem has none")
    change = keywords_for(None, problem.network, settings, **question)
    change = {name: value for name, value in change.items() if value is not None or name in settings}
    change["inputs"] += problem.inputs
    if "bound_ms" in change and problem.bound_ms is None:
        change.setdefault("minimize", None)  # a time is minimised only where there is no bound
    return with_settings(problem, **change)

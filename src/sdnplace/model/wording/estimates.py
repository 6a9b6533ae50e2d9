"""What a plan from positions must say of itself."""

from collections.abc import Iterator

from sdnplace.model.checking.service import Service
from sdnplace.model.estimates.exposure import (
    could_plan_for_slow_paths,
    estimated_between_voters,
    estimated_pairs,
    late_on_slow_paths,
)
from sdnplace.model.estimates.round_trips import estimates_of
from sdnplace.model.notices import Code, Notice
from sdnplace.model.placement import Placement
from sdnplace.model.problem_data import ProblemData
from sdnplace.options.fix import Fix
from sdnplace.support.words import counted, listed

ON_ESTIMATES = "All this rests on estimated round trips."
_MOST_NAMED = 4
_MEASURE = "To measure them, export the list of pings, and give the results with {measured}."


def notices_on_estimates(problem: ProblemData, placement: Placement, services: list[Service]) -> Iterator[Notice]:
    if (estimates := estimates_of(problem.network)) is None:
        return
    routers = sorted({router for router, _ in estimated_pairs(problem, placement)})
    are_the_last = estimates.measured_ms and len(routers) <= _MOST_NAMED
    names = f" ({listed([*map(problem.network.router_label, routers)])})" if are_the_last else ""
    whose = [f"for {len(routers):,} of {counted(estimates.routers, 'router')}{names}"] if routers else []
    whose += ["between its voters"] if estimated_between_voters(problem, placement) else []
    if not whose:
        text = "No round trip on its lists is an estimate. What other sites could do is judged by estimates."
        yield Notice(Code.ALL_MEASURED, text)
        return
    text = f"This plan rests on estimated round trips, {' and '.join(whose)}."
    if problem.bound_ms is None or problem.guarantee == "mean":
        yield Notice(Code.ESTIMATED, text, _MEASURE)
        return
    late = int(late_on_slow_paths(problem, estimates, services).sum())
    if routers:
        text += f" On a slow path, as one in ten is, {f'{late:,}' if late else 'none'} of the routers would be late."
    if late and not estimates.measured_ms and could_plan_for_slow_paths(problem, estimates):
        yield Notice(
            Code.ESTIMATED,
            text,
            f"{_MEASURE} Until then, {{}} plans for slow paths.",
            (Fix({"delay_model": "cautious"}),),
        )
    else:
        yield Notice(Code.ESTIMATED, text, _MEASURE)

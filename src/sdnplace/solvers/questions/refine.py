"""After the main objective: the fewest moves from a previous plan, and then the preference."""

from dataclasses import replace

import numpy as np

from sdnplace.model.placement import Placement
from sdnplace.solvers.constrained.assignment import AssignmentSubproblem
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.pairs.build import exact_caps
from sdnplace.solvers.pairs.instance import EASE, NOBODY, Instance, Solution
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.decomposition import Decomposition, placement_of, solution_in, stranded_routers
from sdnplace.solvers.questions.near import nearest
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

_MAIN_SHARE = 0.6  # of the time, for each step that has another after it
_HEADROOM_PRECISION = 1e-4
_QUESTION_SHARE = 0.2  # of the time left, for each scale that is tried


def main_clock(context: Context) -> Clock:
    has_more = context.problem.previous is not None or context.problem.prefer == "headroom"
    return context.clock.within(context.clock.seconds_left * (_MAIN_SHARE if has_more else 1))


def refined(
    context: Context, instance: Instance, placement: Placement, rival_cost: Floats | None = None
) -> tuple[Placement, int | None]:
    """As good a placement, and a lower bound on its moves. The sum of `rival_cost` over its pairs does not grow."""
    problem, solution, least_moves = context.problem, solution_in(instance, placement), None
    budget = problem.controllers or instance.costs[solution.is_open].sum()
    if problem.previous is not None:
        moves = _move_costs(context, instance)
        # Where it has a rival, the moves only break ties, so no lower bound on them is proven.
        least_moves, rival_cost = 0, moves if rival_cost is None else rival_cost + 1e-6 * rival_cost.mean() * moves
        if rival_cost is moves:
            clock = context.clock.within(
                context.clock.seconds_left * (_MAIN_SHARE if problem.prefer == "headroom" else 1)
            )
            part = AssignmentSubproblem(instance, clock, budget, moves, solution)
            race([part], clock, problem.seed, lambda: False)
            solution, least_moves = part.best or solution, int(part.lower)
    if problem.prefer == "headroom":
        solution = _roomiest(context, instance, solution, budget, rival_cost)
    else:
        is_mean = problem.guarantee == "mean"
        most_total_ms = (problem.bound_ms or 0) * (1 + EASE / 2) * len(problem.rates) if is_mean else np.inf
        near = nearest(context, instance, solution, budget, rival_cost, most_total_ms)
        if instance.times_ms(near).sum() <= most_total_ms and _sum(instance, near, rival_cost) <= _sum(
            instance, solution, rival_cost
        ):
            solution = near
    return placement_of(instance, solution).renumbered(problem.slot_table), least_moves


def _sum(instance: Instance, solution: Solution, pair_cost: Floats | None) -> float:
    return 0.0 if pair_cost is None else float(pair_cost[instance.pairs_in_use(solution.site_of)].sum())


def _move_costs(context: Context, instance: Instance) -> Floats:
    """1 for each pair that takes a router from the controller that it had."""
    problem, slots = context.problem, context.problem.slot_table
    assert problem.previous is not None
    had, slot_of = dict(problem.previous.controller_of), slots.slots_of(problem.previous)
    before = np.array(
        [slot_of.get(had[router], len(slots)) if router in had else NOBODY for router in problem.network.router_index]
    )
    before = before[instance.pair_router]
    return np.array((before != NOBODY) & (before != instance.sites[instance.pair_site]), dtype=np.float64)


def _roomiest(
    context: Context, instance: Instance, best: Solution, budget: float, rival_cost: Floats | None
) -> Solution:
    """By bisection on the factor by which all rates can grow, which is the same as all caps shrinking.

    For a number of controllers the time is not held as the rates grow: only the capacity is.
    """
    problem, most_rival = context.problem, _sum(instance, best, rival_cost) * (1 + 1e-12)
    full = (instance.capacity * problem.max_utilisation)[instance.pair_site]
    if np.isinf(full).all() or not instance.rate.any():
        return nearest(context, instance, best, budget, rival_cost)
    growing = replace(instance, cap=full, cut_cap=None) if problem.bound_ms is None else _unrounded(context, instance)

    def room_in(solution: Solution) -> float:
        met = growing.pair_loads(solution)
        return float((met.cap / np.maximum(met.load, 1e-300)).min())

    low, high = room_in(best), float(np.sort(growing.cap[np.isfinite(growing.cap)])[-1] / instance.rate.max())
    is_probe = False
    while high > low * (1 + _HEADROOM_PRECISION) and not context.clock.is_over:
        scale = low * (1 + 0.9 * _HEADROOM_PRECISION) if is_probe else float(np.sqrt(low * high))
        cut_cap = None if growing.cut_cap is None else growing.cut_cap / scale
        tighter = replace(
            instance,
            cap=np.minimum(instance.cap, growing.cap / scale),
            cut_cap=instance.cut_cap if cut_cap is None else cut_cap,
        )
        usable = tighter.cap >= instance.rate[instance.pair_router]
        clock = context.clock.within(max(0.05, _QUESTION_SHARE * context.clock.seconds_left))
        found = _any_plan(
            context,
            tighter.with_pairs(usable),
            best,
            budget,
            None if rival_cost is None else rival_cost[usable],
            most_rival,
            clock,
        )
        best, low, high = (best, low, scale) if found is None else (found, max(scale, room_in(found)), high)
        is_probe = found is not None and not is_probe and high < 1.02 * low
    return best


def _unrounded(context: Context, instance: Instance) -> Instance:
    """Caps are rounded down where rates are whole, and held to what all routers send: neither holds once they grow."""
    problem, sites = context.problem, context.problem.slot_table.site[instance.sites[instance.pair_site]]
    cut_cap = None if instance.cut_rtt_ms is None else exact_caps(problem, sites, instance.cut_rtt_ms, problem.bound_ms)
    return replace(instance, cap=exact_caps(problem, sites, instance.rtt_ms, problem.bound_ms), cut_cap=cut_cap)


def _any_plan(
    context: Context,
    instance: Instance,
    start: Solution,
    budget: float,
    rival_cost: Floats | None,
    most_rival: float,
    clock: Clock,
) -> Solution | None:
    if len(stranded_routers(context.problem, instance)):
        return None
    if rival_cost is not None:
        part = AssignmentSubproblem(instance, clock, budget, rival_cost, start)
        race([part], clock, context.problem.seed, lambda: part.upper <= most_rival or part.lower > most_rival)
        return part.best if part.upper <= most_rival else None
    decomposition = Decomposition.on(context.problem, instance, clock)
    decomposition.start_from(placement_of(instance, start))
    decomposition.run(lambda: decomposition.meets(budget) or decomposition.lower_bound > budget)
    return solution_in(instance, decomposition.best_placement()) if decomposition.meets(budget) else None

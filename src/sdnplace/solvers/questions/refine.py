"""After the main objective: the fewest moves from a previous plan, and then the preference."""

from dataclasses import replace

import numpy as np

from sdnplace.model.estimates.round_trips import Estimates
from sdnplace.model.placement import Placement
from sdnplace.solvers.constrained.assignment import AssignmentSubproblem
from sdnplace.solvers.engine.race import race
from sdnplace.solvers.pairs.build import exact_caps, stranded_routers
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.solvers.pairs.layout import NOBODY
from sdnplace.solvers.pairs.loads import admits, pair_loads
from sdnplace.solvers.pairs.solution import Solution, sum_over
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.decomposition import Decomposition, placement_of, solution_in
from sdnplace.solvers.questions.near import nearest
from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock

_MAIN_SHARE = 0.6  # of the time, for each step that has another after it
_HEADROOM_PRECISION = 1e-4
_QUESTION_SHARE = 0.2  # of the time left, for each scale that is tried


def main_clock(context: Context) -> Clock:
    problem, estimates = context.problem, context.problem.network.measured_rtt_ms
    has_pings = isinstance(estimates, Estimates) and bool(estimates.measured_ms)
    has_more = problem.previous is not None or problem.prefer == "headroom" or has_pings
    return context.clock.within(context.clock.seconds_left * (_MAIN_SHARE if has_more else 1))


def refined(
    context: Context, instance: Instance, placement: Placement, rival_cost: Floats | None = None
) -> tuple[Placement, int | None]:
    """As good a placement, and a lower bound on its moves. The sum of `rival_cost` over its pairs does not grow."""
    problem, solution, least_moves = context.problem, solution_in(instance, placement), None
    budget = instance.costs[solution.is_open].sum() if problem.bound_ms else problem.controllers or 0
    if problem.previous is not None and rival_cost is None:
        rival_cost = move_costs(context, instance)
        solution, least_moves = _fewest_moves(context, instance, solution, budget, rival_cost)
    elif problem.previous is not None and rival_cost is not None:  # moves only break ties, so nothing is proven of them
        least_moves, rival_cost = 0, rival_cost + 1e-6 * rival_cost.mean() * move_costs(context, instance)
    has_limits = np.isfinite(instance.capacity).any() and instance.rate.any()
    prefer = _roomiest if problem.prefer == "headroom" and has_limits else nearest
    if context.wants_preference and not context.was_interrupted:
        if rival_cost is None:
            instance, solution, rival_cost = _most_measured(context, instance, solution, budget)
        solution = prefer(context, instance, solution, budget, rival_cost)
    return placement_of(instance, solution).renumbered(problem.slot_table), least_moves


def _most_measured(
    context: Context, instance: Instance, start: Solution, budget: float
) -> tuple[Instance, Solution, Floats | None]:
    """A plan on measured pairs alone, with just those pairs; or else one with few estimates, and 1 for each of them."""
    problem, estimates = context.problem, context.problem.network.measured_rtt_ms
    if (
        not (isinstance(estimates, Estimates) and estimates.measured_ms and problem.bound_ms)
        or problem.guarantee == "mean"
    ):
        return instance, start, None
    sites = problem.slot_table.site[instance.sites[instance.pair_site]]
    is_estimated = estimates.are_estimated(instance.routers[instance.pair_router], sites)
    measured = instance.with_pairs(~is_estimated)
    if admits(measured, start):
        return measured, start, None
    if found := _any_plan(context, measured, start, budget, None, 0):
        return measured, found, None
    clock, cost = context.clock.within(_QUESTION_SHARE * context.clock.seconds_left), is_estimated.astype(np.float64)
    race([part := AssignmentSubproblem(instance, clock, budget, cost, start)], clock, problem.seed, lambda: False)
    return instance, part.best or start, cost


def _fewest_moves(
    context: Context, instance: Instance, start: Solution, budget: float, moves: Floats
) -> tuple[Solution, int]:
    share = _MAIN_SHARE if context.problem.prefer == "headroom" else 1
    clock = context.clock.within(context.clock.seconds_left * share)
    part = AssignmentSubproblem(instance, clock, budget, moves, start)
    race([part], clock, context.problem.seed, lambda: False)
    return part.best or start, int(part.lower)


def move_costs(context: Context, instance: Instance) -> Floats:
    """1 for each pair that takes a router from the controller that it had."""
    problem, slots = context.problem, context.problem.slot_table
    assert problem.previous is not None
    slot_of, had = slots.slots_of(problem.previous), dict(problem.previous.controller_of)
    gone = len(slots)  # stands for a controller that has no slot here
    before = [slot_of.get(had[router], gone) if router in had else NOBODY for router in problem.network.router_index]
    was_at = np.array(before)[instance.pair_router]
    return np.array((was_at != NOBODY) & (was_at != instance.sites[instance.pair_site]), dtype=np.float64)


def _roomiest(
    context: Context, instance: Instance, best: Solution, budget: float, rival_cost: Floats | None
) -> Solution:
    """By bisection on the factor by which all rates can grow, which is the same as all caps shrinking.

    Of the plans with that much room, the nearest.
    """
    growing = _with_caps_for_growth(context, instance)
    most_rival = 0.0 if rival_cost is None else sum_over(instance, best, rival_cost) * (1 + 1e-12)

    def room_in(solution: Solution) -> float:
        met = pair_loads(growing, solution)
        return float((met.cap / np.maximum(met.load, 1e-300)).min())

    def tightened(scale: float) -> tuple[Instance, Floats | None]:
        cut_cap = instance.cut_cap if growing.cut_cap is None else growing.cut_cap / scale
        rules = instance.rules
        rules = rules if rules.most_load is None else replace(rules, most_load=rules.most_load / scale)
        tighter = replace(instance, cap=np.minimum(instance.cap, growing.cap / scale), cut_cap=cut_cap, rules=rules)
        usable = tighter.cap >= instance.rate[instance.pair_router]
        return tighter.with_pairs(usable), None if rival_cost is None else rival_cost[usable]

    low, high = room_in(best), float(growing.cap.max(where=np.isfinite(growing.cap), initial=0) / instance.rate.max())
    is_probe = False  # just above a new plan, which is often the best
    while high > low * (1 + _HEADROOM_PRECISION) and not context.clock.is_over:
        scale = low * (1 + 0.9 * _HEADROOM_PRECISION) if is_probe else float(np.sqrt(low * high))
        tighter, cost = tightened(scale)
        if found := _any_plan(context, tighter, best, budget, cost, most_rival):
            best, low = found, max(scale, room_in(found))
        else:
            high = scale
        is_probe = found is not None and not is_probe and high < 1.02 * low
    tighter, cost = tightened(room_in(best) * (1 - 1e-9))
    is_free = not context.was_interrupted and np.isfinite(low) and admits(tighter, best)
    return nearest(context, tighter, best, budget, cost) if is_free else best


def _with_caps_for_growth(context: Context, instance: Instance) -> Instance:
    """Caps are rounded down where rates are whole, and held to what all routers send: neither holds once they grow.

    For a number of controllers the time is not held as the rates grow: only the capacity is.
    """
    problem, sites = context.problem, context.problem.slot_table.site[instance.sites[instance.pair_site]]
    if problem.bound_ms is None:
        return replace(instance, cap=problem.capacities[sites] * problem.max_utilisation, cut_cap=None, cut_rtt_ms=None)
    cut_cap = (
        None
        if instance.cut_rtt_ms is None
        else exact_caps(problem, sites[:, None], instance.cut_rtt_ms, problem.bound_ms)
    )
    return replace(instance, cap=exact_caps(problem, sites, instance.rtt_ms, problem.bound_ms), cut_cap=cut_cap)


def _any_plan(
    context: Context,
    instance: Instance,
    start: Solution,
    budget: float,
    rival_cost: Floats | None,
    most_rival: float,
) -> Solution | None:
    if len(stranded_routers(instance)):
        return None
    clock = context.clock.within(max(0.05, _QUESTION_SHARE * context.clock.seconds_left))
    if rival_cost is not None:
        part = AssignmentSubproblem(instance, clock, budget, rival_cost, start)
        race([part], clock, context.problem.seed, lambda: part.upper <= most_rival or part.lower > most_rival)
        return part.best if part.upper <= most_rival else None
    decomposition = Decomposition.on(context.problem, instance, clock)
    decomposition.start_from(placement_of(instance, start))
    decomposition.run(lambda: decomposition.meets(budget) or decomposition.lower_bound > budget)
    return solution_in(instance, decomposition.best_placement()) if decomposition.meets(budget) else None

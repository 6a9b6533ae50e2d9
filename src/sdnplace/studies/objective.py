"""What a plan has reached, in the same terms for every kind of question."""

from collections import Counter

from sdnplace.model.checking.service import worst_response_ms
from sdnplace.model.plan import Plan
from sdnplace.model.problem import Problem


def unit_of(problem: Problem) -> str:
    return "cost" if problem.minimize == "cost" else "controllers" if problem.minimize is None else "ms"


def value_of(plan: Plan) -> float:
    """What was minimised."""
    if plan.problem.minimize == "cost":
        return plan.cost
    return len(plan.placement) if plan.objective_ms is None else plan.objective_ms


def lower_bound_of(plan: Plan) -> float:
    problem = plan.problem
    if problem.minimize is None:
        return problem.controllers or plan.lower_bound
    return (plan.lower_bound_cost if problem.minimize == "cost" else plan.lower_bound_ms) or 0


def tightest_bound_ms(plan: Plan) -> float:
    """The least that it would still meet."""
    if plan.problem.guarantee == "mean":
        return float(plan.services[0].response_ms().mean())
    return worst_response_ms(plan.services)


def counts_of(plan: Plan) -> Counter[str]:
    """Of its controllers, by the id of their site."""
    return Counter(map(plan.problem.slot_table.site_id, plan.placement.sites.tolist()))

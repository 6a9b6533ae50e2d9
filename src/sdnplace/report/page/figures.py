"""The few figures that the page leads with."""

import math
from typing import Literal

from sdnplace.model.plan import Plan
from sdnplace.report.page.payloads import Figure
from sdnplace.report.sections.plan import has_prices
from sdnplace.report.terminal.headroom import LITTLE_ROOM
from sdnplace.studies.objective import tightest_bound_ms
from sdnplace.support.words import counted, in_ms, price

_Tone = Literal["plain", "good", "wary"]


def leading_figures(plan: Plan, currency: str) -> list[Figure]:
    cost = [_cost(plan, currency)] if has_prices(plan) else []
    return [_controllers(plan), *cost, _response(plan), _room(plan)]


def _figure(label: str, value: str, remark: str, tone: _Tone = "plain") -> Figure:
    return {"label": label, "value": value, "remark": remark, "tone": tone}


def _claim(plan: Plan, otherwise: str) -> tuple[str, _Tone]:
    """A claim with a proviso is left to the headline, which has room for both."""
    if not plan.is_objective_proven:
        return otherwise, "wary"
    if plan.problem.network.has_only_positions:
        return "the least, on estimates", "wary"
    return ("proven, as said below", "good") if plan.provisos else ("proven minimum", "good")


def _controllers(plan: Plan) -> Figure:
    count, problem = f"{len(plan.placement):,}", plan.problem
    if problem.minimize is None and problem.controllers is None:
        return _figure("Controllers", count, *_claim(plan, f"no plan has under {plan.lower_bound:,}"))
    return _figure("Controllers", count, f"at {counted(len({each.site for each in plan.controllers}), 'site')}")


def _cost(plan: Plan, currency: str) -> Figure:
    cost = price(plan.cost, currency)
    if plan.problem.minimize != "cost":
        return _figure("Cost", cost, "not minimised")
    return _figure("Cost", cost, *_claim(plan, f"no plan costs under {price(plan.lower_bound_cost or 0, currency)}"))


def _response(plan: Plan) -> Figure:
    problem = plan.problem
    label = "Mean response" if problem.guarantee == "mean" else "Slowest response"
    remarks = [] if problem.percentile is None else [f"at p{problem.percentile:g}"]
    if plan.unmeasured:
        remarks.append("estimated")
    if plan.bound_ms is not None:
        remarks.append(f"{plan.bound_ms:g} ms allowed")
    if problem.survive and problem.guarantee != "mean":
        remarks.append("failures included")
    return _figure(label, in_ms(tightest_bound_ms(plan)), ", ".join(remarks))


def _room(plan: Plan) -> Figure:
    problem, room = plan.problem, plan.headroom
    if problem.is_by_sessions_alone:
        fullest = max(controller.sessions for controller in plan.controllers)
        spare = (problem.max_sessions or 0) - fullest
        return _figure("Room to grow", counted(spare, "session"), "on the fullest controller")
    if math.isinf(room.scale):
        return _figure("Room to grow", "No limit", "no growth in traffic breaks the plan")
    if room.controller is not None:
        first = f"{problem.slot_table.label_of(room.controller)} is full"
    else:
        first = f"{'the mean' if problem.guarantee == 'mean' else problem.network.labels[room.router or '']} is late"
    percent = math.floor(max(0.0, room.scale - 1) * 1000 + 1e-6) / 10  # down, so that it promises no more than holds
    value = f"{math.floor(percent):,}%" if percent >= 10 else f"{percent:g}%"
    return _figure(
        "Room to grow", value, f"more traffic, until {first}", "wary" if room.scale < LITTLE_ROOM else "plain"
    )

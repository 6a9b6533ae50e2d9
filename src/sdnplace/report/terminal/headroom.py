"""How far a plan's traffic can grow, in words."""

import math

from sdnplace.model.checking.headroom import Headroom
from sdnplace.model.plan import Plan
from sdnplace.options.spelling import spelled

LITTLE_ROOM = 1.05


def growth_line(plan: Plan) -> str:
    """With what would give more, where there is little."""
    problem, line = plan.problem, headroom_line(plan.headroom, plan)
    if plan.headroom.scale >= LITTLE_ROOM:
        return line
    ways = [f"{spelled(scale=round(1.2 * problem.scale, 3))} plans for 20% more"]
    if plan.method == "auto" and problem.prefer != "headroom" and problem.guarantee == "router":
        spent = "at the same cost" if problem.minimize == "cost" else "with as many controllers"
        ways.insert(0, f"{spelled(prefer='headroom')} looks for more room {spent}")
    return f"{line} That is little: {'; '.join(ways)}."


def headroom_line(room: Headroom, plan: Plan) -> str:
    labels, limit = plan.problem.network.labels, plan.problem.max_utilisation
    if plan.problem.is_by_sessions_alone and room.scale:
        fullest = max(plan.controllers, key=lambda controller: controller.sessions)
        name, most = plan.problem.slot_table.label_of(fullest.id), plan.problem.max_sessions
        return f"The fullest controller, {name}, holds {fullest.sessions:,} of {most:,} sessions."
    if room.controller is not None:
        full = "its capacity" if limit == 1 else f"{limit:.0%} of its capacity"
        first = f"the controller at {plan.problem.slot_table.label_of(room.controller)} reaches {full}"
    elif room.router is None:
        return "No growth in traffic breaks the plan."
    elif room.scale == 0:
        who = "The mean" if plan.problem.guarantee == "mean" else labels[room.router]
        return f"{who} misses the bound at any traffic{room.when}."
    elif plan.problem.guarantee == "mean":
        first = f"the mean breaks, with {labels[room.router]} slowest"
    else:
        first = f"{labels[room.router]} breaks first"
    scale = math.floor(room.scale * 1e4 + 1e-5) / 1e4  # down, so that it passes when typed back
    if scale < 1:
        return f"The plan holds only up to {scale:.2%} of its own rates; then {first}{room.when}."
    return f"Traffic can grow by {scale - 1:.2%} (a scale of {scale:.10g}); then {first}{room.when}."

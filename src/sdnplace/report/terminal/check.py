"""What a check found, in plain words."""

import math
from collections.abc import Sequence

from sdnplace.model.checking.headroom import Headroom
from sdnplace.model.plan import Plan
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.failures import Failure
from sdnplace.support.words import counted, in_ms, listed

_MOST_FAULTS = 10


def verdict_lines(faults: Sequence[str], plan: Plan | None, scale: float, bound_ms: float | None) -> list[str]:
    at_scale = "" if scale == 1 else f" at {scale:g} times its rates"
    at_scale += "" if bound_ms is None else f" against a bound of {bound_ms:g} ms"
    if faults or plan is None:
        more = [f"- and {len(faults) - _MOST_FAULTS} more"] if len(faults) > _MOST_FAULTS else []
        shown = [f"- {fault}" for fault in faults[:_MOST_FAULTS]]
        return [f"The plan fails{at_scale}: {counted(len(faults), 'fault')}", *shown, *more]
    response_ms = plan.services[0].response_ms(scale)
    return [
        f"The plan passes{at_scale}: {counted(len(plan.controllers), 'controller')}; {plan.problem.describe()}",
        f"Response time: worst {in_ms(response_ms.max())}, mean {in_ms(response_ms.mean())}.",
    ]


def headroom_line(room: Headroom, plan: Plan) -> str:
    labels, limit = plan.problem.network.labels, plan.problem.max_utilisation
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


def failure_summary(failures: Sequence[Failure]) -> str:
    kinds = {
        kind: [each.holds for each in failures if each.kind == kind] for kind in ("controller", "site", "link", "node")
    }
    shares = (f"{sum(held)} of {len(held)} {kind} failures" for kind, held in kinds.items() if held)
    return f"Survives {', '.join(shares)}."


def failure_table(failures: Sequence[Failure], plan: Plan) -> TextTable:
    rows = []
    for failure in failures:
        worst = "overload" if math.isinf(failure.worst_response_ms) else in_ms(failure.worst_response_ms)
        groups = {"cut off": failure.cut_off, "overloaded": failure.overloaded, "late": failure.late}
        who = "; ".join(
            f"{fate}: {listed([*map(plan.problem.slot_table.label_of, ids)], 3)}" for fate, ids in groups.items() if ids
        )
        rows.append([f"{failure.kind} {failure.label}", worst, str(len(failure.late)), str(len(failure.cut_off)), who])
    return TextTable(["Failure", "Worst response", "Late", "Cut off", "Routers"], rows, "lrrrl")

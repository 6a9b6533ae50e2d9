"""What a check found, in plain words."""

import math
from collections import defaultdict
from collections.abc import Sequence

from sdnplace.model.network import Network
from sdnplace.model.plan import GIVEN, Plan
from sdnplace.model.wording.estimates import ON_ESTIMATES
from sdnplace.options.failures import FAILURES, count_of
from sdnplace.options.spelling import way_to_list_all
from sdnplace.report.terminal.plan import controller_table, measure_lines, response_line
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.decisions.drift import Drift, WithNewRouters
from sdnplace.studies.failures import Failure
from sdnplace.studies.objective import lower_bound_of, unit_of
from sdnplace.support.words import counted, in_ms, listed, price

_KINDS = list(FAILURES)
_AT_ONCE = {1: "", 2: "double ", 3: "triple "}
MOST_ROWS = 10  # of faults, failures or routers, unless all are asked for


def verdict_lines(
    faults: Sequence[str], plan: Plan | None, scale: float, bound_ms: float | None, is_full: bool, voters: int = 0
) -> list[str]:
    at_scale = "" if scale == 1 else f" at {scale:g} times its rates"
    at_scale += "" if bound_ms is None else f" against a bound of {bound_ms:g} ms"
    at_scale += f" as a cluster of {voters}" if voters else ""
    if faults or plan is None:
        return [f"The plan fails{at_scale}: {counted(len(faults), 'fault')}", *_fault_lines(faults, is_full)]
    return [
        f"The plan passes{at_scale}: {counted(len(plan.controllers), 'controller')}; {plan.problem.describe()}",
        response_line(plan, scale),
        *([ON_ESTIMATES] if plan.unmeasured else []),
    ]


def lower_bound_lines(plan: Plan) -> list[str]:
    """None for a placement that claims nothing."""
    if plan.method == GIVEN or (plan.problem.controllers and not plan.problem.minimize):
        return []
    lower = lower_bound_of(plan)
    unit = unit_of(plan.problem)
    shown = in_ms(lower, is_floor=True) if unit == "ms" else price(lower, plan.currency if unit == "cost" else "")
    return [f"Its lower bound of {shown} is as recorded: the check does not prove that again."]


def evaluation_text(plan: Plan, faults: Sequence[str], width: int | None, is_full: bool) -> str:
    measures, table = plan.measures, controller_table(plan)
    delays = f"mean delay {in_ms(measures.mean_delay_ms)}, worst delay {in_ms(measures.worst_delay_ms)}"
    verdict = counted(len(faults), "fault") if faults else "no faults"
    lines = [f"{counted(len(plan.controllers), 'controller')}: {delays}; {verdict}", *_fault_lines(faults, is_full)]
    lines += [ON_ESTIMATES] if plan.unmeasured else []
    if not is_full:
        table = TextTable(table.header[:-1], [row[:-1] for row in table.rows], table.align[:-1])
    return "\n".join([*lines, "", table.text(width), "", *measure_lines(plan)])


def _fault_lines(faults: Sequence[str], is_full: bool) -> list[str]:
    shown = [f"- {fault}" for fault in (faults if is_full else faults[:MOST_ROWS])]
    if len(faults) > len(shown):
        shown.append(f"- and {len(faults) - len(shown)} more; {way_to_list_all()} lists them")
    return shown


def drift_in_words(drift: Drift, plan: Plan, today: Network) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The faults that the checker cannot see, and a line for each kind of router."""
    label, labels = plan.problem.slot_table.label_of, plan.problem.network.labels | today.labels
    faults = (
        *(f"the controller at {label(each)} is gone, or no longer allowed" for each in drift.gone_controllers),
        *(f"the controller at {label(each)} cannot reach the other voters" for each in drift.parted_controllers),
        *(f"{labels[router]} cannot reach {label(plan.controller_of[router])}" for router in drift.parted_routers),
        *(f"{labels[router]} has no controller left on its list" for router in drift.stranded_routers),
        *(f"{labels[router]} is new, and has no controller" for router in drift.new_routers),
        *(
            f"a cut of {what} now splits the network so that it loses routers that it kept before"
            for what in drift.new_splits
        ),
    )
    groups = {"New": drift.new_routers, "Gone": drift.gone_routers, "Late": drift.late_routers}
    lines = [f"{kind} routers: {listed([labels[each] for each in ids], 20) or 'none'}" for kind, ids in groups.items()]
    if drift.with_new_routers:
        lines.append(_new_load_line(drift.with_new_routers, plan, labels))
    return faults, tuple(lines)


def _new_load_line(grown: WithNewRouters, plan: Plan, labels: dict[str, str]) -> str:
    label = plan.problem.slot_table.label_of
    joins = listed([f"{labels[router]} at {label(controller)}" for router, controller in grown.controller_of.items()])
    line = "With each new router at its nearest controller" + (f" ({joins}), " if joins else ", ")
    if not grown.faults:
        line += f"all would be served in time; the worst response would be {in_ms(grown.worst_response_ms)}."
    elif grown.late_routers:
        late = [labels[router] for router in grown.late_routers]
        when = ", some perhaps only after a failure" if plan.problem.survive else ""
        line += f"{counted(len(late), 'router')} would be late ({listed(late)}){when}: {grown.faults[0]}."
    else:
        line += f"{grown.faults[0]}."
    if grown.unrated:
        unrated = listed([labels[router] for router in grown.unrated])
        line += f" That takes the mean rate of the plan's routers for {unrated}."
    return line


def failure_summary(failures: Sequence[Failure]) -> str:
    kinds: dict[tuple[int, int], list[bool]] = defaultdict(list)
    for each in failures:
        kinds[_KINDS.index(each.kind), count_of(each.kind, each.ids)].append(each.holds)
    shares = (
        f"{sum(held):,} of {len(held):,} {_AT_ONCE[count]}{_KINDS[kind]} failures"
        for (kind, count), held in sorted(kinds.items())
    )
    summary = f"Survives {', '.join(shares)}."
    if splitting := sum(bool(each.holds and each.cut_off) for each in failures):
        summary += f" In {splitting:,} of those, routers are lost that no plan could reach."
    return summary


def slowest_in_words(failure: Failure) -> str | None:
    """Why there is no worst response; None if there is one."""
    if not failure.has_quorum:
        return "no quorum"
    if not failure.is_anybody_served:
        return "none served"
    return "overload" if math.isinf(failure.worst_response_ms) else None


def harmed_in_words(failure: Failure, plan: Plan) -> str:
    """Who is lost, cut off, overloaded and late. A node that has failed itself goes without saying."""
    lost = {*failure.lost}
    groups = {
        "cut off": [router for router in failure.cut_off if router not in lost],
        "overloaded": failure.overloaded,
        "late": failure.late,
        "lost": [router for router in failure.cut_off if router in lost],
    }
    label = plan.problem.slot_table.label_of
    return "; ".join(f"{fate}: {listed([*map(label, ids)], 3)}" for fate, ids in groups.items() if ids)


def failures_text(failures: Sequence[Failure], plan: Plan, width: int | None, is_full: bool) -> str:
    """Those that do harm, the worst first."""
    harmful = [failure for failure in failures if failure.cut_off or not failure.holds]
    shown = failures if is_full else harmful[:MOST_ROWS]
    lines = [_failure_table(shown, plan).text(width)] if shown else []
    if len(shown) < len(failures):
        which = (
            f"These are the worst {len(shown)} of {len(harmful):,} that do harm. " if len(harmful) > len(shown) else ""
        )
        lines.append(f"{which}{way_to_list_all()} lists all {counted(len(failures), 'failure')}.")
    return "\n".join(lines)


def _failure_table(failures: Sequence[Failure], plan: Plan) -> TextTable:
    rows = []
    for failure in failures:
        worst = slowest_in_words(failure) or in_ms(failure.worst_response_ms, plan.bound_ms)
        who = harmed_in_words(failure, plan) if failure.has_quorum else "all"
        rows.append([f"{failure.kind} {failure.label}", worst, str(len(failure.late)), str(len(failure.cut_off)), who])
    return TextTable(["Failure", "Worst response", "Late", "Cut off", "Routers"], rows, "lrrrl")

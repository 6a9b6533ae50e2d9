"""A plan in plain words and a table, shared by the terminal, `print(plan)` and notebooks."""

from typing import TYPE_CHECKING

from sdnplace.model.checking.service import worst_response_ms
from sdnplace.model.plan import Plan
from sdnplace.model.wording.problems import routers_in_words
from sdnplace.options.spelling import Audience, audience, spelled
from sdnplace.report.terminal.cluster import cluster_lines
from sdnplace.report.terminal.headroom import growth_line
from sdnplace.report.terminal.table import TextTable
from sdnplace.support.words import amount, figure, in_ms, listed, money

if TYPE_CHECKING:
    from sdnplace.solvers.questions.context import Progress

_LONG_TABLE_ROWS = 20
_MOST_CONTROLLERS, _MOST_ROUTERS, _BUSIEST = 30, 200, 10  # past these, a summary with so many rows


def controller_table(plan: Plan) -> TextTable:
    problem, rows = plan.problem, []
    labels, slots = problem.network.labels, problem.slot_table
    for controller in sorted(plan.controllers, key=lambda controller: slots.label_of(controller.id).casefold()):
        senders = [router for router in controller.routers if router not in problem.silent_sites]
        names = sorted((labels[router] for router in senders), key=str.casefold)
        label, is_new = slots.label_of(controller.id), plan.changes and controller.id in plan.changes.opened
        row = {
            "Controller": f"{label}, new" if is_new else label,
            "Routers": str(len(names)),
            "Sessions": problem.max_sessions and f"{controller.sessions:,}",
            "Utilisation": not problem.is_by_sessions_alone and f"{controller.utilisation:.0%}",
            "Role": plan.voters and _role(plan, controller.id),
            "Commit": plan.voters and in_ms(controller.commit_ms),
            "Worst response": in_ms(max(plan.response_ms[router] for router in senders)) if senders else "-",
            "Serves": listed(names, len(names)) or "nobody in normal running",
        }
        rows.append({title: cell for title, cell in row.items() if isinstance(cell, str)})
    return TextTable([*rows[0]], [[*row.values()] for row in rows], f"l{'r' * (len(rows[0]) - 2)}l")


def _role(plan: Plan, controller: str) -> str:
    return "leader" if controller == plan.leader else "voter" if controller in plan.voters else "-"


def warning_lines(plan: Plan) -> list[str]:
    return [f"Warning: {notice}" for notice in plan.notices if notice.level == "warning"]


def question_line(plan: Plan) -> str:
    network = plan.problem.network
    method = "" if plan.method == "auto" else f"; method {plan.method}"
    return f"{network.name}, {routers_in_words(plan.problem)}: {plan.problem.describe()}{method}"


def response_line(plan: Plan, scale: float = 1.0) -> str:
    times_ms, percentile = plan.services[0].response_ms(scale), plan.problem.percentile
    at = "" if percentile is None else f" at p{percentile:g}"
    return f"Response time{at}: worst {in_ms(times_ms.max())}, mean {in_ms(times_ms.mean())}."


def measure_lines(plan: Plan) -> list[str]:
    measures = plan.measures
    lines = [*cluster_lines(plan), response_line(plan)]
    if len(plan.services) > 1:
        lines.append(f"After a failure that it was made to survive: worst {in_ms(worst_response_ms(plan.services))}.")
    if len(plan.controllers) > 1:
        sampled = " (from a sample)" if measures.controller_delays_sampled else ""
        if not plan.problem.is_by_sessions_alone:
            lines.append(f"Load imbalance: {amount(round(measures.imbalance, 2))} requests/s from busiest to idlest.")
        mean_ms, worst_ms = measures.mean_controller_delay_ms, measures.worst_controller_delay_ms
        if mean_ms is not None and worst_ms is not None:
            lines.append(
                f"Delay between controllers, one way: mean {in_ms(mean_ms)}, worst {in_ms(worst_ms)}{sampled}."
            )
        elif plan.problem.network.measured_rtt_ms is None:
            lines.append("Delay between controllers: unknown, as no links join them.")
        else:
            lines.append("Delay between controllers: unknown, as the source does not give it.")
    return lines


def plan_text(plan: Plan, width: int | None = None, is_full: bool = False) -> str:
    table, about = controller_table(plan), []
    if not is_full and (len(plan.controllers) > _MOST_CONTROLLERS or len(plan.assignment) > _MOST_ROUTERS):
        rows = sorted(table.rows, key=lambda row: -int(row[2].rstrip("%").replace(",", "")))[:_BUSIEST]
        table = TextTable(table.header[:-1], [row[:-1] for row in rows], table.align[:-1])
        which = f"These are the {len(rows)} busiest controllers. " if len(rows) < len(plan.controllers) else ""
        way = "see plan.controllers" if audience() is Audience.PYTHON else f"add {spelled(full=True)}"
        about = ["", f"{which}For every controller and its routers, {way}, or save the plan and export it."]
    lines = [
        plan.headline,
        *warning_lines(plan),
        question_line(plan),
        growth_line(plan),
        "",
        table.text(width),
        *about,
        "",
        *measure_lines(plan),
    ]
    if len(table.rows) > _LONG_TABLE_ROWS:  # the first line has scrolled away
        lines.append(f"In all: {plan.headline}.")
    return "\n".join(lines)


def progress_text(progress: "Progress") -> str:
    shown = figure if progress.unit == "ms" else money
    best = "no plan yet" if progress.best is None else f"{shown(progress.best)} {progress.unit}"
    return f"{best}; lower bound {shown(progress.lower_bound)}"

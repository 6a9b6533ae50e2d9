"""A plan in plain words and a table, shared by the terminal, `print(plan)` and notebooks."""

from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import combining, east_asian_width

from sdnplace.model.plan import Plan
from sdnplace.model.words import amount, counted, in_ms, listed


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # "l" or "r" for each column

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(_width(line[column]) for line in lines) for column in range(len(self.header))]
        return "\n".join("  ".join(map(_padded, line, widths, self.align)).rstrip() for line in lines)


def controller_table(plan: Plan) -> TextTable:
    labels, rows = plan.problem.network.labels, []
    for controller in sorted(plan.controllers, key=lambda controller: labels[controller.site].casefold()):
        names = sorted((labels[router] for router in controller.routers), key=str.casefold)
        worst = in_ms(controller.worst_response_ms) if names else "-"
        serves = listed(names, len(names)) or "nobody in normal running"
        rows.append([labels[controller.site], str(len(names)), f"{controller.utilisation:.0%}", worst, serves])
    return TextTable(["Site", "Routers", "Utilisation", "Worst response", "Serves"], rows, "lrrrl")


def question_line(plan: Plan) -> str:
    network = plan.problem.network
    method = "" if plan.method == "auto" else f"; method {plan.method}"
    return f"{network.name}, {counted(len(network.routers), 'router')}: {plan.problem.describe()}{method}"


def measure_lines(plan: Plan) -> list[str]:
    measures = plan.measures
    lines = [f"Response time: worst {in_ms(measures.worst_response_ms)}, mean {in_ms(measures.mean_response_ms)}."]
    if failures := plan.services[1:]:
        worst_ms = max(measures.worst_response_ms, *(service.response_ms().max() for service in failures))
        lines.append(f"After any one failure: worst {in_ms(worst_ms)}.")
    if len(plan.controllers) > 1:
        sampled = " (from a sample)" if measures.controller_delays_sampled else ""
        lines.append(f"Load imbalance: {amount(round(measures.imbalance, 2))} requests/s from busiest to idlest.")
        lines.append(
            f"Delay between controllers, one way: mean {in_ms(measures.mean_controller_delay_ms)},"
            f" worst {in_ms(measures.worst_controller_delay_ms)}{sampled}."
        )
    return lines


def plan_text(plan: Plan) -> str:
    notes = [f"Note: {note}" for note in plan.notes]
    return "\n".join([plan.headline, question_line(plan), "", str(controller_table(plan)), "", *measure_lines(plan), *notes])


def _width(text: str) -> int:
    return sum(0 if combining(letter) else 1 + (east_asian_width(letter) in "WF") for letter in text)


def _padded(text: str, width: int, align: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if align == "l" else padding + text

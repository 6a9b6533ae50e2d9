"""A plan in plain words and a table, shared by the terminal, `print(plan)` and notebooks."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import combining, east_asian_width

from sdnplace.model.plan import Plan
from sdnplace.model.service import worst_response_ms
from sdnplace.support.words import amount, counted, in_ms, listed

_LEAST_ROOM = 16  # for a column that wraps
_LONG_TABLE_ROWS = 20


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # "l" or "r" for each column

    def __str__(self) -> str:
        return self.text(None)

    def text(self, width: int | None) -> str:
        """With a `width`, the last column wraps within it."""
        lines = [self.header, *self.rows]
        widths = [max(_width(line[column]) for line in lines) for column in range(len(self.header))]
        indent = sum(widths[:-1]) + 2 * len(widths[:-1])
        room = width and width - indent
        joint = "\n" + " " * indent

        def row_text(line: Sequence[str]) -> str:
            last = joint.join(textwrap.wrap(line[-1], room)) if room and room >= _LEAST_ROOM else line[-1]
            return "  ".join(map(_padded, [*line[:-1], last], widths, self.align)).rstrip()

        return "\n".join(map(row_text, lines))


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
    if len(plan.services) > 1:
        lines.append(f"After any one failure: worst {in_ms(worst_response_ms(plan.services))}.")
    if len(plan.controllers) > 1:
        sampled = " (from a sample)" if measures.controller_delays_sampled else ""
        lines.append(f"Load imbalance: {amount(round(measures.imbalance, 2))} requests/s from busiest to idlest.")
        lines.append(
            f"Delay between controllers, one way: mean {in_ms(measures.mean_controller_delay_ms)},"
            f" worst {in_ms(measures.worst_controller_delay_ms)}{sampled}."
        )
    return lines


def plan_text(plan: Plan, width: int | None = None) -> str:
    lines = [plan.headline, question_line(plan), "", controller_table(plan).text(width), "", *measure_lines(plan)]
    if len(plan.controllers) > _LONG_TABLE_ROWS:  # the first line has scrolled away
        lines.append(f"In all: {plan.headline}.")
    return "\n".join(lines)


def _width(text: str) -> int:
    return sum(0 if combining(letter) else 1 + (east_asian_width(letter) in "WF") for letter in text)


def _padded(text: str, width: int, align: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if align == "l" else padding + text

"""The HTML page: one file with its styles, scripts and data inside."""

import base64
import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from sdnplace.formats.files import FilePath, read_bytes
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.plan import Plan
from sdnplace.options.spelling import Audience, speaking_to
from sdnplace.report.maps.drawing import draw_slots
from sdnplace.report.page.bundle import bundled
from sdnplace.report.page.data import land_path, network_data, plan_data
from sdnplace.report.page.payloads import PlanData, SavedReport, Study, StudyPoint
from sdnplace.report.terminal.headroom import growth_line
from sdnplace.report.terminal.plan import controller_table, measure_lines, question_line
from sdnplace.report.terminal.table import TextTable
from sdnplace.report.terminal.trade_offs import front_headline, measure_text, sweep_headline
from sdnplace.studies.fronts.measures import MEASURES
from sdnplace.studies.fronts.pareto import Front
from sdnplace.studies.sweep import Sweep
from sdnplace.support.words import cost_title, plain_text

_ASSETS = Path(__file__).with_name("assets")
_TEMPLATES = Environment(
    loader=PackageLoader("sdnplace.report.page", "assets"), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def plan_page(plan: Plan, title: str | None = None) -> str:
    return _page([plan], None, title)


def sweep_page(sweep: Sweep[Plan], title: str | None = None) -> str:
    return _page([step.plan for step in sweep.steps], stairs_data(sweep), title)


def stairs_data(sweep: Sweep[Plan], currency: str = "") -> Study:
    is_cost = sweep.steps[0].lower_bound_cost is not None
    points: list[StudyPoint] = [
        {
            "values": [step.from_ms, step.cost if is_cost else step.controllers],
            "label": f"{step.controllers} controllers from {step.from_ms:g} ms",
        }
        for step in sweep.steps
    ]
    proven = sum(step.is_proven for step in sweep.steps)
    return {
        "headline": sweep_headline(sweep),
        "about": f"{proven} of {len(points)} steps are proven, to within {sweep.resolution_ms:g} ms.",
        "axes": ["Bound (ms)", cost_title(sweep.steps[0].plan.currency or currency) if is_cost else "Controllers"],
        "points": points,
        "stairsTo": sweep.high_ms,
    }


def front_page(front: Front[Plan], title: str | None = None) -> str:
    points: list[StudyPoint] = [
        {
            "values": finite_or_none(list(point.values.values())),
            "label": f"{number}. "
            + "; ".join(f"{MEASURES[name]} {measure_text(front, name, value)}" for name, value in point.values.items()),
        }
        for number, point in enumerate(front.points, 1)
    ]
    study: Study = {
        "headline": front_headline(front),
        "about": f"The front is {front.coverage}.",
        "axes": [MEASURES[measure] for measure in front.measures],
        "points": points,
        "stairsTo": None,
    }

    def as_a_point(number: int, data: PlanData) -> None:
        """No one measure was minimised, so it makes no claim of its own."""
        data["headline"] = f"Plan {number + 1} of {len(points)}"
        data["question"] = points[number]["label"].partition(". ")[2]
        data["badge"] = "checked; Pareto-optimal" if front.is_exhaustive else "checked; best found"
        data["isProven"] = front.is_exhaustive

    return _page([point.plan for point in front.points], study, title, as_a_point)


def is_own_page(path: FilePath) -> bool:
    return b'<meta name="generator" content="sdnplace">' in read_bytes(path)[:1000]


def notebook_table(plan: Plan) -> str:
    notes = [str(notice) for notice in plan.notices if notice.level != "warning"]
    return notebook_html(
        plan.headline,
        question_line(plan),
        controller_table(plan),
        [growth_line(plan), *measure_lines(plan), *notes],
        [str(notice) for notice in plan.notices if notice.level == "warning"],
    )


def notebook_html(
    headline: str, question: str, table: TextTable, facts: Sequence[str], warnings: Sequence[str] = ()
) -> str:
    return _TEMPLATES.get_template("notebook.html").render(
        headline=headline, question=question, table=table, facts=facts, warnings=warnings
    )


@speaking_to(Audience.PAGE)
def _page(
    plans: Sequence[Plan],
    study: Study | None,
    title: str | None,
    reword: Callable[[int, PlanData], None] = lambda number, data: None,
) -> str:
    slots, title = plans[0].problem.slot_table, title and plain_text(title)
    drawing, script = draw_slots(slots), _script()
    report: SavedReport = {
        "title": title or (slots.network.name if study else "Controller plan"),
        "network": network_data(slots, drawing),
        "land": land_path(drawing),
        "plans": [plan_data(plan, drawing, study is None) for plan in plans],
        "study": study,
    }
    for number, data in enumerate(report["plans"]):
        reword(number, data)
    return _TEMPLATES.get_template("page.html").render(
        title=title or f"{slots.network.name}: {(study or report['plans'][0])['headline']}",
        report=report,
        style=(_ASSETS / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


@cache
def _script() -> str:
    return bundled(_ASSETS / "report.js")

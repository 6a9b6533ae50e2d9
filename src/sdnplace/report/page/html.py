"""The HTML page: one file with its styles, scripts and data inside."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Sequence
from importlib.resources import files
from itertools import zip_longest
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sdnplace.formats.files import FilePath, read_bytes
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.plan import Plan
from sdnplace.options.spelling import Audience, speaking_to
from sdnplace.report.maps.drawing import draw_slots
from sdnplace.report.page.data import land_data, network_data, plan_data
from sdnplace.report.terminal.headroom import growth_line
from sdnplace.report.terminal.plan import controller_table, measure_lines, question_line
from sdnplace.report.terminal.table import TextTable
from sdnplace.report.terminal.trade_offs import front_headline, measure_text, sweep_headline
from sdnplace.studies.fronts.measures import MEASURES
from sdnplace.studies.fronts.pareto import Front
from sdnplace.studies.sweep import Sweep
from sdnplace.support.words import cost_title, plain_text

_SCRIPTS = ("dom.js", "map.js", "charts.js", "panels.js", "stage.js")
_NOTHING: Any = {}
_TEMPLATES = Environment(
    loader=PackageLoader("sdnplace.report.page", "assets"), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def plan_page(plan: Plan, title: str | None = None) -> str:
    return _page([plan], None, title)


def sweep_page(sweep: Sweep[Plan], title: str | None = None) -> str:
    return _page([step.plan for step in sweep.steps], stairs_data(sweep), title)


def stairs_data(sweep: Sweep[Plan]) -> dict[str, Any]:
    is_cost = sweep.steps[0].lower_bound_cost is not None
    points = [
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
        "axes": ["Bound (ms)", cost_title(sweep.steps[0].plan.currency) if is_cost else "Controllers"],
        "points": points,
        "stairsTo": sweep.high_ms,
    }


def front_page(front: Front[Plan], title: str | None = None) -> str:
    points: list[dict[str, Any]] = [
        {
            "values": finite_or_none(list(point.values.values())),
            "label": f"{number}. "
            + "; ".join(f"{MEASURES[name]} {measure_text(front, name, value)}" for name, value in point.values.items()),
        }
        for number, point in enumerate(front.points, 1)
    ]
    study = {
        "headline": front_headline(front),
        "about": f"The front is {front.coverage}.",
        "axes": [MEASURES[measure] for measure in front.measures],
        "points": points,
        "stairsTo": None,
    }
    badge = "checked; Pareto-optimal" if front.is_exhaustive else "checked; best found"
    words = [
        {
            "headline": f"Plan {number} of {len(points)}",
            "question": point["label"].partition(". ")[2],
            "badge": badge,
            "isProven": front.is_exhaustive,
        }
        for number, point in enumerate(points, 1)
    ]
    return _page([point.plan for point in front.points], study, title, words)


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
    plans: Sequence[Plan], study: dict[str, Any] | None, title: str | None, words: Sequence[dict[str, Any]] = ()
) -> str:
    """Each of `words` takes the place of what its plan would say of itself."""
    slots, title = plans[0].problem.slot_table, title and plain_text(title)
    drawing, script = draw_slots(slots), stage_script() + _asset("report.js")
    data = [
        plan_data(plan, drawing, study is None) | own for plan, own in zip_longest(plans, words, fillvalue=_NOTHING)
    ]
    return _TEMPLATES.get_template("page.html").render(
        name=slots.network.name,
        first=data[0],
        study=study,
        title=title,
        kicker=None if study else title or "Controller plan",
        data={"network": network_data(slots, drawing) | land_data(drawing), "plans": data, "study": study},
        style=stage_style(),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def stage_html() -> str:
    """The map and its panels, empty. With `stage_style` and `stage_script`, another page can show plans too."""
    return _TEMPLATES.get_template("stage.html").render(first=defaultdict(str), study=True, kicker=None)


def stage_style() -> str:
    return _asset("page.css")


def stage_script() -> str:
    return "\n".join(map(_asset, _SCRIPTS))


def _asset(name: str) -> str:
    return (files("sdnplace.report.page") / "assets" / name).read_text("utf-8")

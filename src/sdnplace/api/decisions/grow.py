"""What to build in which year."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from sdnplace.api.plan import Plan, public_plan
from sdnplace.api.signatures import takes_settings
from sdnplace.api.sources import opened
from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath
from sdnplace.formats.networks.load import NetworkSource
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.build import build_problem
from sdnplace.options.catalogue import GROWING
from sdnplace.options.settings import Settings
from sdnplace.options.spelling import spelled
from sdnplace.report.sections.growth import growth_headline, growth_section
from sdnplace.report.sections.section import require_currency, sections_text
from sdnplace.studies.decisions import grow as years_ahead
from sdnplace.studies.decisions.trials import STUDY_LIMIT_S
from sdnplace.support.validate import require_number, require_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Growth(years_ahead.Growth[Plan]):
    """What `grow` returns: a plan for each year."""

    def __str__(self) -> str:
        return self.text(None)

    def __repr__(self) -> str:
        return f"<Growth: {growth_headline(self)}>"

    def text(self, width: int | None, currency: str = "") -> str:
        currency = require_currency(currency, self.plans[0].currency)
        section = replace(growth_section(self, currency), title=growth_headline(self, currency))
        return sections_text([section], width, True, currency)

    def to_dict(self) -> dict[str, Any]:
        years = [
            {name: value for name, value in vars(year).items() if name != "plan"} | in_short(year.plan)
            for year in self.years
        ]
        return dict(finite_or_none(vars(self) | {"years": years, "notes": self.plans[0].notes}))

    def plot(self, path: FilePath | None = None, *, ax: "Axes | None" = None) -> "Figure":
        from sdnplace.report.figures.canvas import save_figure
        from sdnplace.report.figures.growth import plot_growth

        return save_figure(plot_growth(self, ax), path)


@takes_settings
def grow(
    network: NetworkSource,
    bound_ms: float | str | None = None,
    *,
    growth: float | None = None,
    years: int | None = None,
    minimize: str | None = None,
    time_limit: float = STUDY_LIMIT_S,
    progress: Callable[[str], None] | None = None,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Growth:
    """What to build in which year, as all rates grow by the share `growth` each year. Nothing is ever closed.

    There is a plan for each of the `years`, 5 by default, of which this one is the first. The last has the fewest
    controllers, or the least cost; and each is built as late as that allows. They stop short where the sites run out.
    """
    asked: dict[str, Any] = {"bound_ms": bound_ms, "minimize": minimize, "growth": growth, "years": years}
    network, given = opened(network, scenario, settings, **asked)
    growth, years, scale = given.pop("growth"), given.pop("years"), given.pop("scale", 1.0)
    if growth is None or given["bound_ms"] is None:
        raise InputError(
            f"the years ahead need a bound and a rate of growth, as in {spelled(bound_ms=40, growth=0.25)}"
        )
    if require_number("the growth", growth, zero=True) > 4:
        raise InputError(f"the growth is a share, so {growth:g} would be {growth:.0%} a year; write {growth:g}%")
    years = require_whole(
        "the number of years", GROWING["years"].default if years is None else years, 1, years_ahead.MOST_YEARS
    )
    scales = [float(f"{require_number('the scale', scale) * (1 + growth) ** year:.12g}") for year in range(years)]
    problems = [build_problem(network, scale=each, **given) for each in scales]
    limit_s = require_number("the time limit", time_limit)
    found = years_ahead.grow_plans(problems, growth, limit_s, progress or (lambda _: None))
    public = tuple(replace(year, plan=public_plan(year.plan)) for year in found.years)
    return Growth(**vars(replace(found, years=public)))


def in_short(plan: Any) -> dict[str, Any]:
    sites = [controller.site for controller in plan.controllers]
    return {"controllers": len(sites), "cost": plan.cost, "sites": sites}

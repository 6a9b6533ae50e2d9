"""A recommendation to sign."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Unpack

from sdnplace.api.decisions.explain import Explanation, explain
from sdnplace.api.decisions.grow import Growth, grow, in_short
from sdnplace.api.plan import Plan
from sdnplace.api.signatures import takes_settings
from sdnplace.api.solve import solve
from sdnplace.api.sources import reading_each_once
from sdnplace.errors import InputError, NoPlanError
from sdnplace.formats.files import FilePath, write_atomically
from sdnplace.formats.networks.load import NetworkSource, as_network
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.formats.project.project import Project
from sdnplace.formats.project.reader import project_of
from sdnplace.formats.project.values import value_of
from sdnplace.options.catalogue import AVAILABILITY, BRIEFING, GROWING
from sdnplace.options.settings import Settings
from sdnplace.options.spelling import Audience, named, speaking_to
from sdnplace.report.sections.brief import Findings, Scenario, first_page, later_sections
from sdnplace.report.sections.section import require_currency, sections_text
from sdnplace.solvers.solve import DEFAULT_TIME_LIMIT_S
from sdnplace.studies.availability.reachability import Availability, availability_of
from sdnplace.studies.failures import Outages
from sdnplace.support.clock import Clock
from sdnplace.support.validate import require_share
from sdnplace.support.words import plain_text

_LEAST_S = 1.0  # for the failures, and for the service level
_PARTS_THAT_FAIL = ("link_availability", "node_availability", "risk_availability")


class Brief(Findings):
    """What `brief` returns: a plan with its risks and reasons, to save as a page or a workbook."""

    plan: Plan
    explanation: Explanation
    growth: Growth | None

    def __str__(self) -> str:
        return self.text(None)

    def __repr__(self) -> str:
        return f"<Brief: {self.plan.headline}>"

    def text(self, width: int | None, is_full: bool = False) -> str:
        """Its first page, or all of it."""
        sections = [*first_page(self), *(later_sections(self) if is_full else ())]
        return sections_text(sections, width, currency=self.currency, whole_is_in="The workbook")

    def to_dict(self) -> dict[str, Any]:
        scenarios = [vars(each) | {"plan": each.plan and in_short(each.plan)} for each in self.scenarios]
        found: dict[str, Any] = {
            "plan": self.plan.to_dict(),
            "risks": first_page(self)[1].lines,
            "scenarios": scenarios,
        }
        found |= {"explanation": self.explanation.to_dict(), "growth": self.growth and self.growth.to_dict()}
        found |= {"failures": [*map(asdict, self.failures)], "untried_failures": self.untried_failures}
        return dict(finite_or_none(found | {"availability": self.availability and asdict(self.availability)}))

    def save(self, path: FilePath) -> None:
        """As a workbook if `path` ends in .xlsx, and otherwise as one HTML file."""
        from sdnplace.report.brief.html import brief_html
        from sdnplace.report.brief.workbook import brief_workbook

        form = brief_format(path)
        write_atomically(path, brief_workbook(self) if form == "XLSX" else brief_html(self), form)


def brief_format(path: FilePath) -> str:
    return "XLSX" if Path(path).suffix.lower() == ".xlsx" else "HTML"


@takes_settings
@reading_each_once()
def brief(
    network: NetworkSource,
    bound_ms: float | str | None = None,
    *,
    controllers: int | None = None,
    minimize: str | None = None,
    growth: float | None = None,
    years: int | None = None,
    min_availability: float | None = None,
    link_availability: float | None = None,
    node_availability: float | None = None,
    risk_availability: float | None = None,
    title: str | None = None,
    currency: str | None = None,
    plan: Plan | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Brief:
    """A recommendation with its risks, reasons, failures and service level, to `save` as a page or a workbook.

    A project's scenarios are set side by side. With `growth`, it also has the years ahead. The time limit holds for
    each plan, and again for the reasons, the years, the failures and the service level; the brief says what that left
    out. A `plan` for the same question saves solving it again.
    """
    stated = {name: value for name, value in locals().items() if value is not None}
    project, say = project_of(network, scenario), progress or (lambda _: None)
    names = *GROWING, *AVAILABILITY, *BRIEFING, "time_limit"
    own = (project.keywords(names) if project else {}) | {name: stated[name] for name in names if name in stated}
    currency, limit_s = require_currency(own.get("currency", "")), own.get("time_limit", DEFAULT_TIME_LIMIT_S)
    require_share("the least availability", own.get("min_availability"))
    asked: dict[str, Any] = {"bound_ms": bound_ms, "minimize": minimize, "time_limit": limit_s, **settings}
    source = project or as_network(network)

    def solved(variant: Any) -> Plan:
        return solve(variant, controllers=controllers, **asked)

    say("the plan")
    plan, ahead = plan or solved(source), None
    currency = require_currency(currency, plan.currency)
    if "growth" in own:
        if plan.problem.controllers:
            raise InputError(
                f"the years ahead add controllers, so {named('growth')} does not combine with {named('controllers')}"
            )
        with speaking_to(Audience.PAGE):  # why it runs out goes into the brief
            ahead = grow(source, growth=own["growth"], years=own.get("years"), progress=say, **asked)
    scenarios = tuple(_scenarios(project, plan, solved, say)) if project else ()
    why = explain(plan, time_limit=limit_s, progress=_counting(say, "the reasons"))
    failures, untried = Outages(plan).all_failures(
        Clock.lasting(max(limit_s, _LEAST_S)), _counting(say, "the failures")
    )
    availability = _availability(plan, own, Clock.lasting(max(limit_s, _LEAST_S)), _counting(say, "the service level"))
    title = plain_text(own.get("title") or f"Controller plan: {plan.problem.network.name}")
    service_level = availability, own.get("min_availability")
    return Brief(title, currency, plan, scenarios, why, tuple(failures), *service_level, ahead, untried)


def _counting(say: Callable[[str], None], what: str) -> Callable[[int, int], None]:
    return lambda done, total: say(f"{what}: {done:,} of {total:,}")


def _availability(
    plan: Plan, given: dict[str, Any], clock: Clock, progress: Callable[[int, int], None]
) -> Availability | None:
    if plan.problem.network.measured_rtt_ms is not None:
        return None
    link, node, risk = (given.get(name, value_of(name, AVAILABILITY[name].default)) for name in _PARTS_THAT_FAIL)
    found, silent = availability_of(plan, link, node, risk, clock, progress), plan.problem.silent_sites
    senders = {router: each for router, each in found.routers.items() if router not in silent}
    return replace(found, routers=senders or found.routers)


def _scenarios(
    project: Project, plan: Plan, solved: Callable[[Project], Plan], say: Callable[[str], None]
) -> Iterable[Scenario]:
    yield Scenario(f"{project.chosen} (recommended)" if project.chosen else "Recommended", "", plan)
    for name in (name for name in (None, *project.scenarios) if name != project.chosen):
        say(f"the scenario {name or 'base'}")
        other = project.choosing(name)
        try:
            with speaking_to(Audience.PAGE):  # why it has no plan goes into the brief
                its_plan = solved(other)
            yield Scenario(name or "Base", project.differences(other), its_plan)
        except NoPlanError as error:
            yield Scenario(name or "Base", project.differences(other), None, str(error))
        except InputError as error:
            raise InputError(f"in the scenario {name or 'base'}: {error}") from None

"""All that a brief says, in its order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sdnplace.model.checking.service import worst_response_ms
from sdnplace.model.notices import Code
from sdnplace.model.plan import Plan
from sdnplace.model.wording.problems import counted_routers
from sdnplace.options.failures import FAILURES
from sdnplace.report.sections.explanation import explanation_sections
from sdnplace.report.sections.growth import growth_headline, growth_section, running_out
from sdnplace.report.sections.plan import (
    assumptions_section,
    failures_section,
    has_prices,
    service_level_section,
    service_level_verdict,
    sites_in_words,
    sites_section,
)
from sdnplace.report.sections.section import Cell, Quantity, Section, Table, amount_in, proof_word
from sdnplace.studies.availability.reachability import Availability
from sdnplace.studies.decisions.explain import Explanation
from sdnplace.studies.decisions.grow import Growth
from sdnplace.studies.failures import Failure
from sdnplace.studies.nearness import closest_on_a_list
from sdnplace.studies.objective import counts_of, unit_of, value_of
from sdnplace.support.words import counted, percent, sentence

_ASSUMPTIONS = {Code.RATES_ASSUMED: "some request rates", Code.CAPACITY_ASSUMED: "the controllers' capacity"}


@dataclass(frozen=True)
class Scenario:
    name: str
    settings: str  # those that differ, as they are typed
    plan: Plan | None
    why: str = ""  # it has none


@dataclass(frozen=True)
class Findings:
    title: str
    currency: str
    plan: Plan
    scenarios: tuple[Scenario, ...]  # the plan's own is the first
    explanation: Explanation
    failures: tuple[Failure, ...]
    availability: Availability | None
    min_availability: float | None
    growth: Growth[Plan] | None
    untried_failures: int = 0  # as the time limit was reached


def first_page(found: Findings) -> tuple[Section, Section]:
    return sites_section(found.plan, found.currency), Section("Risks", [*_risks(found)])


def later_sections(found: Findings) -> list[Section]:
    plan, currency = found.plan, found.currency
    sections = [_scenarios(found)] if len(found.scenarios) > 1 else []
    sections += explanation_sections(found.explanation, currency)
    sections += [failures_section(plan, found.failures, found.untried_failures)]
    sections += [service_level_section(plan, found.availability, found.min_availability)]
    if found.growth:
        years = growth_section(found.growth, currency)
        lines = [sentence(growth_headline(found.growth, currency)), *years.lines]
        sections.append(replace(years, lines=lines))
    return [*sections, assumptions_section(plan, found.availability.notes if found.availability else ())]


def _risks(found: Findings) -> Iterator[str]:
    """What a reader must know before signing, the gravest first."""
    plan = found.plan
    for notice in (notice for notice in plan.notices if notice.level == "warning"):
        yield f"{notice.text} Measure them before buying." if notice.code is Code.ESTIMATED else notice.text
    if found.availability and found.min_availability:
        yield service_level_verdict(found.availability, found.min_availability)
    yield from _failure_risks(plan, found.failures, "that were tried" if found.untried_failures else "")
    yield from _unseen_risks(found)
    if math.isfinite(plan.headroom.scale):
        room = math.floor(100 * (plan.headroom.scale - 1) + 1e-6)
        growth = f"{room}%" if room else "less than 1%"
        margin = f" beyond its margin of {plan.problem.scale - 1:.0%}" if plan.problem.scale > 1 else ""
        yield f"Traffic can grow by {growth}{margin} before routers must move or a controller be added."
    if found.growth:
        yield _growth_risk(found.growth, plan, found.currency)
    codes = {notice.code for notice in plan.notices}
    if guesses := [words for code, words in _ASSUMPTIONS.items() if code in codes]:
        yield f"Assumed, not measured: {' and '.join(guesses)}. Real figures may change the plan."


def _failure_risks(plan: Plan, failures: tuple[Failure, ...], which: str) -> Iterator[str]:
    for name, kind in FAILURES.items():
        tried = [failure for failure in failures if failure.kind == name]
        if harmful := [failure for failure in tried if failure.cut_off or not failure.holds]:
            among = f"{kind.plural} {which}" if which else f"possible {kind.plural}"
            yield (
                f"{len(harmful):,} of {len(tried):,} {among} would do harm."
                f" The worst, {kind.loss.format(harmful[0].label)}, {_effect_of(harmful[0], plan)}."
            )


def _effect_of(failure: Failure, plan: Plan) -> str:
    if not failure.has_quorum:
        return "stops the cluster, which loses its quorum"
    effects = []
    if failure.cut_off:
        beyond_help = " that no plan could then reach" if {*failure.cut_off} <= {*failure.lost} else ""
        effects.append(f"cuts off {counted_routers(plan.problem, failure.cut_off)}{beyond_help}")
    if failure.late:
        effects.append(f"makes {counted_routers(plan.problem, failure.late)} late")
    return " and ".join(effects) or "loads a controller past its limit"


def _unseen_risks(found: Findings) -> Iterator[str]:
    """What the table of failures does not show."""
    network = found.plan.problem.network
    if near := closest_on_a_list(found.plan):
        yield (
            f"{network.router_label(near.one)} and {network.router_label(near.other)} stand in for each other, and are"
            f" only {near.apart_km:.0f} km apart: one storm or power cut could take both."
        )
    if found.untried_failures:
        yield f"{counted(found.untried_failures, 'further failure')} could not be tried in the time."
    if not network.links:
        yield "The source has no links, so no cut was tried. Paths may share a cable that is not known here."


def _growth_risk(growth: Growth[Plan], plan: Plan, currency: str) -> str:
    start, unit, last = growth.plans[0], unit_of(plan.problem), growth.years[-1]
    ending = f", and {running_out(growth)}" if growth.why else ""
    line = (
        f"At {percent(growth.rate)} growth a year, year {last.number} takes"
        f" {amount_in(unit, value_of(last.plan), currency)} in all{ending}."
    )
    if counts_of(start) == counts_of(plan):
        return line
    sites, extra = (
        sites_in_words(counts_of(start).elements(), plan.problem.network, 6),
        value_of(start) - value_of(plan),
    )
    price = f"{amount_in(unit, extra, currency)} more" if extra > 0 else "no more"
    return f"{line} That needs another start, which takes {price} today: {sites}."


def _scenarios(found: Findings) -> Section:
    lines = [f"{each.name}: {sentence(each.why)}" for each in found.scenarios if each.why]
    lines.insert(0, "Each slowest answer includes the failures that its plan must survive.")
    return Section("Scenarios", lines, side_by_side(found.scenarios))


def side_by_side(scenarios: Sequence[Scenario]) -> Table:
    is_priced = any(each.plan and has_prices(each.plan) for each in scenarios)
    return Table.of([_scenario_record(each, is_priced) for each in scenarios], 8)


def _scenario_record(scenario: Scenario, is_priced: bool) -> dict[str, Cell | None]:
    record: dict[str, Cell | None] = {"Scenario": scenario.name, "Differs in": scenario.settings}
    if (plan := scenario.plan) is None:
        return record | {"Sites": "no plan"} | dict.fromkeys(["Controllers", "Cost", "Slowest answer", "Proof"])
    return record | {
        "Sites": sites_in_words(counts_of(plan).elements(), plan.problem.network, 5),
        "Controllers": Quantity(len(plan.controllers), "count"),
        "Cost": Quantity(plan.cost, "cost") if is_priced else None,
        "Slowest answer": Quantity(worst_response_ms(plan.services), "ms"),
        "Proof": proof_word(plan.is_objective_proven),
    }

"""The years ahead, in words."""

from sdnplace.model.plan import Plan
from sdnplace.report.sections.plan import has_prices, sites_in_words
from sdnplace.report.sections.section import (
    Cell,
    Quantity,
    Section,
    Table,
    amount_in,
    proof_word,
    quantity_in,
)
from sdnplace.studies.decisions.grow import Growth
from sdnplace.studies.objective import unit_of, value_of
from sdnplace.support.words import percent, sentence

YEARS_TITLE = "The years ahead"


def growth_headline(growth: Growth[Plan], currency: str = "") -> str:
    first, last, unit = growth.plans[0], growth.plans[-1], unit_of(growth.plans[0].problem)
    start, end = (amount_in(unit, value_of(plan), currency) for plan in (first, last))
    if len(growth.years) == 1:
        headline = f"{start} in year 1"
    elif start == end:
        headline = f"{start} from year 1 to year {len(growth.years)}"
    else:
        headline = f"From {start} in year 1 to {end} in year {len(growth.years)}"
    return f"{headline}; {running_out(growth)}" if growth.runs_out_in else headline


def running_out(growth: Growth[Plan]) -> str:
    if growth.is_out_proven:
        return f"the sites run out in year {growth.runs_out_in}"
    return f"no plan was found for year {growth.runs_out_in}"


def growth_section(growth: Growth[Plan], currency: str = "") -> Section:
    unit, end = unit_of(growth.plans[0].problem), value_of(growth.plans[-1])
    lines = [f"Traffic grows by {percent(growth.rate)} a year. Year 1 is this one, and nothing is ever closed."]
    if growth.is_proven:
        lines.append("It is proven that no schedule ends with less, and that none of those builds later.")
    elif growth.is_end_proven:
        lines.append("It is proven that no schedule ends with less. One of those may build later.")
    else:
        lines.append("This is the best schedule found; it is not proven to be the best.")
    if growth.chained is not None and growth.chained > end:
        more = amount_in(unit, growth.chained - end, currency)
        lines.append(f"To build year by year, with no look ahead, would end with {more} more.")
    if growth.why:
        lines.append(sentence(f"In year {growth.runs_out_in}, {growth.why}"))
    return Section(YEARS_TITLE, lines, Table.of([_year_record(growth, place) for place in range(len(growth.years))]))


def _year_record(growth: Growth[Plan], place: int) -> dict[str, Cell | None]:
    year, problem = growth.years[place], growth.years[place].plan.problem
    plan, slots, is_priced = year.plan, problem.slot_table, has_prices(year.plan)
    new = [slots.index[controller] for controller in year.built]
    is_all_proven = all(each.is_minimum_proven for each in growth.years)
    return {
        "Year": Quantity(year.number, "count"),
        "Traffic": Quantity(year.scale / growth.years[0].scale, "share"),
        "Build": sites_in_words(map(slots.site_id, new), problem.network, 6) or "nothing",
        "Spend": Quantity(float(slots.cost[new].sum()), "cost") if is_priced else None,
        "Routers moved": Quantity(year.moved, "count"),
        "Controllers": Quantity(len(plan.controllers), "count"),
        "Cost so far": Quantity(plan.cost, "cost") if is_priced else None,
        "Own minimum (proven)" if is_all_proven else "Own minimum": quantity_in(unit_of(problem), year.minimum),
        "Proof": None if is_all_proven else proof_word(year.is_minimum_proven),
    }

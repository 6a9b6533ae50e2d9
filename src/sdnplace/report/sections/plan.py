"""A plan: what to build, what it withstands, and what it assumes."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from sdnplace.formats.exports.export import router_records
from sdnplace.model.checking.service import worst_response_ms
from sdnplace.model.network import KM_PER_MS, Network
from sdnplace.model.plan import Controller, Plan
from sdnplace.model.wording.problems import routers_in_words
from sdnplace.options.failures import FAILURES, count_of
from sdnplace.report.sections.section import Cell, Quantity, Section, Table
from sdnplace.report.terminal.check import failure_summary, harmed_in_words, slowest_in_words
from sdnplace.report.terminal.cluster import cluster_lines
from sdnplace.studies.availability.reachability import MINUTES_A_YEAR, Availability
from sdnplace.studies.failures import Failure
from sdnplace.studies.objective import lower_bound_of
from sdnplace.support.words import counted, figure, in_ms, joined, listed, percent, price, sentence

_MOST_NAMED_SITES = 6
_ROUTER_UNITS = {"rtt_ms": "ms", "queue_ms": "ms", "commit_ms": "ms", "response_ms": "ms"}
_ROUTER_TITLES = {"name": "Router", "rate": "Requests/s", "rtt_ms": "Round trip", "queue_ms": "Queueing"}
_ROUTER_TITLES |= {"site": "Site id", "site_name": "Site", "backup": "Backup id", "backup_name": "Backup"}
_NAME_OF_ID = {"id": "name", "site": "site_name", "backup": "backup_name"}


def has_prices(plan: Plan) -> bool:
    return plan.problem.minimize == "cost" or plan.problem.network.has_costs


def sites_in_words(sites: Iterable[str], network: Network, most: int = 12) -> str:
    """From one site id for each controller."""
    counts = sorted(Counter(network.labels[site] for site in sites).items(), key=lambda item: item[0].casefold())
    return listed([f"{label} \N{MULTIPLICATION SIGN}{count}" if count > 1 else label for label, count in counts], most)


def recommendation(plan: Plan, currency: str) -> str:
    labels = sorted({plan.problem.network.labels[each.site] for each in plan.controllers}, key=str.casefold)
    where = joined(labels) if len(labels) <= _MOST_NAMED_SITES else counted(len(labels), "site")
    cost = f", for {price(plan.cost, currency)}" if has_prices(plan) else ""
    return f"Run {counted(len(plan.controllers), 'controller')} at {where}{cost}."


def claim(plan: Plan, currency: str) -> str:
    """How good the plan is known to be."""
    problem, lower = plan.problem, lower_bound_of(plan)
    if problem.minimize == "cost":
        best, otherwise = "costs less", f"costs under {price(lower, currency)}"
    elif problem.minimize:
        best, otherwise = "of this size is faster", f"of this size beats {in_ms(lower, is_floor=True)}"
    elif problem.controllers:
        return "The number of controllers was given."
    else:
        best, otherwise = "has fewer controllers", f"has fewer than {counted(int(lower), 'controller')}"
    proviso = "".join(f"; {each}" for each in plan.provisos)
    if problem.network.has_only_positions:
        proviso += f", if the estimated round trips {'' if plan.unmeasured else 'to other sites '}are right"
    if plan.is_objective_proven:
        return f"It is proven that no plan {best}{proviso}."
    return f"It is the best plan found. It is proven only that no plan {otherwise}{proviso}."


def sites_section(plan: Plan, currency: str) -> Section:
    problem, at_site = plan.problem, dict[str, list[Controller]]()
    for controller in sorted(plan.controllers, key=lambda each: problem.network.labels[each.site].casefold()):
        at_site.setdefault(controller.site, []).append(controller)
    records = [_site_record(plan, problem.network.labels[site], each) for site, each in at_site.items()]
    total = _site_record(plan, "In all", plan.controllers) | {"Each": None}
    lines = [recommendation(plan, currency), sentence(problem.describe()), claim(plan, currency)]
    return Section("Recommendation", lines, Table.of([*records, total], 7, total=True))


def _site_record(plan: Plan, name: str, controllers: Sequence[Controller]) -> dict[str, Cell | None]:
    slots, problem = plan.problem.slot_table, plan.problem
    prices = [float(slots.cost[slots.index[each.id]]) for each in controllers]
    is_any_shared = plan.placement.sites[-1] >= len(problem.network.sites)  # a further slot is in use
    served = sum(len({*each.routers} - problem.silent_sites) for each in controllers)
    return {
        "Site": name,
        "Controllers": Quantity(len(controllers), "count"),
        "Voters": Quantity(sum(each.id in plan.voters for each in controllers), "count") if plan.voters else None,
        "Routers": Quantity(served, "count"),
        "Sessions": Quantity(sum(each.sessions for each in controllers), "count") if problem.max_sessions else None,
        "Highest load": Quantity(max(each.utilisation for each in controllers), "share")
        if problem.has_queues
        else None,
        "Slowest answer": Quantity(max(each.worst_response_ms for each in controllers), "ms") if served else "standby",
        "Each": Quantity(prices[0], "cost") if has_prices(plan) and is_any_shared else None,
        "Price": Quantity(math.fsum(prices), "cost") if has_prices(plan) else None,
    }


def controllers_section(plan: Plan) -> Section:
    label = plan.problem.slot_table.label_of
    in_order = sorted(plan.controllers, key=lambda each: label(each.id).casefold())
    records = [
        {"Controller": label(each.id), "Id": each.id}
        | _site_record(plan, plan.problem.network.labels[each.site], [each])
        | {"Controllers": None, "Each": None, "Requests/s": Quantity(each.load, "count")}
        | {"Commit": Quantity(each.commit_ms, "ms") if plan.voters else None}
        for each in in_order
    ]
    return Section("Controllers", cluster_lines(plan), Table.of(records))


def routers_section(plan: Plan) -> Section:
    def cell(key: str, value: object) -> Cell:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return Quantity(value, _ROUTER_UNITS.get(key, "count")) if isinstance(value, int | float) else str(value or "")

    records = router_records(plan)
    keys = [*records[0]]
    for key, name in _NAME_OF_ID.items():  # where ids are names, one column will do
        if key in keys and all(each[key] == each[name] for each in records):
            keys.remove(key)
    header = [_ROUTER_TITLES.get(key, key.removesuffix("_ms").replace("_", " ").capitalize()) for key in keys]
    return Section("Routers", (), Table(header, [[cell(key, each[key]) for key in keys] for each in records]))


def failures_section(plan: Plan, failures: Sequence[Failure], untried: int = 0) -> Section:
    records: list[dict[str, Cell | None]] = [
        {
            "What fails": failure_in_words(failure),
            "Survived": "yes" if failure.holds else "no",
            "Slowest answer": slowest_in_words(failure) or Quantity(failure.worst_response_ms, "ms"),
            "Late": Quantity(len(failure.late), "count"),
            "Cut off": Quantity(len(failure.cut_off), "count"),
            "Routers": harmed_in_words(failure, plan) or None,
        }
        for failure in failures
    ]
    lines = [failure_summary(failures).replace("Survives", "The plan survives", 1)]
    if untried:
        lines.append(
            f"The time limit left {untried:,} more untried. Controllers and risks were tried first,"
            " and then what most routers' paths go through."
        )
    if len(plan.services) > 1:
        worst_ms = in_ms(worst_response_ms(plan.services), plan.bound_ms)
        lines.append(f"After any failure that it was made to survive, the slowest answer takes at most {worst_ms}.")
    return Section("Failures", [*lines, "The worst come first."], Table.of(records, 6))


def failure_in_words(failure: Failure) -> str:
    title = FAILURES[failure.kind].title
    return f"{title}s {failure.label}" if count_of(failure.kind, failure.ids) > 1 else f"{title} {failure.label}"


def service_level_verdict(availability: Availability, target: float | None) -> str:
    weakest, routers = next(iter(availability.routers.values())), len(availability.routers)
    least = f"at least {Quantity(weakest.low, 'availability').text()} of the time"
    if availability.untried:
        missed = f" Of those, {len(availability.short_of(target)[0]):,} miss {percent(target)}." if target else ""
        return (
            f"In the time, availability was worked out for only {routers:,} of {routers + availability.untried:,}"
            f" routers. Each of them reaches a controller {least}.{missed}"
        )
    if target is None:
        return f"No target was set. Every router reaches a controller {least}."
    (short, unsure), goal = availability.short_of(target), f"{percent(target)} availability"
    if short:
        return f"The target of {goal} is missed at {len(short):,} of {counted(routers, 'router')}. All reach {least}."
    if unsure:
        return f"The target of {goal} could not be shown for {len(unsure):,} of {counted(routers, 'router')}."
    return f"The target of {goal} is met: every router reaches a controller {least}."


def service_level_section(plan: Plan, availability: Availability | None, target: float | None) -> Section:
    if availability is None:
        return Section("Service level", ["Availability is not known, as the source has no links."])
    short, unsure = availability.short_of(target or 0)
    verdict_of = dict.fromkeys(unsure, "unsure") | dict.fromkeys(short, "missed")
    records: list[dict[str, Cell | None]] = [
        {
            "Router": plan.problem.network.labels[router],
            "Availability": Quantity(each.low, "availability"),
            "Minutes lost a year": Quantity(each.minutes_a_year[1], "minutes"),
            "Target": None if target is None else verdict_of.get(router, "met"),
            "Mostly from": "; ".join(name for name, _ in each.blame[:2]),
        }
        for router, each in sorted(availability.routers.items(), key=lambda item: verdict_of.get(item[0]) != "missed")
    ]
    lines = [service_level_verdict(availability, target)]
    if target is not None:
        lines.append(f"The target allows {figure((1 - target) * MINUTES_A_YEAR)} minutes a year without a controller.")
    return Section(
        "Service level",
        [*lines, "The weakest routers come first. Each figure is the worst that it can be."],
        Table.of(records, 5),
    )


def assumptions_section(plan: Plan, notes: Iterable[str] = ()) -> Section:
    network = plan.problem.network
    inputs = [f"{each.name} (SHA-256 {each.sha256[:12]})" for each in (*network.inputs, *plan.problem.inputs)]
    size = routers_in_words(plan.problem)
    if network.links:
        size += f" and {counted(len(network.links), 'link')}"
    lines = [
        f"The network has {size}. Controllers may go to {counted(int(plan.problem.candidates.sum()), 'site')}.",
        response_in_words(plan),
        "Links are not congested, and failover is instant.",
        *(notice.text for notice in plan.notices),
        *notes,
    ]
    if plan.release:
        origin = f", from {listed(inputs, 6)}" if inputs else ""
        lines.append(f"Made and checked by sdnplace {plan.release}{origin}.")
    return Section("Assumptions", lines)


def response_in_words(plan: Plan) -> str:
    problem = plan.problem
    if not problem.has_queues and not problem.overhead_ms:
        queue = "nothing at the controller, whose capacity is unlimited"
    elif problem.profile and problem.profile.curves:
        queue = "the time at the controller, from a curve that lies above its measurements"
    elif (problem.overhead_ms, problem.variability) != (0, 1):
        queue = (
            f"an overhead of {problem.overhead_ms:g} ms and {problem.variability:g} times the wait in an M/M/1 queue"
        )
    else:
        queue = "the wait in an M/M/1 queue: Poisson requests, exponential service"
    path = f"the round trip on the shortest path ({KM_PER_MS:g} km/ms where no delay is given)"
    trip = path if problem.network.measured_rtt_ms is None else "the measured round trip"
    if problem.network.has_only_positions:
        trip = "a round trip estimated from distance" if plan.unmeasured else trip
    commit = " A commit counts at its worst, over all leaders and failures to survive." if plan.voters else ""
    return f"A response takes {trip}, plus {queue}.{commit}"

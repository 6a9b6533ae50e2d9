"""Why a plan is as it is, in words."""

import math
from collections.abc import Iterator

from sdnplace.model.plan import Plan
from sdnplace.report.sections.plan import sites_in_words
from sdnplace.report.sections.section import Cell, Section, Table, amount_in, proof_word, quantity_in
from sdnplace.solvers.questions.reasons import Reason
from sdnplace.studies.decisions.explain import Explanation, Outcome
from sdnplace.support.words import amount, counted, joined, listed, sentence

_EXTRA = {"cost": "Extra cost", "controllers": "Extra controllers", "ms": "Extra time"}


def explanation_sections(found: Explanation, currency: str = "") -> list[Section]:
    sections = [_why_this_many(found, currency), _constraints(found, currency), _sites(found), _alternatives(found)]
    return [section for section in sections if section.lines or (section.table and section.table.rows)]


def site_sentence(found: Explanation, site: str, currency: str = "") -> str:
    outcome, label = found.sites[site], found.plan.problem.network.labels[site]
    change = f"Without {label}" if outcome.chosen else f"With a controller at {label}"
    if outcome.extra is None:
        return f"{change}, {'no plan exists' if outcome.is_proven else 'no plan was found, though one may exist'}."
    size = amount_in(found.unit, abs(outcome.extra), currency)
    effect = f"takes {size} {'more' if outcome.extra > 0 else 'less'}" if outcome.extra else "is just as good"
    sites = sites_in_words(outcome.sites, found.plan.problem.network)
    return f"{change}, the best plan {effect} ({proof_word(outcome.is_proven)}): {sites}."


def _why_this_many(found: Explanation, currency: str) -> Section:
    plan, count = found.plan, len(found.plan.controllers)
    lines = [_reason_in_words(reason, plan) for reason in found.reasons if reason.controllers > 1 or count == 1]
    if plan.problem.controllers and found.reasons:
        lines = [f"{counted(count, 'controller')} were asked for.", *lines]
    elif found.reasons and found.reasons[0].controllers < count:
        if found.unit == "cost":
            lines.append(f"Under all the limits together, the cheapest plan found has {count}.")
        else:
            together = (
                "it is proven that" if found.best.is_proven and not found.best.extra else "in the best plan found"
            )
            lines.append(f"Under all the limits together, {together} it takes {count}.")
    if (found.best.extra or 0) < 0:
        saved = amount_in(found.unit, -(found.best.extra or 0), currency)
        sites = sites_in_words(found.best.sites, plan.problem.network)
        lines.append(f"This plan is not the best: another saves {saved}, with {sites}.")
    return Section("Why this many", lines)


def _reason_in_words(reason: Reason, plan: Plan) -> str:
    problem, needs = plan.problem, f"at least {counted(reason.controllers, 'controller')}"
    spare = f", with {problem.failures_at_once} to spare for a failure" if problem.failures_at_once else ""
    if reason.kind == "distance":
        names = sorted((problem.network.labels[router] for router in reason.routers), key=str.casefold)
        who = joined(names) if len(names) <= 8 else listed(names, 8)
        each = f"{1 + problem.failures_at_once} controllers" if problem.failures_at_once else "a controller"
        which = "both" if len(names) == 2 else "two of"
        return (
            f"Distance: no site can serve {which} {who} in time."
            f" Each needs {each} of its own, which makes {reason.controllers}."
        )
    load = amount(round(problem.rate_table.sum(axis=0).max()))
    return {
        "load": f"Load: {load} requests/s need {needs}{spare}.",
        "sessions": f"Sessions: at {problem.max_sessions or 0:,} each, they need {needs}.",
        "routers": f"Routers: at {problem.max_routers} each, they need {needs}{spare}.",
        "voters": f"The cluster has {reason.controllers} voters.",
        "existing": f"{counted(reason.controllers, 'controller')} are built already, and stay.",
        "backups": f"Backups: each router's list has {counted(reason.controllers, 'controller')}.",
    }[reason.kind]


def _constraints(found: Explanation, currency: str) -> Section:
    return Section("What each requirement costs", [*_constraint_lines(found, currency), *_bound_line(found, currency)])


def _constraint_lines(found: Explanation, currency: str) -> Iterator[str]:
    for outcome in sorted(found.constraints.values(), key=lambda each: each.extra or 0):
        saved = -(outcome.extra or 0)
        cost = amount_in(found.unit, saved, currency) if saved > 0 else "nothing"
        verb = "cost" if outcome.words.endswith("backups") else "costs"
        if outcome.extra is None and outcome.is_proven:  # as where only the longer lists outlast the risks
            yield f"Without {outcome.words} there is no plan (proven)."
        elif outcome.extra is None:
            yield f"The cost of {outcome.words} was not found in the time."
        else:
            yield sentence(f"{outcome.words} {verb} {cost} ({proof_word(outcome.is_proven)})")


def _bound_line(found: Explanation, currency: str) -> Iterator[str]:
    if (outcome := found.bound) is None:
        return
    if outcome.bound_ms is None or outcome.extra is None:
        yield f"No looser bound {'would save' if outcome.is_proven else 'was found to save'} anything."
    else:
        more_ms, saved = outcome.bound_ms - (found.plan.bound_ms or 0), amount_in(found.unit, -outcome.extra, currency)
        yield (
            f"{more_ms:.6g} ms more, a bound of {outcome.bound_ms:g} ms, would save {saved}"
            f" ({proof_word(outcome.is_proven)})."
        )


def _sites(found: Explanation) -> Section:
    labels = found.plan.problem.network.labels

    def order(site: str) -> tuple[bool, float, str]:
        outcome = found.sites[site]
        extra = math.inf if outcome.extra is None else outcome.extra
        return not outcome.chosen, -extra if outcome.chosen else extra, labels[site].casefold()

    records = [
        {"Site": labels[site], "If it were": "barred" if found.sites[site].chosen else "forced in"}
        | _outcome_record(found, found.sites[site], "The sites would be")
        for site in sorted(found.sites, key=order)
    ]
    about = "What each chosen site saves, and what each other site would add."
    return Section("Why these sites", [about] if records else [], Table.of(records, 10))


def _alternatives(found: Explanation) -> Section:
    records = [_outcome_record(found, outcome, "Sites") for outcome in found.alternatives]
    return Section("The next best sets of sites", (), Table.of([{"Sites": None} | each for each in records]))


def _outcome_record(found: Explanation, outcome: Outcome, title: str) -> dict[str, Cell | None]:
    no_plan = "no plan" if outcome.is_proven else "unknown"
    return {
        _EXTRA[found.unit]: no_plan if outcome.extra is None else quantity_in(found.unit, outcome.extra, True),
        "Proof": proof_word(outcome.is_proven),
        title: sites_in_words(outcome.sites, found.plan.problem.network, 6) or None,
    }

"""What may make a sound plan the wrong one: it stands beside the headline, with the change that mends it."""

import math
from collections.abc import Iterator
from typing import Any

from sdnplace.model.changes import Deployment
from sdnplace.model.notices import Code, Notice
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.model.wording.notices import surviving_too
from sdnplace.options.catalogue import OPTIONS
from sdnplace.options.failures import FAILURES, failure_kinds_in
from sdnplace.options.fix import Fix
from sdnplace.options.spelling import typed_texts
from sdnplace.support.words import counted, listed

_MOST_NAMES = 40  # in a fix
_PROTECTIONS = {name: option.protection for name, option in OPTIONS.items() if option.protection}
_OF_A_PROFILE = {"capacity", "overhead_ms", "variability"}

_Loss = tuple[str, Fix | None]  # in words, and what restores it


def protections_of(problem: Problem) -> tuple[tuple[str, Any], ...]:
    """The settings that a later plan is held against."""
    names = [name for name in _PROTECTIONS if problem.cluster or OPTIONS[name].needs != "cluster"]
    values = {name: getattr(problem, name) for name in ("survive", *names)}
    values["profile"] = problem.profile is not None
    return tuple((name, value) for name, value in values.items() if value not in (None, math.inf))


def warnings_on(problem: Problem, placement: Placement) -> Iterator[Notice]:
    yield from _on_prices(problem)
    yield from _on_silent_sites(problem, placement)
    if problem.previous:
        sites_in_use = [problem.slot_table.site_id(slot) for slot in placement.sites]
        yield from _on_losses(problem, problem.previous, sites_in_use)


def _on_silent_sites(problem: Problem, placement: Placement) -> Iterator[Notice]:
    if not problem.silent_sites:
        return
    sends = [router.id not in problem.silent_sites for router in problem.network.routers]
    needed = {*placement.lists[:, sends].flat, *placement.voters}
    slots = problem.slot_table
    if idle := [slots.label(each) for each in sorted({*placement.lists.flat} - needed) if not slots.is_existing[each]]:
        text = f"The controller at {listed(idle)} serves only rows with a rate of 0, which must meet the bound too."
        yield Notice(Code.SILENT_SITES, text, "If those are only offers of a site, leave the far ones out.")


def _on_prices(problem: Problem) -> Iterator[Notice]:
    allowed, labels = [site for site in problem.network.sites if site.site != "no"], problem.network.labels
    unpriced = [site.id for site in allowed if site.cost is None and site.site == "yes"]
    if problem.minimize != "cost" or not unpriced or all(site.cost is None for site in allowed):
        return
    text = (
        f"No price was given for {counted(len(unpriced), 'allowed site')}"
        f" ({listed([labels[site] for site in unpriced])}), so a controller costs 1 there."
    )
    if fix := _barring(problem, unpriced):
        yield Notice(Code.UNPRICED_SITES, text, "To bar them, add {}", (fix,))
    else:
        yield Notice(Code.UNPRICED_SITES, text, "To bar them, give them no in a column called site.")


def _barring(problem: Problem, barred: list[str]) -> Fix | None:
    """What bars these sites too; nothing if it would be too long to type.

    On a command line lists add up, so naming the sites that are left narrows nothing if some were named already.
    """
    sites = problem.network.sites
    left = [site.id for site in sites if site.site == "yes" and site.id not in barred]
    if problem.candidates.all() and 0 < len(left) < len(barred):
        return Fix({"sites": left}) if len(left) <= _MOST_NAMES else None
    so_far = [site.id for site in sites if site.site == "no"]
    return Fix({"exclude": so_far + barred}, added={"exclude": barred}) if len(barred) <= _MOST_NAMES else None


def _on_losses(problem: Problem, previous: Deployment, sites_in_use: list[str]) -> Iterator[Notice]:
    had = dict(previous.protections)
    lacks_profile = had.get("profile") and not problem.profile
    losses = [*_lost_survival(problem, had, sites_in_use)]
    if lacks_profile:
        losses.append(("its measured controller", None))
    losses += [*_lost_settings(problem, had), *_lost_bars(problem, previous, sites_in_use)]
    if not losses:
        return
    text = f"This plan lacks what the previous one had: {'; '.join(words for words, _ in losses)}."
    fixes = [fix for _, fix in losses if fix]
    ways = ["give its {profile}"] if lacks_profile else []
    ways += ["add {}"] if fixes else []
    advice = f"To restore that, {' and '.join(ways)}" if ways else ""
    yield Notice(Code.LOST_PROTECTION, text, advice, (Fix.of_all(fixes),) if fixes else ())


def _lost_survival(problem: Problem, had: dict[str, Any], sites_in_use: list[str]) -> Iterator[_Loss]:
    has = {*problem.failure_kinds}
    has_one_at_each_site = len(set(sites_in_use)) == len(sites_in_use)
    if "site" in has or ("controller" in has and has_one_at_each_site):
        has |= {"controller", "site"}
    if lost := [kind for kind in failure_kinds_in(had.get("survive")) if kind not in has]:
        yield "; ".join(f"its {FAILURES[kind].protection}" for kind in lost), surviving_too(problem, *lost)


def _lost_settings(problem: Problem, had: dict[str, Any]) -> Iterator[_Loss]:
    for name, protection in _PROTECTIONS.items():
        is_set_otherwise = (problem.profile and name in _OF_A_PROFILE) or (name == "bound_ms" and not problem.bound_ms)
        if name not in had or is_set_otherwise:
            continue
        if protection.stricter(had[name]) > protection.stricter(getattr(problem, name)):
            yield f"its {protection.words.format(*typed_texts(name, had[name]))}", Fix({name: had[name]})


def _lost_bars(problem: Problem, previous: Deployment, sites_in_use: list[str]) -> Iterator[_Loss]:
    if trespassed := sorted(set(previous.barred_sites).intersection(sites_in_use)):
        labels, allowed = problem.network.labels, {site.id for site in problem.network.sites if site.site != "no"}
        fix = _barring(problem, [site for site in previous.barred_sites if site in allowed])
        yield f"its bar on {listed([labels[site] for site in trespassed])}", fix

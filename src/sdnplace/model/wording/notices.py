"""The notices that follow from a problem, whatever its plan."""

import math
from collections.abc import Iterator

from sdnplace.model.network import Network
from sdnplace.model.notices import Code, Notice
from sdnplace.model.problem_data import ProblemData
from sdnplace.options.failures import survive_text
from sdnplace.options.fix import Fix
from sdnplace.support.words import amount, counted, joined, listed

_MOST_LOST_NAMES = 4


def notices_on(problem: ProblemData) -> Iterator[Notice]:
    yield from _on_capacity(problem)
    yield from _on_costs(problem)
    yield from _on_unused_columns(problem)
    yield from _on_failures(problem)
    kept = {site.id for site in problem.network.sites if site.site == "existing"}
    if problem.previous and (gone := [site for site in problem.previous.controllers_at_sites if site not in kept]):
        text = f"The previous plan's controllers at {listed(gone)} cannot stay: those sites are gone or excluded."
        yield Notice(Code.PREVIOUS_SITES_GONE, text)
    if problem.rates_note:
        yield Notice(Code.RATES_ASSUMED, problem.rates_note)


def notices_on_splits(problem: ProblemData) -> Iterator[Notice]:
    """What the promise leaves out, as no placement could mend it."""
    network = problem.network
    if cuts := [network.link_label(link) for link in problem.left_out_links]:
        text = f"Left out, as a cut there splits the network: {counted(len(cuts), 'link')} ({listed(cuts, 12)})."
        yield Notice(Code.CUTS_LEFT_OUT, text)
    if losses := [risk for risk in problem.survived_risks if risk.lost]:
        named = [f"{joined(_some_names(network, risk.lost))} when {risk.name} is cut" for risk in losses]
        yield Notice(Code.LOST_ROUTERS, f"Lost, as no path is left to them: {listed(named, 12)}.")
    if names := problem.left_out_risks:
        text = f"Left out, as they split the network: the cuts of {counted(len(names), 'risk')} ({listed(names, 12)})."
        if any(risk.sites for risk in network.risks if risk.name in names):
            text += " Their controllers' failure is still survived."
        yield Notice(Code.CUTS_LEFT_OUT, text)


def surviving_too(problem: ProblemData, *kinds: str) -> Fix:
    return Fix({"survive": survive_text([*problem.failure_kinds, *kinds])}, added={"survive": ",".join(kinds)})


def _on_capacity(problem: ProblemData) -> Iterator[Notice]:
    if problem.is_capacity_assumed and any(site.site != "no" and not site.capacity for site in problem.network.sites):
        text = f"A controller's capacity was assumed to be {amount(problem.capacity)} requests/s."
        if problem.max_sessions:
            yield Notice(Code.CAPACITY_ASSUMED, text, "; {} plans by sessions alone.", (Fix({"capacity": math.inf}),))
        else:
            yield Notice(Code.CAPACITY_ASSUMED, text, "; sdnplace measure finds a real one.")
    profile, percentile = problem.profile, problem.percentile
    if profile and not profile.curves:
        yield Notice(Code.PROFILE_LIMITS, "The profile has no curve, so the controller was taken for an M/M/1 queue.")
    elif profile and percentile and float(name := profile.curve_name(percentile)) > percentile:
        text = f"The profile has no curve for p{percentile:g}, so that for p{name} was used."
        yield Notice(Code.PROFILE_LIMITS, text)


def _on_costs(problem: ProblemData) -> Iterator[Notice]:
    network = problem.network
    if problem.minimize == "cost":
        has_prices = any(site.site != "no" and site.cost is not None for site in network.sites)
        unwarned = ("existing",) if has_prices else ("existing", "yes")  # the others get a warning
        unpriced = [network.labels[each.id] for each in network.sites if each.site in unwarned and each.cost is None]
        if unpriced:
            yield Notice(Code.DEFAULT_COST, f"With no cost given, a controller costs 1 at {listed(unpriced)}.")
    elif problem.bound_ms and network.has_costs:
        text = "The sites have costs, but the count was minimised."
        yield Notice(Code.COSTS_IGNORED, text, "{} finds the cheapest plan.", (Fix({"minimize": "cost"}),))


def _on_unused_columns(problem: ProblemData) -> Iterator[Notice]:
    network = problem.network
    if not problem.stay_in_zone and any(router.zone for router in network.routers):
        text = "The routers have zones, but may leave them."
        yield Notice(Code.ZONES_IGNORED, text, "{} keeps them in.", (Fix({"stay_in_zone": True}),))
    if problem.max_sessions is None and any(router.sessions is not None for router in network.routers):
        text = "The routers have sessions, but nothing limits them."
        yield Notice(Code.SESSIONS_IGNORED, text, "{max_sessions} does.")
    if network.risks and "risk" not in problem.failure_kinds:
        text = "The network has shared risks, but the plan need not survive them."
        yield Notice(Code.RISKS_IGNORED, text, "{} makes it.", (surviving_too(problem, "risk"),))


def _on_failures(problem: ProblemData) -> Iterator[Notice]:
    lone = [risk.name for risk in problem.network.risks if len(risk.links) == 1 and not risk.sites]
    if lone and "risk" in problem.failure_kinds:
        text = f"Only one link has each of these risks, so check their spelling: {listed(lone)}."
        yield Notice(Code.LONE_RISKS, text)
    if problem.backups_each and problem.cluster is None:
        text = "A Raft controller, such as ONOS, also needs a quorum."
        voters = max(3, 2 * problem.failures_at_once + 1)
        yield Notice(Code.NO_QUORUM, text, ": {} plans for one.", (Fix({"cluster": voters}),))
    if problem.backup_load and not problem.backups_each:
        text = "No failure to survive takes a controller down, so there are no backups to bear any load."
        yield Notice(Code.IDLE_SETTING, text)
    if 0 < problem.commit_share < problem.commit_weight:
        text = "Under a percentile, every commit counts in full, whatever the share of requests that wait for one."
        yield Notice(Code.COMMITS_IN_FULL, text)


def _some_names(network: Network, routers: tuple[int, ...]) -> list[str]:
    names = [network.router_label(router) for router in routers[:_MOST_LOST_NAMES]]
    rest = len(routers) - len(names)
    return [*names, f"{rest:,} more"] if rest else names

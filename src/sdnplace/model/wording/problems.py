"""A problem in words."""

import math
from collections.abc import Iterator

from sdnplace.model.givens import Givens
from sdnplace.model.network import Network
from sdnplace.support.words import amount, counted, joined, listed

_OBJECTIVES = {
    "worst-response": "the worst-case response",
    "mean-delay": "the mean delay",
    "worst-delay": "the worst-case delay",
}
_LEADERS = {"any": "any voter leading", "chosen": "with a chosen leader"}
_MOST_LOST_NAMES = 4
CAPACITY_ASSUMED = "A controller's capacity was assumed to be"
_ON_COSTS = "The sites have costs, but the count was minimised. --minimize cost finds the cheapest plan."
_ON_QUORUM = "A Raft controller, such as ONOS, also needs a quorum: --cluster 3 plans for one."
NOTES_ON_A_SEARCH = (_ON_COSTS, _ON_QUORUM)  # which a placement that was given has no use for


def in_words(problem: Givens) -> str:
    time = "expected" if problem.percentile is None else f"p{problem.percentile:g}"
    if problem.bound_ms is None:
        goal = (
            f"{counted(problem.controllers or 0, 'controller')},"
            f" placed to minimise {_OBJECTIVES[problem.minimize or '']}"
        )
        goal += "" if problem.percentile is None else f", at {time}"
    elif problem.guarantee == "mean":
        goal = f"mean response over all routers within {problem.bound_ms:g} ms"
    else:
        goal = f"every router's {time} response within {problem.bound_ms:g} ms"
    if problem.survive:
        goal += f", also after {_failures(problem)}"
    limits = {
        f"at {problem.scale:g} times the rates": problem.scale != 1,
        f"in each of the periods {listed([name for name, _ in problem.period_rates])}": len(problem.period_rates) > 1,
        f"exactly {counted(problem.controllers or 0, 'controller')}": problem.controllers and problem.bound_ms,
        f"backups bear {100 * problem.backup_load:.4g}% of the load": problem.backup_load and problem.backups_each,
        f"a cluster of {problem.cluster}, {_LEADERS[problem.leader]}": problem.cluster,
        f"{100 * problem.commit_share:.4g}% of requests commit": problem.cluster and problem.commit_share != 1,
        f"voters within a round trip of {problem.max_cluster_rtt_ms or 0:g} ms": problem.max_cluster_rtt_ms is not None,
        "within zones": problem.stay_in_zone,
        f"at most {problem.max_sessions or 0:,} sessions each": problem.max_sessions,
        f"at most {problem.max_routers} routers each": problem.max_routers,
        f"controllers within {problem.max_controller_delay_ms or 0:g} ms of each other": problem.max_controller_delay_ms
        is not None,
    }
    goal += "".join(f"; {words}" for words, applies in limits.items() if applies)
    if problem.is_by_sessions_alone and not problem.overhead_ms:
        return f"{goal}; no queueing"
    own = any(site.capacity for site in problem.network.sites)
    capacity = (
        "capacity by site"
        if own
        else f"capacity {amount(round(problem.capacity) if problem.profile else problem.capacity)}"
    )
    capacity += "" if own or math.isinf(problem.capacity) else " requests/s"
    if problem.profile:
        capacity = f"measured {capacity}"
    elif (problem.overhead_ms, problem.variability) != (0, 1):
        capacity = f"overhead {problem.overhead_ms:g} ms, variability {problem.variability:g}, {capacity}"
    return f"{goal}; {capacity}" + (f", used to {problem.max_utilisation:.0%}" if problem.max_utilisation < 1 else "")


def routers_in_words(problem: Givens) -> str:
    routers, silent = counted(len(problem.rates) - len(problem.silent_sites), "router"), len(problem.silent_sites)
    if not silent:
        return routers
    return f"{routers} ({counted(silent, 'further site')} {'sends' if silent == 1 else 'send'} nothing)"


def _failures(problem: Givens) -> str:
    """Ends "also after"."""
    kinds, exceptions = list(problem.failure_kinds), []
    if splitting := len(problem.left_out_links):
        kinds.remove("link")
        those = "the one that splits" if splitting == 1 else f"the {splitting:,} that split"
        exceptions.append(f"the cut of any one link but {those} the network")
    if not kinds:
        return exceptions[0]
    if problem.backups == 1:
        clauses = [f"any one {joined(kinds, 'or')} fails"]
    else:
        several = [f"{kind}s" for kind in kinds if kind in ("controller", "site")]
        clauses = [f"any {problem.backups} {joined(several, 'or')} fail at once"]
        if others := kinds[len(several) :]:
            clauses.append(f"any one {joined(others, 'or')}")
    promise = ", or ".join(clauses + exceptions)
    if lost := {router for risk in problem.survived_risks for router in risk.lost}:
        promise += f", but for {counted(len(lost), 'router')} that a risk cuts off"
    if problem.left_out_risks:
        promise += f", but for the cuts of {listed(problem.left_out_risks)}"
    return promise


def notes_on_splits(problem: Givens) -> Iterator[str]:
    """What the promise leaves out, as no placement could mend it."""
    network = problem.network
    if cuts := [network.link_label(link) for link in problem.left_out_links]:
        yield f"Left out, as a cut there splits the network: {counted(len(cuts), 'link')} ({listed(cuts, 12)})."
    if losses := [risk for risk in problem.survived_risks if risk.lost]:
        named = [f"{joined(_some_names(network, risk.lost))} when {risk.name} is cut" for risk in losses]
        yield f"Lost, as no path is left to them: {listed(named, 12)}."
    if names := problem.left_out_risks:
        note = f"Left out, as they split the network: the cuts of {counted(len(names), 'risk')} ({listed(names, 12)})."
        has_sites = any(risk.sites for risk in network.risks if risk.name in names)
        yield f"{note} Their controllers' failure is still survived." if has_sites else note


def _some_names(network: Network, routers: tuple[int, ...]) -> list[str]:
    names = [network.router_label(router) for router in routers[:_MOST_LOST_NAMES]]
    rest = len(routers) - len(names)
    return [*names, f"{rest:,} more"] if rest else names


def notes_on(problem: Givens) -> tuple[str, ...]:
    network, notes = problem.network, [*problem.network.notes]
    if problem.is_capacity_assumed and any(site.site != "no" and not site.capacity for site in network.sites):
        way = (
            "--capacity unlimited plans by sessions alone"
            if problem.max_sessions
            else "sdnplace measure finds a real one"
        )
        notes.append(f"{CAPACITY_ASSUMED} {amount(problem.capacity)} requests/s; {way}.")
    if problem.profile and not problem.profile.curves:
        notes.append("The profile has no curve, so the controller was taken for an M/M/1 queue.")
    elif (
        problem.profile
        and problem.percentile
        and float(name := problem.profile.curve_name(problem.percentile)) > problem.percentile
    ):
        notes.append(f"The profile has no curve for p{problem.percentile:g}, so that for p{name} was used.")
    if problem.minimize == "cost":
        has_prices = any(site.site != "no" and site.cost is not None for site in network.sites)
        unwarned = ("existing",) if has_prices else ("existing", "yes")
        if unpriced := [
            network.labels[each.id] for each in network.sites if each.site in unwarned and each.cost is None
        ]:
            notes.append(f"With no cost given, a controller costs 1 at {listed(unpriced)}.")
    elif problem.bound_ms and network.has_costs:
        notes.append(_ON_COSTS)
    if not problem.stay_in_zone and any(router.zone for router in network.routers):
        notes.append("The routers have zones, but may leave them. --stay-in-zone keeps them in.")
    if problem.max_sessions is None and any(router.sessions is not None for router in network.routers):
        notes.append("The routers have sessions, but nothing limits them. --max-sessions does.")
    if network.risks and "risk" not in problem.failure_kinds:
        notes.append("The network has shared risks, but the plan need not survive them. --survive risk makes it.")
    if "risk" in problem.failure_kinds and (
        lone := [risk.name for risk in network.risks if len(risk.links) == 1 and not risk.sites]
    ):
        notes.append(f"Only one link has each of these risks, so check their spelling: {listed(lone)}.")
    if problem.backups_each and problem.cluster is None:
        notes.append(_ON_QUORUM)
    if problem.backup_load and not problem.backups_each:
        notes.append("No failure to survive takes a controller down, so there are no backups to bear any load.")
    if 0 < problem.commit_share < problem.commit_weight:
        notes.append(
            "Under a percentile, every commit counts in full, whatever the share of requests that wait for one."
        )
    kept = {site.id for site in network.sites if site.site == "existing"}
    if problem.previous and (lost := [site for site in problem.previous.controllers_at_sites if site not in kept]):
        notes.append(
            f"The previous plan's controllers at {listed(lost)} cannot stay: those sites are gone or excluded."
        )
    return (*notes, *filter(None, [problem.rates_note]))

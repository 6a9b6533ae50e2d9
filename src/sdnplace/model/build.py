"""From a network and settings to a problem: which sites are allowed, and what each router sends."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.network import Network
from sdnplace.model.notices import OF_THE_QUESTION, Code, Notice
from sdnplace.model.problem import Problem
from sdnplace.options.failures import failure_kinds_in, may_cut_links, may_take_controllers, survive_text
from sdnplace.options.settings import SETTINGS
from sdnplace.options.spelling import key_of
from sdnplace.support.arrays import Floats
from sdnplace.support.validate import names_in, require_choice, require_number, require_whole
from sdnplace.support.words import amount, listed

PLAIN_PERIOD = "base"  # that of the column `rate`, where there are others beside it
_STATED = [
    "bound_ms",
    "controllers",
    "minimize",
    "inputs",
    *(each.name for each in fields(Problem) if each.name in SETTINGS),
]


def build_problem(network: Network, **given: Any) -> Problem:
    """A problem on `network`, from `Settings` and the other fields of `Problem`."""
    settings = {name: setting.default for name, setting in SETTINGS.items()}
    settings |= {"stay_in_zone": network.keeps_zones, **given}
    only, exclude, keep, rate = map(settings.pop, ("sites", "exclude", "keep", "rate"))
    exclude, keep = names_in("exclude", exclude), names_in("keep", keep)
    if previous := settings["previous"]:
        barred = {network.sites[network.find_router(name)].id for name in exclude}
        keep += [site for site in previous.controllers_at_sites if site in network.site_index and site not in barred]
    network = network.with_sites(only, exclude, keep)
    if settings["profile"] is not None:
        network, settings = _with_profile(network, settings)
    settings["is_capacity_assumed"] = settings["capacity"] is SETTINGS["capacity"].default  # a typed 30,000 is stated
    settings["survive"] = _survive_text(settings)
    if network.notes_on_cuts and may_cut_links(failure_kinds_in(settings["survive"])):
        on_cuts = (Notice(Code.PARALLEL_LINKS_LOST, text) for text in network.notes_on_cuts)
        network = replace(network, notes_on_cuts=()).with_notices(*on_cuts)
    idle = idle_settings(settings)
    network = network.with_notices(*idle.values())
    if hasattr(rate, "items"):  # a mapping, or a pandas series
        network, rate = _with_rates(network, rate.items()), SETTINGS["rate"].default
    is_default_rate = isinstance(rate, tuple) and rate == SETTINGS["rate"].default
    needs_rates = not is_default_rate or not _is_by_sessions(network, settings)
    periods, table, note = _rate_table(
        network, rate if needs_rates else 0, require_whole("the seed", settings["seed"], 0)
    )
    note = note if needs_rates else None
    table *= require_number("the scale", settings["scale"])
    by_period = tuple(zip(periods, map(tuple, table.T.tolist()), strict=True)) if periods else ()
    problem = Problem(network, tuple(table.max(axis=1).tolist()), rates_note=note, period_rates=by_period, **settings)
    return problem.replace(**{name: SETTINGS[name].default for name in idle}) if idle else problem  # once validated


def with_settings(problem: Problem, **change: Any) -> Problem:
    """The problem with other settings. What is built into its rates and its sites cannot be taken out again."""
    built_in = {"rate": True, "profile": problem.profile, "previous": problem.previous}
    if fixed := [name for name in change if built_in.get(name)]:
        raise InputError(f"a Problem has its {fixed[0]} built in; to change that, solve the network again")
    stated = {name: getattr(problem, name) for name in _STATED}
    if problem.is_capacity_assumed or change.get("profile", problem.profile):
        del stated["capacity"]
    if change.get("profile", problem.profile):
        del stated["overhead_ms"], stated["variability"]
    if not change.get("survive", True):
        del stated["backups"]  # several of them would ask to survive a controller
    lasting = tuple(notice for notice in problem.network.notices if notice.code not in OF_THE_QUESTION)
    built = build_problem(replace(problem.network, notes=()).with_notices(*lasting), **stated | change)
    if problem.is_by_sessions_alone:  # it had no rates to keep
        return built
    factor = built.scale / problem.scale
    by_period = tuple((name, tuple(factor * rate for rate in rates)) for name, rates in problem.period_rates)
    rates = tuple(factor * rate for rate in problem.rates)
    return built.replace(rates=rates, period_rates=by_period, rates_note=problem.rates_note)


def _survive_text(settings: dict[str, Any]) -> str | None:
    kinds: set[str] = set()
    for word in (word.strip() for text in names_in("survive", settings["survive"]) for word in text.split(",")):
        require_choice("survive", word, SETTINGS["survive"].choices)
        kinds.update(failure_kinds_in(word))
    if "site" not in kinds and settings["backups"] != 1:  # which is what several backups are for
        kinds.add("controller")
    if "site" in kinds and settings["cluster"] is None:  # only a commit can be slower with less of a site down
        kinds.discard("controller")
    return survive_text(kinds)


def idle_settings(settings: dict[str, Any]) -> dict[str, Notice]:
    """Those that were given and have nothing to act on, each with a notice that says so."""
    lacking = {}
    if settings.get("cluster") is None:
        lacking["cluster"] = "a cluster"
    if not may_take_controllers(failure_kinds_in(settings.get("survive"))):
        lacking["backups"] = "backups"
    return {
        name: Notice(Code.IDLE_SETTING, f"The setting {key_of(name)} has no effect without {lacking[setting.needs]}.")
        for name, setting in SETTINGS.items()
        if setting.needs in lacking and settings.get(name, setting.default) != setting.default
    }


def _is_by_sessions(network: Network, settings: dict[str, Any]) -> bool:
    """Where sessions size the controllers and nothing queues, rates play no part."""
    capacities = (site.capacity or settings["capacity"] for site in network.sites if site.site != "no")
    return settings["max_sessions"] is not None and all(capacity == np.inf for capacity in capacities)


def _with_profile(network: Network, settings: dict[str, Any]) -> tuple[Network, dict[str, Any]]:
    """The profile as the other settings would state it. No site is taken to be faster than what was measured."""
    profile = settings["profile"]
    for name in ("capacity", "overhead_ms", "variability"):
        if settings[name] != SETTINGS[name].default:
            raise InputError(f"a profile gives the {name.removesuffix('_ms')} itself; leave out one of the two")
    most_share = require_number("the maximum utilisation", settings["max_utilisation"])
    percentile = settings["percentile"] and require_number("the percentile", settings["percentile"])
    taken = profile.as_settings(percentile, most_share)
    if faster := [node.id for node in network.nodes if (node.capacity or 0) > profile.capacity]:
        nodes = tuple(replace(node, capacity=None) if node.id in faster else node for node in network.nodes)
        text = f"The capacity of {listed([network.labels[each] for each in faster])} was lowered to the profile's."
        network = replace(network, nodes=nodes).with_notices(Notice(Code.PROFILE_LIMITS, text))
    return network, settings | taken


def _rate_table(network: Network, rate: Any, seed: int) -> tuple[list[str], Floats, str | None]:
    """The periods if there are any; the rates, with a column for each; and a note on those that were not given."""
    if isinstance(rate, Iterable) and not isinstance(rate, str):
        low, high = _whole_range(rate)
        defaults = np.random.default_rng(seed).integers(low, high + 1, len(network.nodes)).astype(np.float64)
        origin = f"drawn at random from {low}..{high} requests/s (seed {seed})"
    else:
        defaults = np.full(len(network.nodes), require_number("the rate", rate, zero=True))
        origin = f"set to {amount(defaults[0])} requests/s"
    periods = list(dict.fromkeys(period for router in network.routers for period, _ in router.period_rates))
    plain = np.array([router.rate for router in network.routers], dtype=np.float64)[:, None]
    table = plain
    if periods:
        own = np.array([list(map(dict(router.period_rates).get, periods)) for router in network.routers], dtype=float)
        table = np.where(np.isnan(own), plain, own)
        if (plain > table.min(axis=1, keepdims=True)).any():
            periods, table = [*periods, PLAIN_PERIOD], np.hstack([table, np.where(np.isnan(plain), 0, plain)])
    missing = [network.router_label(router) for router in np.flatnonzero(np.isnan(table).any(axis=1))]
    some = f"The rates of {len(missing):,} of {len(table):,} routers ({listed(missing, 8)})"
    whose = "Blank rates" if periods and len(missing) == len(table) else "Rates" if len(missing) == len(table) else some
    note = f"{whose} were {origin}, not read from the source." if missing else None
    return periods, np.where(np.isnan(table), defaults[network.router_nodes, None], table), note


def _with_rates(network: Network, rates: Iterable[tuple[object, object]]) -> Network:
    given = {
        network.sites[network.find_router(name)].id: require_number(f"the rate of {name}", rate, zero=True)
        for name, rate in rates
    }
    return replace(
        network,
        nodes=tuple(
            replace(node, rate=given[node.id], period_rates=()) if node.id in given else node for node in network.nodes
        ),
    )


def _whole_range(rate: Iterable[float]) -> tuple[int, int]:
    ends = [require_number("a rate", end, zero=True) for end in rate]
    if len(ends) != 2 or ends[0] > ends[1] or any(end != round(end) for end in ends):
        raise InputError(
            f"a range of rates is two whole numbers, low then high, not {'..'.join(map(amount, ends[:4]))};"
            f" for a rate each, give a mapping"
        )
    return int(ends[0]), int(ends[1])

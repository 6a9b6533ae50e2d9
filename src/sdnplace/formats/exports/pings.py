"""What to measure next: as a table to fill in, or as lists of targets for fping."""

import logging
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.csv_out import csv_text
from sdnplace.formats.places.pings import SITE_LINE
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.estimates.exposure import estimated_between_voters, estimated_pairs, late_on_slow_paths
from sdnplace.model.estimates.round_trips import Estimates, estimates_of
from sdnplace.model.plan import Plan
from sdnplace.options.spelling import spelled
from sdnplace.support.arrays import Bools
from sdnplace.support.words import counted, listed

_REACH = 1.5  # times the bound: a router that is estimated to be so near may turn out to be within it
_MOST_OTHER_SITES = 4
_AT_RISK = 4  # a router that a slow path would make late counts as so many others
_ADDRESS = re.compile(r"[0-9A-Za-z:][\w.:%-]*")
_HEAD = """\
#!/bin/sh
# Made by sdnplace. Run it on a host at each site, with that site's id, and give what it prints to sdnplace as the
# measured round trips:  sh pings.sh SITE > result.txt
"""


class _Probe(NamedTuple):
    site: int
    why: str
    routers: list[int]


def pings_csv(plan: Plan) -> str:
    """Once its last column is filled in, it is a table of measured round trips."""
    network = plan.problem.network
    rows: list[list[object]] = [["from", "to", "router", "ip", "site", "why", "estimate_ms", "rtt_ms"]]
    for probe in _probes(plan):
        site = network.sites[probe.site]
        for index in probe.routers:
            router = network.sites[index]
            estimate_ms = round(float(network.measured_between_sites_ms[index, probe.site]), 1)
            rows.append([router.id, site.id, router.name, router.ip, site.name, probe.why, estimate_ms, None])
    return csv_text(rows)


def require_no_measurements(path: str) -> None:
    """A list that was filled in is somebody's work."""
    if not Path(path).is_file():
        return
    header, *rows = Path(path).read_text("utf-8", "replace").splitlines() or [""]
    if "rtt_ms" in header and any(re.search(r"[^,;\t\s]$", row) for row in rows):
        raise InputError(f"{path} holds measured round trips, which would be lost; give the new list another name")


def fping_script(plan: Plan) -> str:
    sites, probes = plan.problem.network.sites, [*_probes(plan)]
    usable = {index: site.ip for index, site in enumerate(sites) if site.ip and _ADDRESS.fullmatch(site.ip)}
    if not usable:
        raise InputError("fping needs the routers' addresses; give them in a column called ip, and solve again")
    lines = [_HEAD.rstrip()]
    if lacking := sorted({sites[router].name for probe in probes for router in probe.routers if router not in usable}):
        left_out = f"Left out, with no ip: {counted(len(lacking), 'node')} ({cell_text(listed(lacking))})."
        lines.append(f"# {left_out}")
        logging.getLogger("sdnplace").warning(left_out)
    if probes and not (probes := [probe for probe in probes if usable.keys() & probe.routers]):
        way = f"measure them by other means, and fill in the table that {spelled(format='pings')} gives"
        raise InputError(f"what is left to measure has no address ({listed(lacking)}); {way}")
    lines += ['case "$1" in']
    for probe in probes:
        targets = dict.fromkeys(usable[router] for router in probe.routers if router in usable)
        lines += [f"{shlex.quote(sites[probe.site].id)})  # {probe.why}", "    targets='", *targets, "' ;;"]
    usage = shlex.quote(f"Give one of these sites: {' '.join(shlex.quote(sites[probe.site].id) for probe in probes)}")
    lines += ["*)", f"    printf '%s\\n' {usage} >&2; exit 2 ;;", "esac", f"printf '{SITE_LINE}%s\\n' \"$1\""]
    lines += ['echo "$targets" | fping -q -c "${PINGS:-10}" 2>&1', "[ $? -le 2 ]  # some routers may not answer", ""]
    return "\n".join(lines)


def _probes(plan: Plan) -> Iterator[_Probe]:
    """The plan's own sites, and then a few that could take their routers. Each pings all that it might serve."""
    problem = plan.problem
    if (estimates := estimates_of(problem.network)) is None:
        raise InputError("this plan's round trips are not estimated from positions, so there is nothing to measure")
    relied_on = [*estimated_pairs(problem, plan.placement), *estimated_between_voters(problem, plan.placement)]
    in_use = np.unique(problem.slot_table.site[plan.placement.sites]).tolist()
    for site in in_use:
        routers = {*np.flatnonzero(_in_reach(plan, estimates, site)).tolist()}
        routers |= {router for router, each in relied_on if each == site}
        if routers:
            yield _Probe(site, "in the plan", sorted(routers))
    for site in _other_sites(plan, estimates, in_use):
        yield _Probe(site, "could change the plan", np.flatnonzero(_in_reach(plan, estimates, site)).tolist())


def _in_reach(plan: Plan, estimates: Estimates, site: int, reach: float = _REACH) -> Bools:
    """The routers that the site might serve, and to which it has not been measured."""
    problem, routers = plan.problem, np.arange(estimates.routers)
    bound_ms, zones = plan.bound_ms or max(plan.response_ms.values()), problem.zones
    is_near = problem.network.measured_matrix_ms[:, site] <= reach * bound_ms
    may_use = (zones[routers] == 0) | (zones[routers] == zones[site])
    return np.asarray(is_near & may_use & estimates.are_estimated(routers, np.full(len(routers), site)))


def _other_sites(plan: Plan, estimates: Estimates, in_use: list[int]) -> Iterator[int]:
    """In turn, that which could take the most routers for its price, of those that no earlier one could."""
    problem = plan.problem
    others = [site for site in np.flatnonzero(problem.candidates).tolist() if site not in in_use]
    if not others:
        return
    could_take = np.array([_in_reach(plan, estimates, site, 1) for site in others])
    prices = np.array([problem.network.sites[site].cost or 1 for site in others]) if problem.minimize == "cost" else 1
    worth = np.where(late_on_slow_paths(problem, estimates, plan.services), _AT_RISK, 1.0)
    for _ in range(min(len(others), len(in_use) + 1, _MOST_OTHER_SITES)):
        gains = np.array([worth[row].sum() for row in could_take]) / prices
        if not gains[best := int(gains.argmax())]:
            return
        yield others[best]
        worth[could_take[best]] /= _AT_RISK
        could_take[best] = False

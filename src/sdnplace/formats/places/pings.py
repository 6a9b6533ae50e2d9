"""Measured round trips for some pairs of a list of places: from a table of pings, or from fping's own summary."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.csv_out import as_written
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.drafts.plausibility import LIGHT_KM_PER_MS, ROUGH_KM
from sdnplace.formats.places.clouds import region_called
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import Network
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed

SITE_LINE = "# pinged from: "
LOST_PINGS = ("timeout", "timed out", "request timed out", "unreachable", "lost", "*", "-1")
# As fping -c ends, and as fping -C does.
_SUMMARY = re.compile(r"(\S+) +: xmt/rcv/%\w+ = \d+/\d+/\d+%(?:.*min/avg/max = [\d.]+/([\d.]+)/[\d.]+)?.*")
_EACH_TIME = re.compile(r"(\S+) +:((?: (?:-|\d+(?:\.\d+)?))+)")


class Ping(NamedTuple):
    router: str
    site: str
    rtt_ms: float | None  # None if nothing came back


def is_fping(text: str) -> bool:
    lines = [line.strip() for line in text[:100_000].splitlines()]
    return any(map(_SUMMARY.fullmatch, lines)) or any(
        _EACH_TIME.fullmatch(line) for line in lines if re.match(r"\S+ +: .*\d\.\d", line)
    )


def fping_pings(text: str, site: str) -> Iterator[Ping]:
    """From the `site`, until a line names another."""
    for line in map(str.strip, text.splitlines()):
        if line.startswith(SITE_LINE):
            site = line.removeprefix(SITE_LINE)
        elif summary := _SUMMARY.fullmatch(line):
            yield Ping(summary[1], site, float(summary[2]) if summary[2] else None)
        elif each := _EACH_TIME.fullmatch(line):
            times_ms = [float(word) for word in each[2].split() if word != "-"]
            yield Ping(each[1], site, median(times_ms) if times_ms else None)


def pings_in(network: Network) -> Iterator[Ping]:
    """Of a table that was read as a matrix. A 0 is a lost ping."""
    matrix_ms = network.measured_matrix_ms
    for row, column in np.argwhere(np.isfinite(matrix_ms) & (matrix_ms > 0)).tolist():
        yield Ping(
            as_written(network.routers[row].id), as_written(network.sites[column].id), float(matrix_ms[row, column])
        )


def take_pings(pings: Iterable[Ping], draft: Draft) -> None:
    """A pair that was measured one way has that time the other way too. Several of one pair give their median."""
    find, times_ms = _Finder(draft), defaultdict[tuple[str, str], list[float]](list)
    silent = set[str]()
    for ping in pings:
        for router, site in (
            (router, site) for router in find(ping.router) for site in find(ping.site) if router != site
        ):
            if ping.rtt_ms is None:
                silent.add(router)
            else:
                times_ms[router, site].append(ping.rtt_ms)
    if not times_ms and find.unknown:
        way = "name its rows by id, by name or by ip; a file of fping's is called after the site that it ran at"
        raise InputError(
            f"no measured round trip is between two rows of {draft.origin} ({listed([*find.unknown])}); {way}"
        )
    given = {pair: median(each) for pair, each in times_ms.items()}
    draft.pings_ms = {pair[::-1]: ms for pair, ms in given.items()} | given
    _note_faster_than_light(given, draft)
    if find.unknown:
        names = f"{counted(len(find.unknown), 'name')} that {draft.origin} lacks"
        draft.note(Code.NOT_USED, f"The measured round trips have {names}: {listed([*find.unknown])}.")
    if silent := silent - {router for router, _ in given}:
        names = listed([node.name for node in draft.nodes if node.id in silent])
        draft.note(Code.UNANSWERED, f"No ping was answered by {names}, so their round trips stay estimates.")


def _note_faster_than_light(pings_ms: dict[tuple[str, str], float], draft: Draft) -> None:
    located = {node.id: node for node in draft.nodes if node.position}
    pairs = [pair for pair in pings_ms if pair[0] in located and pair[1] in located]
    ends = np.array([[located[end].position for end in pair] for pair in pairs]).reshape(-1, 2, 2)
    least_ms = 2 * (great_circle_km(ends[:, 0], ends[:, 1]) - ROUGH_KM) / LIGHT_KM_PER_MS
    too_quick = [pair for pair, ms in zip(pairs, least_ms.tolist(), strict=True) if pings_ms[pair] < ms]
    if too_quick:
        names = listed([f"{located[one].name} to {located[other].name}" for one, other in too_quick], 3)
        text = f"Faster than light, and used as given: {counted(len(too_quick), 'measured round trip')} ({names})."
        draft.note(Code.MISPLACED, f"{text} Check the unit, the site that pinged, and the positions.")


class _Finder:
    """The nodes that a name stands for. Several may be behind one address."""

    def __init__(self, draft: Draft) -> None:
        self.unknown: dict[str, None] = {}
        self._ids, self._at_ip, named = {node.id for node in draft.nodes}, defaultdict(list), defaultdict(set)
        for node in draft.nodes:
            self._at_ip[node.ip].append(node.id)
            for name in (node.id, node.name):
                named[name.casefold()].add(node.id)
        self._named = {name: [*ids] for name, ids in named.items() if len(ids) == 1}

    def __call__(self, name: str) -> list[str]:
        if name in self._ids:
            return [name]
        region = region_called(name)
        found = (
            self._at_ip.get(name) or self._named.get(name.casefold()) or self._named.get(region.id if region else "")
        )
        if not found:
            self.unknown[name] = None
        return found or []

"""Round trips measured end to end, as a list of pairs. They are used as they are: hosts do not relay for each other."""

import re
from collections import defaultdict
from dataclasses import replace
from statistics import median

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.doubts import DoubtError
from sdnplace.formats.drafts.draft import Draft, Guess
from sdnplace.formats.drafts.measures import readings_of_spare_numbers
from sdnplace.formats.networks.matrix import MAX_MATRIX_SIDE, fill_blanks
from sdnplace.formats.tables.table import Table
from sdnplace.formats.tables.units import words_of
from sdnplace.model.network import KM_PER_MS
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed

_LEAST_NODES = 5  # with fewer, an ordinary network links most pairs too


def covers_most_pairs(draft: Draft) -> bool:
    """Of nodes, or of a router and a site."""
    has_round_trips = "rtt" in draft.measures  # then a row with only a length is no measured pair
    rows = (link for link in draft.links if link.delay_ms is not None or link.length_km is None or not has_round_trips)
    pairs = {frozenset((link.source, link.target)) for link in rows if link.source != link.target}
    size, sites = len(draft.nodes), len(_only_sites(draft))
    return 2 * len(pairs) > ((size - sites) * sites if sites else size * (size - 1) // 2)


def settle_pairs(draft: Draft, table: Table) -> None:
    """Take the links for pairs where the user says so, or where they look it. Only probes report loss or jitter."""
    read_as, latency = draft.hints.read_as, draft.measures.get("delay")
    is_one_way = any("oneway" in words_of(title) for title in table.header)
    is_vague = latency and not latency.is_chosen and "latency" in latency.header.casefold() and not is_one_way
    is_probed = any(re.search("(?i)loss|jitter", title) for title in table.header)
    is_titled_so = re.search(r"(?i), sheet '(round trips|pings)'$", table.origin)
    is_dense = len(draft.nodes) > 3 and covers_most_pairs(draft)
    is_mesh = is_vague and is_probed and read_as != "links" and is_dense
    if is_mesh:
        draft.measures["rtt"] = draft.measures.pop("delay")
        draft.links = [replace(link, delay_ms=link.delay_ms and link.delay_ms / 2) for link in draft.links]
        draft.columns = [replace(each, meaning="rtt") if each.meaning == "delay" else each for each in draft.columns]
    if is_mesh or read_as == "pairs" or (read_as is None and (is_titled_so or _looks_like_pairs(draft))):
        take_as_pairs(draft, is_stated=bool(is_titled_so))
    else:
        draft.may_be_pings = is_dense


def _looks_like_pairs(draft: Draft) -> bool:
    """Over most pairs it has round trips; or a log of any times; or the distances from routers to a few sites."""
    measure = next(iter(draft.measures), None)
    if measure is None or any(node.junction for node in draft.nodes):
        return False
    repeats = len(draft.links) / len({(link.source, link.target) for link in draft.links})
    if measure == "length":
        is_measured = "dist" in draft.measures[measure].header.casefold() and bool(_only_sites(draft))
    else:
        is_measured = measure == "rtt" or repeats >= 2
    return is_measured and (len(draft.nodes) >= _LEAST_NODES or repeats >= 3) and covers_most_pairs(draft)


def take_as_pairs(draft: Draft, is_stated: bool = False) -> None:
    """Turn the links into a matrix. A one-way delay each way adds up to the round trip."""
    if draft.measured_rtt_ms is not None:
        return
    if not draft.measures:
        readings = readings_of_spare_numbers(draft.spare_numbers, are_pinged=True)
        raise DoubtError(f"{draft.origin} has no column of times or lengths", readings)
    if len(draft.nodes) > MAX_MATRIX_SIDE:
        raise InputError(f"{draft.origin} has {len(draft.nodes):,} nodes; the limit for pairs is {MAX_MATRIX_SIDE:,}")
    only_sites = _only_sites(draft)
    marked = (replace(node, site_only=node.id in only_sites) for node in draft.nodes)
    draft.nodes = sorted(marked, key=lambda node: node.site_only)
    index, samples_ms = {node.id: place for place, node in enumerate(draft.nodes)}, defaultdict(list)
    for link in draft.links:
        one_way_ms = (
            link.delay_ms if link.delay_ms is not None or link.length_km is None else link.length_km / KM_PER_MS
        )
        if one_way_ms is not None:
            pair = index[link.source], index[link.target]
            samples_ms[pair[::-1] if link.source in only_sites else pair].append(2 * one_way_ms)
    rtt_ms = np.full((len(index) - len(only_sites), len(index)), np.nan)
    for pair, times_ms in samples_ms.items():
        rtt_ms[pair] = median([ms for ms in times_ms if ms] or [0])  # beside other answers, a 0 is a lost ping
    if only_sites:
        draft.nodes = [node if node.site_only else replace(node, site="no") for node in draft.nodes]
        draft.note(
            Code.ALLOWED_SITES,
            f"Only these may hold a controller, and they send no requests: {listed(sorted(only_sites))}.",
        )
    if repeated := sum(len(times_ms) > 1 for times_ms in samples_ms.values()):
        draft.note(Code.MERGED, f"{counted(repeated, 'pair')} measured more than once took the median.")
    fill_blanks(rtt_ms, draft, is_one_way="delay" in draft.measures)
    draft.links = []
    draft.hints.followed |= {"shape"}
    if draft.hints.read_as is None and not is_stated:
        draft.guesses.append(Guess("the rows are pairs measured end to end, with no relaying", {"read_as": "links"}))
    else:
        draft.note(
            Code.READING, f"{draft.origin} was read as pairs measured end to end, with no relaying through others."
        )


def _only_sites(draft: Draft) -> set[str]:
    """The few, such as data centres, where each row has one of a few and one of many others."""
    ends = {link.source for link in draft.links}, {link.target for link in draft.links}
    few, many = sorted(ends, key=len)
    return few if few.isdisjoint(many) and 1 < len(few) < len(many) else set()

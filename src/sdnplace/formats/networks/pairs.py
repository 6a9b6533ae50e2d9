"""Round trips measured end to end, as a list of pairs. They are used as they are: hosts do not relay for each other."""

from collections import defaultdict
from dataclasses import replace
from statistics import median

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.networks.matrix import MAX_MATRIX_SIDE, fill_blanks
from sdnplace.support.words import counted, listed

_LEAST_NODES = 5  # with fewer, an ordinary network links most pairs too


def looks_like_pairs(draft: Draft) -> bool:
    """Round trips over most pairs of nodes, or over most pairs of a router and a site."""
    if (
        list(draft.measures)[:1] != ["rtt"]
        or len(draft.nodes) < _LEAST_NODES
        or any(node.junction for node in draft.nodes)
    ):
        return False
    timed = (link for link in draft.links if link.source != link.target and link.delay_ms is not None)
    pairs, size = len({frozenset((link.source, link.target)) for link in timed}), len(draft.nodes)
    sites = len(_only_sites(draft))
    return 2 * pairs > ((size - sites) * sites if sites else size * (size - 1) // 2)


def take_as_pairs(draft: Draft) -> None:
    """Turn the links into a matrix. A one-way delay each way adds up to the round trip."""
    if draft.measured_rtt_ms is not None:
        return
    if not draft.measures.keys() & {"rtt", "delay"}:
        raise InputError(f"{draft.origin} has no column of times; name it, as with --column rtt_ms=HEADER")
    if len(draft.nodes) > MAX_MATRIX_SIDE:
        raise InputError(f"{draft.origin} has {len(draft.nodes):,} nodes; the limit for pairs is {MAX_MATRIX_SIDE:,}")
    only_sites = _only_sites(draft)
    marked = (replace(node, site_only=node.id in only_sites) for node in draft.nodes)
    draft.nodes = sorted(marked, key=lambda node: node.site_only)
    index, samples_ms = {node.id: place for place, node in enumerate(draft.nodes)}, defaultdict(list)
    for link in draft.links:
        if link.delay_ms is not None:
            samples_ms[index[link.source], index[link.target]].append(2 * link.delay_ms)
    rtt_ms = np.full((len(index) - len(only_sites), len(index)), np.nan)
    for pair, times_ms in samples_ms.items():
        rtt_ms[pair] = median(times_ms)
    if only_sites:
        draft.nodes = [node if node.site_only else replace(node, site="no") for node in draft.nodes]
        draft.notes.append(
            f"Only the targets may hold a controller, and they send no requests: {listed(sorted(only_sites))}."
        )
    if repeated := sum(len(times_ms) > 1 for times_ms in samples_ms.values()):
        draft.notes.append(f"{counted(repeated, 'pair')} measured more than once took the median.")
    fill_blanks(rtt_ms, draft, is_one_way="delay" in draft.measures)
    draft.links, draft.measures = [], {}
    otherwise = "" if draft.hints.read_as else " If its rows are links, give --as links."
    draft.notes.append(
        f"{draft.origin} was read as pairs measured end to end, with no relaying through others.{otherwise}"
    )
    draft.hints.followed |= {"shape"} if draft.hints.read_as == "pairs" else set()


def _only_sites(draft: Draft) -> set[str]:
    """A few targets that many others have pinged, and that pinged nobody themselves, such as data centres."""
    sources, targets = {link.source for link in draft.links}, {link.target for link in draft.links}
    return targets if sources.isdisjoint(targets) and 1 < len(targets) < len(sources) else set()

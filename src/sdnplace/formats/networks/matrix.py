"""A matrix of measured round trips: each row a router, each column a site."""

import re
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft, DraftLink
from sdnplace.formats.drafts.measures import UNITS
from sdnplace.formats.tables.fields import MEASURES
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.hints import CELLS, SELF
from sdnplace.formats.tables.numerals import rough_number
from sdnplace.model.network import KM_PER_MS, Node, require_size
from sdnplace.model.notices import Code
from sdnplace.support.arrays import Floats
from sdnplace.support.words import counted, listed

MAX_MATRIX_SIDE = 10_000


def read_array(array: Any, draft: Draft) -> Draft:
    """Row i and column i both have the id i."""
    if array.ndim != 2 or not array.size or array.dtype.kind not in "iuf":
        raise InputError(
            f"an array of round trips holds numbers in rows and columns, not {array.dtype} of shape {array.shape}"
        )
    values = np.asarray(np.ma.filled(array.astype(np.float64), np.nan))  # a copy, with NaN where it is masked
    if draft.hints.missing:
        values[np.isin(values, [*map(rough_number, draft.hints.missing)])] = np.nan
    if (values < 0).any():
        row, column = np.argwhere(values < 0)[0]
        raise InputError(f"the array has {values[row, column]:g} in row {row}, column {column}; for no way, use NaN")
    measure, factor = chosen_measure(draft) or ("rtt", 1)
    if factor != 1:
        values *= factor or 1
    draft.measures[measure] = Column(0, CELLS, UNITS[measure], factor or 1, True)
    routers, sites = ([str(index) for index in range(size)] for size in values.shape)
    take_matrix(values, routers, sites, measure, draft)
    return draft


def chosen_measure(draft: Draft) -> tuple[str, float | None] | None:
    for measure, choice in draft.hints.columns.items():
        if measure in MEASURES and choice.header.casefold() == CELLS:
            draft.hints.followed.add(measure)
            return measure, choice.factor
    return None


def take_matrix(values: Floats, routers: list[str], sites: list[str], measure: str, draft: Draft) -> None:
    """`values` are in ms or km, with NaN for blanks. A router and a site of the same name are one node."""
    row_of, hints = {name.casefold(): row for row, name in enumerate(routers)}, draft.hints
    column_names = {name.casefold() for name in sites}
    only_sites = [name for name in sites if name.casefold() not in row_of]
    require_size(len(routers) + len(only_sites), 0)
    if len(routers) > MAX_MATRIX_SIDE:
        raise InputError(f"{draft.origin} has {len(routers):,} routers; the limit for a matrix is {MAX_MATRIX_SIDE:,}")
    if (cells := len(routers) * len(sites)) > MAX_MATRIX_SIDE**2:
        raise InputError(f"{draft.origin} has {cells:,} cells; the limit for a matrix is {MAX_MATRIX_SIDE**2:,}")
    place = row_of | {name.casefold(): len(routers) + number for number, name in enumerate(only_sites)}
    if (order := [place[name.casefold()] for name in sites]) != list(range(len(place))):
        values, given = np.full((len(routers), len(place)), np.nan), values
        values[:, order] = given
    hints.followed.add("shape")
    if hints.read_as == "links":
        draft.nodes = [Node(name, name) for name in routers + only_sites]
        _take_links(values, measure, draft)
        return
    if stand_in := _stand_in(values):
        draft.stand_in = stand_in / (draft.measures[measure].factor or 1)
    only_routers = [name for name in routers if name.casefold() not in column_names]
    draft.nodes = [Node(name, name, site="yes" if name.casefold() in column_names else "no") for name in routers]
    draft.nodes += [Node(name, name, site_only=True) for name in only_sites]
    if only_routers:
        draft.note(
            Code.ALLOWED_SITES,
            f"With no column, {counted(len(only_routers), 'router')} cannot hold a controller"
            f" ({listed(only_routers)}).",
        )
    if only_sites:
        draft.note(
            Code.NOT_ROUTERS,
            f"With no row, {counted(len(only_sites), 'site')} can hold a controller but send nothing"
            f" ({listed(only_sites)}).",
        )
    if measure != "rtt":
        values *= 2 / KM_PER_MS if measure == "length" else 2
    fill_blanks(values, draft, is_one_way=measure == "delay")


def fill_blanks(rtt_ms: Floats, draft: Draft, is_one_way: bool) -> None:
    """Give the draft its matrix. With `is_one_way`, each cell is twice a delay in one direction."""
    size = len(rtt_ms)
    square, is_site = rtt_ms[:, :size], np.array([node.site != "no" for node in draft.nodes[:size]])
    diagonal = np.flatnonzero(np.isnan(square.diagonal()) | (SELF in draft.hints.missing))
    square[diagonal, diagonal] = 0
    if (blank := np.isnan(square)).any():
        square[blank] = square.T[blank]
        if mirrored := int((blank & ~blank.T)[:, is_site].sum()):
            draft.note(
                Code.FILLED_DELAYS, f"{counted(mirrored, 'blank cell')} took the round trip measured the other way."
            )
        unmeasured = np.isnan(square) & is_site
        if missing := int((unmeasured | unmeasured.T).sum() // 2):
            draft.note(
                Code.UNMEASURED_PAIRS,
                f"{counted(missing, 'pair')} of routers with no measurement cannot serve each other.",
            )
    if is_one_way:
        square[:] = (square + square.T) / 2
    draft.measured_rtt_ms = rtt_ms


def _take_links(values: Floats, measure: str, draft: Draft) -> None:
    is_link = np.isfinite(values) & (values > 0) & (values != (_stand_in(values) or 0))
    np.fill_diagonal(is_link, False)
    require_size(0, int(is_link.sum()) // 2)
    ids, numbers = [node.id for node in draft.nodes], (values[is_link] / (2 if measure == "rtt" else 1)).tolist()
    is_length = measure == "length"
    draft.links = [
        DraftLink(ids[row], ids[column], None if is_length else number, number if is_length else None, True)
        for (row, column), number in zip(np.argwhere(is_link).tolist(), numbers, strict=True)
    ]


def _stand_in(values: Floats) -> float | None:
    """A repeated number far above all the others, such as 9999."""
    if not np.isfinite(largest := float(np.fmax.reduce(values, axis=None))):
        largest = float(values.max(where=np.isfinite(values), initial=0))
    if largest < 99 or np.count_nonzero(values == largest) < 2:
        return None
    next_largest = float(values.max(where=values < largest, initial=0))
    looks_made_up = (
        re.fullmatch(r"9+0*|10{3,}|32767|65535|2147483647|4294967295", f"{largest:.0f}") and largest % 1 == 0
    )
    return largest if next_largest and largest >= (5 if looks_made_up else 1000) * next_largest else None

"""What a draft's places make of it: positions, sites in the cloud, and zones."""

from dataclasses import replace

from sdnplace.errors import InputError
from sdnplace.formats.drafts.draft import Draft, Whereabouts
from sdnplace.formats.drafts.positions import needs_positions
from sdnplace.formats.places.clouds import AS_OF, Region, chosen_regions, region_called
from sdnplace.formats.places.gazetteer import country_code
from sdnplace.formats.places.towns import locate_towns, note_disagreements
from sdnplace.model.network import Node
from sdnplace.model.notices import Code
from sdnplace.options.spelling import named
from sdnplace.support.words import counted, listed

_EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
_GROUPS = {"EU": _EU, "EEA": f"{_EU} IS LI NO"}


def place_nodes(draft: Draft) -> None:
    """Names give positions only where delays must come from those."""
    hints = draft.hints
    for option in ("cloud", "delay_model", "measured"):
        if draft.reading.get(option) and not draft.has_only_positions:
            raise InputError(f"{named(option)} is for a list of places, and {draft.origin} has links or round trips")
    needs_them = draft.has_only_positions or (hints.link_delay_ms is None and any(map(needs_positions, draft.links)))
    if needs_them and draft.coordinates == "degrees":
        note_disagreements(draft)
        _add_regions(draft)
        locate_towns(draft)
    if hints.stay_within:
        _make_zones(draft)


def _region_of(node: Node, draft: Draft) -> Region | None:
    """Beside a town, "West Europe" is rather a sales region: there only an id that is written as a code counts."""
    where = draft.whereabouts.get(node.id, Whereabouts())
    if where.has_town:
        return region_called(where.town) or (region_called(node.id) if " " not in node.id else None)
    return next(filter(None, map(region_called, (node.id, node.name, where.region))), None)


def _add_regions(draft: Draft) -> None:
    """A row that is called after a region, and has neither a position nor a rate, only offers a site."""
    located = {node.id: region for node in draft.nodes if not node.position and (region := _region_of(node, draft))}
    chosen = {region.id: region for region in chosen_regions(draft.hints.cloud)}
    offers = [node for node in draft.nodes if node.id in located and region_called(node.id) and not node.rate]
    if not draft.has_only_positions or (len(offers) == len(draft.nodes) and not chosen):
        offers = []
    offered = {located[node.id].id: node for node in offers}
    if left_out := [name for name in offered if chosen and name not in chosen]:
        draft.note(
            Code.NOT_USED, f"{counted(len(left_out), 'cloud region')} not among those chosen: {listed(left_out)}."
        )
    sites = [*(chosen or {located[node.id].id: located[node.id] for node in offers}).values()]
    offer_ids = {node.id for node in offers}
    own_rows = {node.id for node in draft.nodes if node.id in chosen} - offer_ids  # with a position or a rate
    draft.marked_sites |= own_rows
    routers = [
        replace(node, position=located[node.id].position) if node.id in located else node
        for node in draft.nodes
        if node.id not in offer_ids
    ]
    if sites:
        routers = [node if node.id in draft.marked_sites else replace(node, site="no") for node in routers]
        which = f"{counted(len(sites), 'cloud region')}, as of {AS_OF}"
        draft.note(Code.ALLOWED_SITES, f"Controllers may go to {which}, and to rows that are marked as sites.")
    draft.nodes = routers + [_site_at(region, offered.get(region.id)) for region in sites if region.id not in own_rows]
    draft.countries |= {name: region.country for name, region in (located | {each.id: each for each in sites}).items()}


def _site_at(region: Region, row: Node | None) -> Node:
    """With the price and the limits in its row."""
    return replace(
        row or Node("", ""), id=region.id, name=region.name, position=region.position, site_only=True, rate=None
    )


def _make_zones(draft: Draft) -> None:
    zone_of = _zones_by_country([word.strip() for text in draft.hints.stay_within for word in text.split(",")])
    if any(node.zone for node in draft.nodes):
        raise InputError(f"{draft.origin} has zones of its own, so {named('stay_within')} cannot make others")
    stated = {node: country_code(where.country) for node, where in draft.whereabouts.items() if where.country}
    countries = {node.id: stated.get(node.id) or draft.countries.get(node.id) for node in draft.nodes}
    is_dropped = draft.hints.unlocated == "drop"
    stateless = [
        node.name
        for node in draft.nodes
        if not (countries[node.id] or node.junction or (is_dropped and not node.position))
    ]
    if stateless:
        lack = f"{counted(len(stateless), 'row')} with no known country ({listed(stateless)})"
        raise InputError(f"{named('stay_within')} needs a column country, and {draft.origin} has {lack}")
    draft.nodes = [replace(node, zone=zone_of.get(countries[node.id] or "")) for node in draft.nodes]


def _zones_by_country(words: list[str]) -> dict[str, str]:
    zone_of: dict[str, str] = {}
    for word in filter(None, words):
        if not (zone := word.upper() if word.upper() in _GROUPS else country_code(word)):
            raise InputError(f"{named('stay_within')} takes EU, EEA or countries, not {word!r}")
        for country in _GROUPS.get(zone, zone).split():
            if zone_of.setdefault(country, zone) != zone:
                raise InputError(f"{zone_of[country]} and {zone} overlap, and a site can be in only one zone")
    return zone_of

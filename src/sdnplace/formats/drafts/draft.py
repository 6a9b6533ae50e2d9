"""A network as its file gives it, before any rule has been applied."""

from dataclasses import dataclass, field

from sdnplace.model.network import Node


@dataclass(frozen=True, slots=True)
class DraftLink:
    source: str
    target: str
    delay_ms: float | None = None
    length_km: float | None = None


@dataclass
class Draft:
    name: str
    origin: str
    nodes: list[Node]
    links: list[DraftLink] = field(default_factory=list)
    coordinates: str = "degrees"
    why_not_degrees: str = "its positions are not degrees"
    lists_both_ways: bool = False  # whether A-B and B-A may be one link, written twice
    lengths_are_straight: bool = False  # whether the lengths were computed from positions rather than measured
    measured_rtt_ms: list[list[float | None]] | None = None
    notes: list[str] = field(default_factory=list)


def looks_like_degrees(positions: list[tuple[float, float]]) -> bool:
    """For coordinates that their file does not name. Drawings lie in the unit square, on a grid, or off the globe."""
    values = [value for position in positions for value in position]
    on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)
    on_grid = len(positions) >= 10 and all(value == round(value) for value in values)
    return on_globe and not on_grid and any(abs(value) > 1.5 for value in values)

"""The keys of a plan document, and their types."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, create_model

from sdnplace.formats.plans.writer import FORMAT_VERSIONS, VERSION_OF_FIELD
from sdnplace.model.problem import MAX_BACKUPS, MAX_VOTERS, SAVED_FIELDS

Capacity = float | Literal["unlimited"]
_Value = bool | int | float | str


class Section(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class _Node(Section):
    id: str
    name: str
    position: tuple[float, float] | None = None
    rate: float | None = None
    capacity: Capacity | None = None
    site: str = "yes"
    junction: bool = False
    site_only: bool = False
    cost: float | None = None
    slots: int | None = None
    zone: str | None = None
    period_rates: dict[str, float] = {}
    availability: float | None = None
    dpid: str | None = None
    sessions: int | None = None
    risks: tuple[str, ...] = ()
    ip: str | None = None


class _Link(Section):
    source: str
    target: str
    delay_ms: float
    availability: float | None = None
    risks: tuple[str, ...] = ()


class SavedEstimates(Section):
    base_ms: float
    ms_per_1000_km: float
    offsets_ms: dict[str, float] | None
    measured_ms: list[tuple[str, str, NonNegativeFloat]]


class _Network(Section):
    name: str
    coordinates: str
    currency: str = ""
    notes: tuple[str, ...]
    nodes: list[_Node]
    links: list[_Link]
    measured_rtt_ms: tuple[tuple[float | None, ...], ...] | None = None
    estimates: SavedEstimates | None = None  # in place of that matrix
    keeps_zones: bool = False


_protections: dict[str, Any] = {each.name: (each.type, None) for each in SAVED_FIELDS}
_protections["profile"] = bool, None
_Protections: Any = create_model("_Protections", __base__=Section, **_protections)


class SavedPrevious(Section):
    site_of_controller: dict[str, str]
    controller_of: dict[str, str]
    backup_of: dict[str, str] = {}
    protections: _Protections = _Protections()
    barred_sites: tuple[str, ...] = ()
    further_backups: dict[str, tuple[str, ...]] = {}
    voters: tuple[str, ...] = ()
    leader: str | None = None


_settings: dict[str, Any] = {
    each.name: (each.type, each.default if each.default is None or VERSION_OF_FIELD[each.name] > 1 else ...)
    for each in SAVED_FIELDS
}
_settings |= {"period_rates": (dict[str, dict[str, float]], {}), "previous": (SavedPrevious | None, None)}
_settings |= {"profile": (dict[str, Any] | None, None)}
_settings |= {"capacity": (Capacity, ...), "rates": (dict[str, float], ...), "network": (_Network, ...)}
SavedProblem: Any = create_model("SavedProblem", __base__=Section, **_settings)


class _Controller(Section):
    site: str
    routers: list[str]
    load: float
    id: str | None = None
    sessions: int | None = None
    commit_ms: float | None = None


class _Headroom(Section):
    scale: float | None


class _Input(Section):
    name: str
    sha256: str


class SavedFix(Section):
    change: dict[str, _Value | list[_Value] | dict[str, _Value]]
    added: dict[str, _Value | list[_Value] | dict[str, _Value]] | None = None


class SavedNotice(Section):
    code: str
    level: str
    text: str
    advice: str = ""
    fixes: list[SavedFix] = []


class Document(Section):
    """A plan of sdnplace, with all that is needed to check it."""

    model_config = ConfigDict(title="Plan")

    format_version: Annotated[int, Field(ge=FORMAT_VERSIONS[0], le=FORMAT_VERSIONS[-1])]
    status: Literal["optimal", "feasible"]
    proven: dict[str, bool] | None = None  # the first releases did not write it
    lower_bound: NonNegativeInt
    objective_ms: float | None = None
    lower_bound_ms: float | None = None
    method: str
    notes: list[str] = []
    warnings: list[str] = []
    notices: list[SavedNotice] | None = None  # releases before 0.4 did not write them
    measures: dict[str, bool | float | None] = {}
    headroom: _Headroom | None = None
    controllers: list[_Controller]
    assignment: dict[str, str]
    backup: dict[str, str | None] | None = None
    controller_of: dict[str, str] | None = None
    backup_controller_of: dict[str, str | None] | None = None
    lists: dict[str, Annotated[tuple[str, ...], Field(min_length=1, max_length=1 + MAX_BACKUPS)]] | None = None
    voters: Annotated[tuple[str, ...], Field(max_length=MAX_VOTERS)] = ()
    leader: str | None = None
    cost: float | None = None
    lower_bound_cost: float | None = None
    lower_bound_moves: NonNegativeInt | None = None
    changes: dict[str, Any] | None = None
    splitting_links: list[tuple[str, str]] = []
    splitting_risks: list[str] = []
    lost: dict[str, tuple[str, ...]] | None = None
    release: str | None = None
    inputs: list[_Input] = []
    response_ms: dict[str, float]
    problem: SavedProblem


class _Curve(Section):
    overhead_ms: float
    variability: PositiveFloat


class ProfileDocument(Section):
    """A measured controller. Further keys only record the measurement."""

    model_config = ConfigDict(title="Profile")

    capacity: PositiveFloat
    stable_load: PositiveFloat | None = None
    curves: dict[str, _Curve] | None = None

"""What the page is sent. The scripts are checked against these types, which `make lint` translates for them.

Routers and controllers are given by their nodes: places in `NetworkData.labels`.
"""

from typing import Literal, NamedTuple, NotRequired, TypedDict

from sdnplace.formats.project.values import Text


class NetworkData(TypedDict):
    labels: list[str]
    points: list[list[float]]
    fan: list[list[float]]  # how each steps aside from others at the same place
    links: list[list[int]]
    routers: list[int]
    offered: list[int]  # allowed sites that get a mark of their own
    size: list[float]
    period: float | None  # the width of the globe
    colours: list[str]
    caption: str


class FixData(TypedDict):
    label: str
    outcome: str
    options: dict[str, Text]


class NoticeData(TypedDict):
    text: str
    fixes: list[FixData]  # only on the local page, which can act on them


class Figure(TypedDict):
    label: str
    value: str
    remark: str
    tone: Literal["plain", "good", "wary"]


class RouterRow(NamedTuple):
    node: int
    site: int
    travel_ms: float | None  # None for a time that has no bound
    queue_ms: float | None
    commit_ms: float | None
    response_ms: float | None
    is_late: int
    route: list[int] | None  # None unless it is new


class ControllerRow(NamedTuple):
    site: int
    routers: int
    load: float
    share: float


class Histogram(TypedDict):
    widthMs: float
    counts: list[int]
    unbounded: int


class Layer(TypedDict):
    routers: list[RouterRow]
    controllers: list[ControllerRow]
    histogram: Histogram


class ClusterData(TypedDict):
    voters: list[int]
    chosen: int | None
    words: str
    leaders: dict[int, str]  # for each voter that could lead, what commits then take


class Failure(TypedDict):
    layer: Layer
    kind: str
    label: str
    event: str
    down: list[int]
    cut: list[int]
    cluster: ClusterData | None
    cutOff: list[int]
    lost: list[int]
    gone: int | None
    isSurvived: bool
    summary: str


class FurtherFailure(TypedDict):
    """The local page asks for its figures when it is picked."""

    kind: Literal["link", "node"]
    label: str
    index: int
    isSurvived: bool | None  # None if there was no time to try it


class Sessions(TypedDict):
    held: dict[int, int]
    most: int
    areAll: bool  # whether they alone size the controllers


class Changes(TypedDict):
    opened: list[int]
    moved: dict[int, str]  # where each was
    joined: list[int]


class PlanData(TypedDict):
    figures: list[Figure]
    headline: str
    isProven: bool
    badge: str
    question: str
    warnings: list[NoticeData]
    caveats: list[NoticeData]
    notes: list[NoticeData]
    facts: list[str]
    boundMs: float | None
    looks: dict[int, tuple[int, int]]  # each controller's colour and shape
    backups: dict[int, list[int]] | None
    sessions: Sessions | None
    prices: dict[int, str] | None
    cluster: ClusterData | None
    changes: Changes | None
    normal: Layer
    underFailures: Layer | None
    failures: list[Failure]
    further: NotRequired[list[FurtherFailure]]
    leftOut: str


class StudyPoint(TypedDict):
    values: list[float | None]
    label: str


class Study(TypedDict):
    headline: str
    about: str
    axes: list[str]
    points: list[StudyPoint]
    stairsTo: float | None


class SavedReport(TypedDict):
    title: str
    network: NetworkData
    land: str
    plans: list[PlanData]
    study: Study | None

"""What the local page is sent, beside the plans of `report/page/payloads.py`."""

from typing import Literal, TypedDict

from sdnplace.formats.project.values import Text
from sdnplace.report.page.payloads import FixData, NetworkData, NoticeData, PlanData, Study


class Refusal(TypedDict):
    kind: str
    message: str
    fixes: list[FixData]


class OptionForm(TypedDict):
    words: str
    help: str
    default: str
    choices: list[str]
    kind: Literal["switch", "choice", "names", "lines", "text"]


class Example(TypedDict):
    name: str
    title: str
    about: str


class Form(TypedDict):
    """What never changes."""

    options: dict[str, OptionForm]
    questionGroups: dict[str, list[str]]
    readingOptions: list[str]
    briefOptions: list[str]
    failures: dict[str, str]
    shorthands: dict[str, list[str]]
    columns: dict[str, dict[str, str]]  # for links and for nodes: each key of `columns`, with its words
    networks: list[str]
    examples: list[Example]
    mostFiles: int
    mostFileBytes: int
    mostWorkspaceBytes: int


class ValueView(TypedDict):
    text: str
    rows: int
    isKept: bool


class ColumnView(TypedDict):
    title: str
    header: str  # by which an option names it
    key: str  # in `columns`; empty if it was not used
    isAssumed: bool
    values: list[ValueView]  # where there are few enough to filter by


class TableView(TypedDict):
    origin: str
    size: str
    isUsed: bool
    columns: list[ColumnView]
    cells: ColumnView | None  # of a matrix
    rows: list[list[str]]


class PlaceView(TypedDict):
    written: str
    verdict: str
    candidates: list[tuple[str, str]]  # as `places` takes each, and in words


class NetworkView(TypedDict):
    usualDelayModel: str  # for a list of places; otherwise empty
    size: str
    notes: list[NoticeData]
    drawing: NetworkData
    land: str
    siteLabels: dict[str, str]  # by id, for those that the files allow
    rangeMs: tuple[float, float]
    suggested: dict[str, Text]  # until the user gives a bound or a number of controllers


class ReadingView(TypedDict):
    tables: list[TableView]
    places: list[PlaceView]  # those that name no one town for certain
    network: NetworkView | None
    doubt: Refusal | None


class AnswerView(TypedDict):
    id: str
    drawing: NetworkData
    plan: PlanData
    hasEstimates: bool
    siteOf: dict[int, str]  # the id of the site at each node that may hold a controller


class StairsView(TypedDict):
    rangeMs: tuple[float, float]
    study: Study | None
    isProven: bool


class ComparisonView(TypedDict):
    names: list[str]
    rows: list[list[str]]  # a title, and a cell for each side
    changes: list[str]
    moves: str
    maps: list[str]


class FileView(TypedDict):
    name: str
    label: str
    role: str
    isMissing: bool


class ScenarioView(TypedDict):
    name: str
    words: str
    planId: str  # empty while it has no plan
    isOpen: bool
    isOfOtherNetwork: bool


class WorkspaceView(TypedDict):
    version: int  # of the workspace, to which all parts of a view belong
    options: dict[str, Text]
    files: list[FileView]
    scenarios: list[ScenarioView]
    undo: str
    redo: str
    isUnsaved: bool
    command: str
    isRepeatable: bool


class WorkView(TypedDict):
    phase: Literal["idle", "reading", "solving", "stopping"]
    words: str
    problem: Refusal | None
    canResume: bool


class ChoiceView(TypedDict):
    label: str
    outcome: str


class IntakeView(TypedDict):
    id: int
    question: str  # empty while the files are being read
    choices: list[ChoiceView]


class LeftoverView(TypedDict):
    id: str
    words: str


class View(TypedDict):
    """Its parts are made together from one version of the workspace, so none is ever for another question."""

    workspace: WorkspaceView
    reading: ReadingView | None
    answer: AnswerView | None
    stairs: StairsView | None
    work: WorkView
    intake: IntakeView | None
    remarks: list[str]  # on the last drop, or on saving
    leftovers: list[LeftoverView]
    briefProgress: str
    isCompiling: bool

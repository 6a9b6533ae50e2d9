"""How a job speaks to the page: as it goes, and in refusals and notices that have a button for each fix."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from sdnplace.api.workbench.payloads import Refusal
from sdnplace.errors import SdnplaceError
from sdnplace.formats.project.values import Text
from sdnplace.formats.tables.hints import NO_COLUMN
from sdnplace.model.notices import Code, Notice
from sdnplace.options.catalogue import OPTIONS
from sdnplace.options.fix import Fix
from sdnplace.options.spelling import Audience, in_plain_words, speaking_to, typed_texts
from sdnplace.report.page.payloads import FixData, NoticeData
from sdnplace.support.words import sentence

Result = TypeVar("Result")
Event = tuple[Literal["progress", "note", "interim", "result", "refusal", "stopped"], Any]
ENDINGS = ("result", "refusal", "stopped")
_SET_ON_THE_PAGE = (Code.CAPACITY_ASSUMED, Code.RATES_ASSUMED)

# For a setting with its value, or else for the setting with any value.
_LABELS = {
    "stay in zone": "Keep routers in their zones",
    "minimize cost": "Find the cheapest",
    "capacity unlimited": "Plan by sessions alone",
    "delay model internet": "Assume the internet",
    "delay model cautious": "Plan for slow paths",
    "unlocated drop": "Leave them out",
    "as": "Read it as {}",
    "bound": "Allow {}",
    "cluster": "Plan a cluster of {}",
    "exclude": "Bar {}",
    "survive": "Survive any {}",
    "where": "Count only rows with {}",
}


@dataclass(frozen=True)
class Teller(Generic[Result]):
    send: Callable[[Event], None]

    def progress(self, text: str) -> None:
        self.send(("progress", text))

    def interim(self, result: Result) -> None:
        """One to show until there is a better."""
        self.send(("interim", result))


Job = Callable[[Teller[Result]], Result]


def run_job(job: Job[Any], send: Callable[[Event], None]) -> Event:
    """Returns its last event."""
    with speaking_to(Audience.PAGE):
        try:
            return "result", job(Teller(send))
        except SdnplaceError as error:
            return "refusal", refusal(error)


def refusal(error: SdnplaceError) -> Refusal:
    message = error.cause + error.aside if error.fixes else str(error)
    return {"kind": error.kind, "message": sentence(" ".join(message.split())), "fixes": [*map(_button, error.fixes)]}


def with_buttons(notice: Notice) -> NoticeData:
    """The page has controls of its own for what to measure, and for the choice of a town."""
    fixes = [] if notice.code is Code.DOUBTFUL_PLACES else [*map(_button, notice.fixes)]
    if notice.code in _SET_ON_THE_PAGE and not fixes:
        return {"text": f"{notice.text} Give your own under “More settings”.", "fixes": []}
    is_acted_on = notice.fixes or notice.code is Code.ESTIMATED
    return {"text": notice.text if is_acted_on else str(notice), "fixes": fixes}


def _button(fix: Fix) -> FixData:
    words = ", ".join(words for name, value in fix.to_add.items() for words in _in_words(name, value))
    options = {name: _as_typed(name, value) for name, value in fix.change.items()}
    return {"label": _label(words), "outcome": fix.outcome, "options": options}


def _label(words: str) -> str:
    setting, _, value = words.partition(" ")
    if words in _LABELS:
        return _LABELS[words]
    if setting in _LABELS and ", " not in value:
        return _LABELS[setting].format(value.replace("!=", " other than ").replace("=", " "))
    return f"Use {words}"


def _as_typed(name: str, value: Any) -> Text:
    if isinstance(value, bool):
        return value
    if OPTIONS[name].metavar == "NAMES":
        return list(value)
    texts = typed_texts(name, value)
    return texts if OPTIONS[name].is_list else texts[0]


def _in_words(name: str, value: Any) -> list[str]:
    if name != "columns":
        return [in_plain_words({name: value})]
    return [f"{_column_in_words(header)} as {key.replace('_', ' in ')}" for key, header in value.items()]


def _column_in_words(header: str) -> str:
    return "no column" if header == NO_COLUMN else f"column {header}" if header.isdigit() else f"“{header}”"

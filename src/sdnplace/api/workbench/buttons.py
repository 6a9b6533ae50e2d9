"""Errors and notices as the page shows them, with a button for each fix."""

from typing import Any

from sdnplace.errors import SdnplaceError
from sdnplace.formats.project.values import Text
from sdnplace.formats.tables.hints import NO_COLUMN
from sdnplace.model.notices import Notice
from sdnplace.options.catalogue import OPTIONS
from sdnplace.options.fix import Fix
from sdnplace.options.spelling import in_plain_words, typed_texts
from sdnplace.support.words import sentence


def refusal(error: SdnplaceError) -> dict[str, Any]:
    message = error.cause + error.aside if error.fixes else str(error)
    return {"kind": error.kind, "message": sentence(" ".join(message.split())), "fixes": [*map(_button, error.fixes)]}


def with_buttons(notice: Notice) -> dict[str, Any]:
    return {"text": notice.text if notice.fixes else str(notice), "fixes": [*map(_button, notice.fixes)]}


def _button(fix: Fix) -> dict[str, Any]:
    labels = [words for name, value in fix.to_add.items() for words in _in_words(name, value)]
    options = {name: _as_typed(name, value) for name, value in fix.change.items()}
    return {"label": f"Use {', '.join(labels)}", "outcome": fix.outcome, "options": options}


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

"""An error as the page shows it, with a button for each remedy."""

from typing import Any

from sdnplace.api.workbench.desk import Question
from sdnplace.errors import SdnplaceError
from sdnplace.formats.networks.advice import AdviceError
from sdnplace.formats.project.options import key_of
from sdnplace.formats.project.project import Typed, merged
from sdnplace.formats.project.reader import NAME_OF_KEY, typed_value
from sdnplace.formats.tables.hints import NO_COLUMN
from sdnplace.support.words import sentence


def refusal(error: SdnplaceError, question: Question) -> dict[str, Any]:
    outcomes = error.outcomes if isinstance(error, AdviceError) else []
    remedies = [
        _remedy(words, question.named.typed) | {"outcome": outcomes[place] if place < len(outcomes) else ""}
        for place, words in enumerate(error.remedies)
    ]
    message = error.doubt if isinstance(error, AdviceError) and remedies else str(error)
    return {"kind": error.kind, "message": sentence(" ".join(message.split())), "remedies": remedies}


def _remedy(words: list[str], options: Typed) -> dict[str, Any]:
    labels = []
    for flag, text in zip(words[::2], words[1::2], strict=True):
        name = NAME_OF_KEY[flag.removeprefix("--")]
        options = merged(options, {name: typed_value(name, text)})
        labels.append(_column_words(text) if name == "columns" else f"{key_of(name).replace('-', ' ')} {text}")
    return {"label": f"Use {', '.join(labels)}", "options": options}


def _column_words(choice: str) -> str:
    key, _, header = choice.partition("=")
    column = "no column" if header == NO_COLUMN else f"column {header}" if header.isdigit() else f"“{header}”"
    return f"{column} as {key.replace('_', ' in ')}"

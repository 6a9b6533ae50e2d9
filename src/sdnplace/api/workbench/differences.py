"""How one question differs from another, in words."""

from collections.abc import Iterable, Mapping

from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.store import name_parts
from sdnplace.options.catalogue import OPTIONS, PATHS
from sdnplace.options.spelling import words_for
from sdnplace.support.words import joined

# With a value, and without one.
_WORDS = {
    "source": ("the network in {}", "no network"),
    "nodes": ("sites from {}", "no table of sites"),
    "measured": ("round trips from {}", "nothing measured"),
    "profile": ("the controller in {}", "no measured controller"),
    "previous": ("starting from {}", "no earlier plan"),
    "columns": ("columns read as {}", "columns as they are headed"),
    "where": ("only rows with {}", "all rows"),
    "survive": ("survives any {}", "survives no failure"),
    "cluster": ("a cluster of {}", "no cluster"),
    "minimize": ("the least {}", "the fewest controllers"),
    "keep": ("{} forced", "no site forced"),
    "exclude": ("{} barred", "no site barred"),
    "stay_within": ("controllers at home in {}", "controllers in any country"),
}


def differences(one: Question, other: Question, names: Iterable[str] = OPTIONS, labels: Mapping[str, str] = {}) -> str:
    """What the `other` has. `labels` are those of its sites, by id."""
    changed = [name for name in names if one.options.get(name) != other.options.get(name)]
    versions = [path.name for name, path in other.files.items() if one.files.get(name, path) != path]
    phrases = [_in_words(name, other, labels) for name in changed]
    return "; ".join([*phrases, *(f"another version of {name}" for name in versions)])


def _in_words(name: str, question: Question, labels: Mapping[str, str]) -> str:
    given, absent = _WORDS.get(name, (f"{words_for(name)} {{}}", f"the usual {words_for(name)}"))
    if name not in question.options:
        return absent if OPTIONS[name].metavar else f"no {words_for(name)}"
    texts = question.texts(name)
    if name in PATHS:
        texts = [name_parts(text)[-1] for text in texts]
    elif OPTIONS[name].metavar == "NAMES":
        texts = [labels.get(text, text) for text in texts]
    elif name == "where":
        texts = [text.replace("!=", " other than ").replace("=", " ") for text in texts]
    elif name.endswith("_ms"):
        texts = [f"{text} ms" if text[-1:].isdigit() else text for text in texts]
    return given.format(joined(texts, "or" if name == "survive" else "and") if texts else "").strip()

"""Each kind of failure: what it does, and every way in which it is put in words."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class FailureKind:
    can_be_survived: bool = True  # whether `survive` takes it
    takes_controllers: bool = False  # so that it may call for backups
    cuts_links: bool = False  # so that paths may grow longer
    comes_in_numbers: bool = False  # whether `backups` says how many may happen at once
    title: str  # heads its name in a table
    example: str  # ends "surviving"
    plural: str  # of the event
    protection: str = ""  # what a plan has that survives it, after "its"
    loss: str  # names one; here and below, {} is for what has failed
    when: tuple[str, ...]  # of one, and then of several at once
    event: tuple[str, ...]  # likewise


FAILURES = {
    "controller": FailureKind(
        takes_controllers=True,
        comes_in_numbers=True,
        title="Controller",
        example="a controller",
        plural="controller failures",
        protection="backups",
        loss="the loss of {}",
        when=("the controller at {} fails", "the controllers at {} fail"),
        event=("{} has failed", "{} have failed"),
    ),
    "site": FailureKind(
        takes_controllers=True,
        comes_in_numbers=True,
        title="Site",
        example="a site",
        plural="site outages",
        protection="backups at other sites",
        loss="the loss of {}",
        when=("the site {} fails", "the sites {} fail"),
        event=("The site {} has failed", "The sites {} have failed"),
    ),
    "link": FailureKind(
        cuts_links=True,
        title="Link",
        example="a cut link",
        plural="link cuts",
        protection="survival of a cut link",
        loss="a cut from {}",
        when=("the link from {} is cut",),
        event=("The link from {} is cut",),
    ),
    "risk": FailureKind(
        takes_controllers=True,
        cuts_links=True,
        title="Shared risk",
        example="a shared risk",
        plural="shared risks",
        protection="survival of a shared risk",
        loss="{}",
        when=("the risk {} strikes",),
        event=("The risk {} has struck",),
    ),
    "node": FailureKind(
        can_be_survived=False,
        takes_controllers=True,
        cuts_links=True,
        title="Node",
        example="a node",
        plural="node failures",
        loss="the loss of {}",
        when=("the node {} fails",),
        event=("The node {} has failed",),
    ),
}
SURVIVABLE = tuple(name for name, kind in FAILURES.items() if kind.can_be_survived)
SHORTHANDS = {"both": ("controller", "link")}


def failure_kinds_in(survive: str | None) -> tuple[str, ...]:
    """The names in a text such as "both,risk"."""
    words = [word.strip() for word in survive.split(",")] if survive else []
    return tuple(kind for word in words for kind in SHORTHANDS.get(word, (word,)))


def survive_text(kinds: Collection[str]) -> str | None:
    """As a problem holds it, and a plan saves it."""
    in_order = tuple(kind for kind in SURVIVABLE if kind in kinds)
    shorthand = next((word for word, meaning in SHORTHANDS.items() if meaning == in_order), None)
    return shorthand or ",".join(in_order) or None


def count_of(kind: str, ids: Collection[str]) -> int:
    """How many have failed at once. Two ids of a link are its ends."""
    return len(ids) if kind in FAILURES and FAILURES[kind].comes_in_numbers else 1


def may_cut_links(kinds: Collection[str]) -> bool:
    return any(FAILURES[kind].cuts_links for kind in kinds)


def may_take_controllers(kinds: Collection[str]) -> bool:
    return any(FAILURES[kind].takes_controllers for kind in kinds)

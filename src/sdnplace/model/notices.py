"""What a reader of a result should know besides: each notice has a code, a level, a text and its fixes."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, Self

from sdnplace.options.fix import Fix
from sdnplace.options.spelling import Audience, named, speaking_to

# A warning stands beside the headline. A caveat bears on what the result means. A note only says what was done.
Level = Literal["warning", "caveat", "note"]


class Code(StrEnum):
    """What a notice is about. A code keeps its name, though the text may be reworded."""

    level: Level
    meaning: str

    def __new__(cls, code: str, level: Level, meaning: str) -> Self:
        member = str.__new__(cls, code)
        member._value_, member.level, member.meaning = code, level, meaning
        return member

    def __repr__(self) -> str:
        return repr(self.value)

    ESTIMATED = "estimated", "warning", "Some round trips in the plan are estimates."
    DOUBTFUL_PLACES = (
        "doubtful-places",
        "warning",
        "A name fits several towns of like size, or only with a letter changed.",
    )
    GUESS = "guess", "warning", "The layout of a table, or the unit of a column, was guessed."
    UNPRICED_SITES = "unpriced-sites", "warning", "Some allowed sites have a price, and others cost 1."
    LOST_PROTECTION = "lost-protection", "warning", "A re-plan promises less than the plan before it."
    SILENT_SITES = "silent-sites", "warning", "A controller serves only sites that send nothing."
    MISPLACED = (
        "misplaced",
        "warning",
        "A position does not fit its town or its pings, or looks as if it had a sign or its order wrong.",
    )
    RETIRED_ROWS = "retired-rows", "warning", "Rows count whose status says that they are out of service."

    ODD_VALUE = "odd-value", "caveat", "Something in the source looks wrong, and was used as it stands."
    DROPPED_NODES = "dropped-nodes", "caveat", "Nodes with no position were left out."
    DROPPED_LINKS = "dropped-links", "caveat", "Circuits that do not join two of the nodes were left out."
    ESTIMATED_POSITIONS = "estimated-positions", "caveat", "Nodes with no position were given one."
    ONLY_POSITIONS = "only-positions", "caveat", "There are no links, so round trips come from distance."
    ALL_MEASURED = "all-measured", "caveat", "Some round trips are estimates, but none that the plan uses."
    LARGEST_NAMESAKES = "largest-namesakes", "caveat", "Of towns with one name, by far the largest was taken."
    UNANSWERED = "unanswered", "caveat", "Some routers answered no ping."
    DOUBTFUL_DELAYS = "doubtful-delays", "caveat", "The source's own delays or lengths are not realistic."
    CAPACITY_ASSUMED = "capacity-assumed", "caveat", "No capacity was given."
    RATES_ASSUMED = "rates-assumed", "caveat", "Some routers have no request rate in the source."
    PROFILE_LIMITS = (
        "profile-limits",
        "caveat",
        "The profile lacks the curve asked for, or holds a site's capacity down.",
    )
    DEFAULT_COST = "default-cost", "caveat", "Controllers with no price cost 1."
    COSTS_IGNORED = "costs-ignored", "caveat", "The sites have prices, and the count was minimised."
    ZONES_IGNORED = "zones-ignored", "caveat", "The routers have zones, and may leave them."
    SESSIONS_IGNORED = "sessions-ignored", "caveat", "The routers have sessions, and nothing limits them."
    RISKS_IGNORED = "risks-ignored", "caveat", "The network has shared risks, and the plan need not survive them."
    LONE_RISKS = "lone-risks", "caveat", "A risk is on only one link, and may be misspelled."
    NO_QUORUM = "no-quorum", "caveat", "The plan has backups, and does not plan for a cluster's quorum."
    COMMITS_IN_FULL = "commits-in-full", "caveat", "Under a percentile, every request counts as waiting for a commit."
    PREVIOUS_SITES_GONE = "previous-sites-gone", "caveat", "Some of the previous plan's controllers cannot stay."
    CUTS_LEFT_OUT = "cuts-left-out", "caveat", "The promise leaves out cuts that split the network."
    LOST_ROUTERS = "lost-routers", "caveat", "A risk cuts some routers off from any controller."
    UNMET_REQUIREMENTS = "unmet-requirements", "caveat", "A placement was saved without requirements that it misses."
    OTHER = "other", "caveat", "It came as plain text, as from a plan of an earlier release."

    READING = "reading", "note", "How a table was read."
    FROM_TOWNS = "from-towns", "note", "Positions came from the names of towns."
    ENCODING = "encoding", "note", "A file is not UTF-8."
    NOT_USED = "not-used", "note", "Some sheets, rows, columns or links were not used."
    ALL_ROWS_COUNT = "all-rows-count", "note", "A table has a column of statuses, and no row was left out."
    RESPELLED_NAMES = "respelled-names", "note", "Names were matched in another letter case."
    NOT_ROUTERS = "not-routers", "note", "Some nodes send no requests."
    ALLOWED_SITES = "allowed-sites", "note", "Which nodes may hold a controller."
    MERGED = "merged", "note", "Several links, measurements or nodes count as one."
    FILLED_DELAYS = "filled-delays", "note", "How links or pairs with no delay of their own got one."
    UNMEASURED_PAIRS = "unmeasured-pairs", "note", "Pairs with no round trip cannot serve each other."
    ISLANDS = "islands", "note", "The network is in pieces."
    PARALLEL_LINKS_LOST = "parallel-links-lost", "note", "A built-in network lacks the parallel links of the real one."
    IDLE_SETTING = "idle-setting", "note", "A setting had nothing to act on."


DOUBTS = (Code.GUESS, Code.ODD_VALUE)  # which may be why a network has no plan
# These follow from the settings, so they do not outlast a change of them.
OF_THE_QUESTION = frozenset(
    {Code.UNPRICED_SITES, Code.LOST_PROTECTION, Code.SILENT_SITES, Code.CAPACITY_ASSUMED, Code.DEFAULT_COST}
    | {Code.COSTS_IGNORED, Code.ZONES_IGNORED, Code.SESSIONS_IGNORED, Code.RISKS_IGNORED, Code.LONE_RISKS}
    | {Code.NO_QUORUM, Code.COMMITS_IN_FULL, Code.CUTS_LEFT_OUT, Code.LOST_ROUTERS, Code.IDLE_SETTING}
    | {Code.ESTIMATED, Code.ALL_MEASURED}
)


@dataclass(frozen=True)
class Notice:
    """`text` names no option, so it suits any reader. `str(notice)` adds what to do about it."""

    code: Code
    text: str
    advice: str = ""  # with {} for the fixes, and {name} for an option with no value
    fixes: tuple[Fix, ...] = ()  # any one of them answers the notice

    @property
    def level(self) -> Level:
        return self.code.level

    @property
    def note(self) -> str:
        """As `notes` and `warnings` give it: with flags."""
        with speaking_to(Audience.COMMAND_LINE):
            return str(self)

    def __str__(self) -> str:
        def filled(blank: re.Match[str]) -> str:
            return named(blank[1]) if blank[1] else " or ".join(map(str, self.fixes))

        advice = re.sub(r"\{(\w*)\}", filled, self.advice)
        if advice.startswith((";", ":")):  # it goes on with the same sentence
            return self.text.removesuffix(".") + advice
        return f"{self.text} {advice}" if advice else self.text

"""All that the page holds. Nothing in it changes in place: an edit makes new contents, so that it can be undone."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Literal

from sdnplace.api.workbench.question import Question
from sdnplace.errors import InputError
from sdnplace.formats.project.reader import MOST_SCENARIOS
from sdnplace.support.words import plain_text

Ending = Literal["early", "stopped", "finished"]  # of the search; an early plan is shown while it goes on

_MOST_STEPS, _MOST_REMEMBERED = 100, 30
_MOST_NAME_LENGTH = 80


@dataclass(frozen=True)
class Answer:
    """A checked plan."""

    plan_key: str  # of its question
    family_key: str
    bound_ms: float | None
    document: bytes = field(repr=False)
    headline: str
    rank: tuple[float, ...]  # of two answers to one question, the lower is the better
    features: frozenset[str] = field(repr=False)  # of its network: its links, or else its routers with their places
    is_proven: bool
    ending: Ending
    is_repeatable: bool  # whether the command line gives this very plan

    @cached_property
    def id(self) -> str:
        return hashlib.sha256(self.document).hexdigest()

    @property
    def is_final(self) -> bool:
        return self.ending != "early"

    def ended(self) -> "Answer":
        return self if self.is_final else replace(self, ending="stopped")


@dataclass(frozen=True)
class Scenario:
    name: str
    question: Question
    answer: Answer | None = None  # one from a project file gets its plan later, and then keeps that

    def is_of_network(self, question: Question, answer: Answer | None) -> bool:
        """It has the same source; or most of its network is the same, as after a correction."""
        if self.question.key(["source"]) == question.key(["source"]):
            return True
        if self.answer is None or answer is None:
            return self.question.texts("source") == question.texts("source")
        one, other = self.answer.features, answer.features
        return 2 * len(one & other) > max(len(one), len(other))


@dataclass(frozen=True)
class Contents:
    question: Question = field(default_factory=Question)
    answer: Answer | None = None
    scenarios: tuple[Scenario, ...] = ()

    @property
    def entries(self) -> tuple[Scenario, ...]:
        """The present question, which has no name, and then the scenarios."""
        return Scenario("", self.question, self.answer), *self.scenarios

    def scenario(self, name: str) -> Scenario:
        if not (found := [each for each in self.scenarios if each.name == name]):
            raise InputError(f"there is no scenario {name!r} any more")
        return found[0]

    def keeping(self, scenario: Scenario) -> "Contents":
        """Under a name that no other has."""
        if len(self.scenarios) >= MOST_SCENARIOS:
            raise InputError(f"a workspace holds up to {MOST_SCENARIOS} scenarios; remove some")
        wanted = " ".join(plain_text(scenario.name).split())[:_MOST_NAME_LENGTH] or "Scenario"
        names = (wanted if number == 1 else f"{wanted} {number}" for number in count(1))
        name = next(name for name in names if all(each.name != name for each in self.scenarios))
        kept = Scenario(name, scenario.question, scenario.answer and scenario.answer.ended())
        return replace(self, scenarios=(*self.scenarios, kept))

    def keeping_present(self, asked: Question) -> "Contents":
        """Before another question takes its place; unless it is kept already."""
        plan_id = self.answer and self.answer.id
        is_kept = any(
            each.question == asked and plan_id in (None, each.answer and each.answer.id) for each in self.scenarios
        )
        if is_kept or "source" not in asked.options:
            return self
        return self.keeping(Scenario("Earlier question", asked, self.answer))

    def joined(self, other: "Contents", files: Mapping[str, Path]) -> "Contents":
        """The other's question, and the scenarios of both. A scenario gets the `files` that it was waiting for."""
        supplied = (
            replace(each, question=each.question.changed({}, {**files, **each.question.files}))
            for each in self.scenarios
        )
        whole = Contents(other.question, other.answer or self.answer, tuple(supplied))
        for new in other.scenarios:
            if not any(_is_same(each, new) for each in whole.scenarios[: len(self.scenarios)]):
                whole = whole.keeping(new)
        return whole

    def with_first_answers(self, answer: Answer) -> "Contents":
        """For the scenarios that have been waiting for it."""
        scenarios = (
            replace(each, answer=answer) if each.answer is None and each.question.plan_key == answer.plan_key else each
            for each in self.scenarios
        )
        return replace(self, scenarios=tuple(scenarios))


def _is_same(kept: Scenario, new: Scenario) -> bool:
    is_same_plan = new.answer is None or (kept.answer is not None and kept.answer.id == new.answer.id)
    return kept.question == new.question and is_same_plan and (kept.name == new.name or new.answer is None)


def best_of(answers: Iterable[Answer | None]) -> Answer | None:
    """Of equal ones, the first."""
    return min(filter(None, answers), key=lambda answer: answer.rank, default=None)


@dataclass(frozen=True)
class _Step:
    label: str  # of the edit that led to it
    contents: Contents
    gesture: str = ""


class Workspace:
    """Its `version` rises with each edit, undo and redo. A plan that arrives is no edit."""

    def __init__(self, contents: Contents) -> None:
        self.version, self._steps, self._at = 0, [_Step("", contents)], 0
        self._best: dict[str, Answer] = {}  # by question, whatever is undone; the latest last

    @property
    def contents(self) -> Contents:
        return self._steps[self._at].contents

    @property
    def undo_label(self) -> str:
        return self._steps[self._at].label if self._at else ""

    @property
    def redo_label(self) -> str:
        return self._steps[self._at + 1].label if self._at + 1 < len(self._steps) else ""

    def edit(self, label: str, contents: Contents, gesture: str = "") -> None:
        """The edits of one gesture, such as a drag of the slider, are undone together. With no label, it is none."""
        if not label or contents == self.contents:
            return
        goes_on = bool(gesture) and self._steps[self._at].gesture == gesture
        earlier = self._steps[: self._at if goes_on else self._at + 1]
        self._steps = [*earlier[-_MOST_STEPS:], _Step(label, contents, gesture)]
        self._move_to(len(self._steps) - 1)

    def undo(self) -> None:
        self._move_to(max(0, self._at - 1))

    def redo(self) -> None:
        self._move_to(min(len(self._steps) - 1, self._at + 1))

    def begin_with(self, contents: Contents) -> None:
        """An edit that cannot be undone, nor can any before it."""
        self._steps = [_Step("", contents)]
        self._move_to(0)

    def best_answer(self, plan_key: str) -> Answer | None:
        """Of equal ones, that which was found last, as it knows best how its search ended."""
        return best_of(answer for answer in self._answers() if answer.plan_key == plan_key)

    def best_at_a_tighter_bound(self, question: Question) -> Answer | None:
        """Its plan holds for this question too."""
        bound_ms = question.bound_ms or 0
        related = (answer for answer in self._answers() if answer.family_key == question.family_key)
        return best_of(answer for answer in related if answer.bound_ms and answer.bound_ms < bound_ms)

    def remember(self, answer: Answer) -> None:
        self._best[answer.plan_key] = best_of([answer, self._best.pop(answer.plan_key, None)]) or answer
        for old in [*self._best][:-_MOST_REMEMBERED]:
            del self._best[old]

    def show(self, answer: Answer | None) -> None:
        """As that of the present question."""
        if answer is not self.contents.answer:
            self._steps[self._at] = replace(self._steps[self._at], contents=replace(self.contents, answer=answer))
            if answer and not answer.is_repeatable:
                self.remember(answer)

    def give_first_answers(self, answer: Answer) -> None:
        """In every step, so that an undo cannot bring a scenario another plan."""
        self._steps = [replace(step, contents=step.contents.with_first_answers(answer)) for step in self._steps]

    def _move_to(self, at: int) -> None:
        self._at, self.version = at, self.version + 1

    def _answers(self) -> Iterator[Answer]:
        yield from self._best.values()
        for step in reversed(self._steps):
            yield from (entry.answer for entry in step.contents.entries if entry.answer)

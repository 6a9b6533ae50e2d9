"""The tasks that the present question needs: to be read, to be solved, and to be shown."""

from dataclasses import dataclass, replace
from functools import partial

from sdnplace.api.workbench import searching
from sdnplace.api.workbench.payloads import AnswerView, ReadingView, StairsView
from sdnplace.api.workbench.question import OF_THE_NETWORK, OF_THE_PLAN, Question
from sdnplace.api.workbench.reading import read
from sdnplace.api.workbench.searching import Found
from sdnplace.api.workbench.workspace import Answer, Workspace, best_of
from sdnplace.web.running.tasks import Queue, Task, Tasks

_OF_THE_STAIRS = (*(name for name in OF_THE_PLAN if name not in ("bound_ms", "controllers", "time_limit")), "currency")


@dataclass(frozen=True)
class Present:
    asked: Question  # with the suggested bound, where the user has given none
    answer: Answer | None = None
    reading: Task[ReadingView] | None = None
    search: Task[Found] | None = None
    showing: Task[AnswerView] | None = None

    @property
    def is_read(self) -> bool:
        return bool(self.reading and self.reading.result and self.reading.result["network"])


def pursue(workspace: Workspace, tasks: Tasks) -> Present:
    """Also gives the workspace the answer to its question, as far as that is known."""
    question, reading = workspace.contents.question, None
    if "source" in question.options:
        reading = tasks.need(Queue.PLANS, ("read", question.key(OF_THE_NETWORK)), partial(read, question))
    network = reading and reading.result and reading.result["network"]
    asked = question.with_suggestion(network["suggested"] if network else {})
    answer = _answer_in_hand(workspace, asked)
    search = showing = None
    if network and not (answer and answer.is_final):
        job = partial(searching.search, asked, answer, workspace.best_at_a_tighter_bound(asked))
        search = tasks.need(Queue.PLANS, search_key(asked), job)
        answer = _latest(answer, search)
    if network and answer:
        showing = _showing(answer, asked.currency, search.result if search else None, tasks)
    if reading is None or reading.is_done:  # until then, it is not known what is asked
        workspace.show(answer)
    return Present(asked, answer, reading, search, showing)


def search_key(question: Question) -> tuple[str, str]:
    return "search", question.key(OF_THE_PLAN)


def _answer_in_hand(workspace: Workspace, asked: Question) -> Answer | None:
    """The best that is known; but a scenario that was opened shows its own plan."""
    contents, best = workspace.contents, workspace.best_answer(asked.plan_key)
    own = contents.answer if contents.answer and contents.answer.plan_key == asked.plan_key else None
    is_kept = own and any(each.answer and each.answer.id == own.id for each in contents.scenarios)
    return own if is_kept else best_of([own, best])


def need_stairs(present: Present, tasks: Tasks) -> Task[StairsView] | None:
    if not present.is_read:
        return None
    return tasks.need(
        Queue.BACKGROUND, ("stairs", present.asked.key(_OF_THE_STAIRS)), partial(searching.stairs, present.asked)
    )


def _latest(known: Answer | None, search: Task[Found]) -> Answer | None:
    """A search never ends with less than was known before it."""
    answer = search.result.answer if search.result else known
    if answer and known and known.rank < answer.rank:
        answer = replace(known, ending=answer.ending)
    return answer.ended() if answer and search.is_done else answer


def _showing(answer: Answer, currency: str, found: Found | None, tasks: Tasks) -> Task[AnswerView]:
    """A search brings the view of its plan along."""
    task = tasks.need(Queue.ASIDE, ("show", answer.id, currency), partial(searching.show, answer, currency))
    if found and not task.is_done and (found.answer.id, found.currency) == (answer.id, currency):
        task.take(("result", found.view))
    return task

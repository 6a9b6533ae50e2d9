"""Work that is known by what it is for, as in a build system.

After each change the service says afresh what it needs, the most urgent first. A task that is no longer needed is given
up, and what it says later is not heard. So nothing can arrive for a question that has gone.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import Any, Generic

from sdnplace.api.workbench.payloads import Refusal
from sdnplace.api.workbench.telling import ENDINGS, Event, Job, Result
from sdnplace.web.running.lanes import Lane, Order

_MOST_SPARE = 12  # finished tasks that are kept in case they are needed again


class Queue(Enum):
    PLANS = auto()  # the present question
    ASIDE = auto()  # short errands
    BACKGROUND = auto()


@dataclass(eq=False)
class Task(Generic[Result]):
    queue: Queue
    order: Order = field(init=False)
    result: Result | None = None  # an interim one, until it is done
    refusal: Refusal | None = None
    progress: str = ""
    notes: list[str] = field(default_factory=list)
    is_stopping: bool = False
    is_done: bool = False

    @property
    def is_faulty(self) -> bool:
        return self.refusal is not None and self.refusal["kind"] == "fault"

    def take(self, event: Event) -> None:
        kind, value = event
        self.is_done = kind in ENDINGS
        if kind in ("interim", "result"):
            self.result = value
        elif kind == "refusal":
            self.refusal = value
        elif kind == "progress":
            self.progress = value
        elif kind == "note":
            self.notes.append(value)


class Tasks:
    def __init__(self, lanes: Mapping[Queue, Lane], on_event: Callable[[Task[Any], Event], None]) -> None:
        self._lanes, self._on_event = lanes, on_event
        self._known: dict[Hashable, Task[Any]] = {}  # the most lately needed last
        self._needed: dict[Hashable, Task[Any]] = {}

    def need(self, queue: Queue, key: Hashable, job: Job[Result], can_stop: bool = True) -> Task[Result]:
        if (task := self._known.pop(key, None)) is None:
            task = Task[Result](queue)
            task.order = Order(job, partial(self._on_event, task), can_stop)
        self._known[key] = self._needed[key] = task
        return task

    def dispatch(self) -> None:
        """Each lane gets the first that was needed of it since the last time."""
        first = {task.queue: task for task in reversed(self._needed.values()) if not task.is_done}
        for queue, lane in self._lanes.items():
            lane.want(first[queue].order if queue in first else None)
        spare = [key for key, task in self._known.items() if task.is_done and key not in self._needed]
        faulty = [key for key in spare if self._known[key].is_faulty]
        given_up = [key for key, task in self._known.items() if not task.is_done and task is not first.get(task.queue)]
        for key in {*spare[:-_MOST_SPARE], *faulty, *given_up}:
            del self._known[key]
        self._needed = {}

    def stop(self, task: Task[Any]) -> None:
        if not task.is_done and not task.is_stopping:
            task.is_stopping = True
            self._lanes[task.queue].stop(task.order)

    def need_none_of(self, queue: Queue) -> None:
        """Takes back what has been needed of it since the last dispatch."""
        self._needed = {key: task for key, task in self._needed.items() if task.queue is not queue}

    def forget(self, key: Hashable) -> None:
        """So that it runs again when it is next needed. So do all whose worker failed."""
        self._known = {each: task for each, task in self._known.items() if each != key and not task.is_faulty}

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.close()

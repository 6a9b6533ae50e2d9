"""A worker process behind a queue of one: a newer question stops the one before it."""

import pickle
import queue
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from sdnplace.support.processes import start_python
from sdnplace.web.worker import STOP

Event = dict[str, Any]  # the last of a job has "isLast"

_GRACE_S, _GRACE_TO_FINISH_S = 3.0, 30.0  # before a worker is killed: for a newer question; after Stop
_REPLACED: Event = {"replaced": True, "isLast": True}
_DIED = "The solver's process ended unexpectedly, perhaps for want of memory. A new one has been started."


@dataclass
class _Job:
    request: bytes
    on_result: Callable[[Event], Event]
    can_stop: bool
    events: "queue.SimpleQueue[Event]" = field(default_factory=queue.SimpleQueue)
    is_replaced: bool = False


class Lane:
    def __init__(self, folder: Path, is_background: bool = False) -> None:
        """The worker runs in `folder`, which is empty, so that no name is taken for a file of the user's."""
        self._folder, self._is_background, self._is_closed = folder, is_background, False
        self._changed = threading.Condition()
        self._waiting: _Job | None = None
        self._running: _Job | None = None
        self._process = self._started()
        threading.Thread(target=self._serve, daemon=True).start()

    def ask(
        self, name: str, question: object, on_result: Callable[[Event], Event] = dict, can_stop: bool = True
    ) -> Iterator[Event]:
        """The job goes on, and `on_result` is called, even if nobody reads its events."""
        job = _Job(pickle.dumps((name, question)), on_result, can_stop)
        with self._changed:
            self.cancel()
            self._waiting = job
            self._changed.notify()
        return _events_of(job)

    def ask_if_idle(self, name: str, question: object) -> Iterator[Event]:
        """A job that nothing stops."""
        with self._changed:
            return iter(()) if self._waiting or self._running else self.ask(name, question, can_stop=False)

    def cancel(self) -> None:
        """Nobody wants the answer any more."""
        with self._changed:
            if self._waiting:
                self._waiting.events.put(_REPLACED)
            self._waiting = None
            if (running := self._running) and running.can_stop and not running.is_replaced:
                running.is_replaced = True
                running.events.put(_REPLACED)
                self._interrupt(running, _GRACE_S)

    def stop(self) -> None:
        """The job ends with what it has."""
        with self._changed:
            if self._waiting and self._waiting.can_stop:
                self._waiting.events.put({"stopped": True, "isLast": True})
                self._waiting = None
            if self._running and self._running.can_stop:
                self._interrupt(self._running, _GRACE_TO_FINISH_S)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self.cancel()
            self._process.kill()  # its own helpers end with their pipes
            self._changed.notify()

    def _started(self) -> "subprocess.Popen[bytes]":
        process = start_python("-m", "sdnplace.web.worker", stdout=subprocess.PIPE, folder=self._folder)
        with suppress(psutil.Error):
            if self._is_background:
                psutil.Process(process.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 19))
        return process

    def _interrupt(self, job: _Job, grace_s: float) -> None:
        def kill_if_stuck() -> None:
            with self._changed:
                if self._running is job:
                    self._process.kill()

        self._send(STOP)
        timer = threading.Timer(grace_s, kill_if_stuck)
        timer.daemon = True
        timer.start()

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # a worker that has died is noticed when its reply is read
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if self._is_closed or (job := self._waiting) is None:
                    return
                if self._process.poll() is not None:
                    self._restart()
                self._running, self._waiting = job, None
                self._send(job.request)
            last = self._relay(job)
            with self._changed:
                self._running = None
            job.events.put(last if job.is_replaced else job.on_result(last))

    def _relay(self, job: _Job) -> Event:
        """All events but the last, which it returns."""
        assert self._process.stdout is not None
        try:
            while not (event := pickle.load(self._process.stdout)).get("isLast"):
                job.events.put(event)
        except (EOFError, OSError, pickle.UnpicklingError):
            with self._changed:
                self._restart()
            return {"error": {"kind": "fault", "message": _DIED, "fixes": []}, "isLast": True}
        return dict(event)

    def _restart(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes the pipes and collects the exit status
            pass
        if not self._is_closed:
            self._process = self._started()


def _events_of(job: _Job) -> Iterator[Event]:
    while True:
        yield (event := job.events.get())
        if event.get("isLast"):
            return

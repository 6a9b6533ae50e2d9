"""A worker process that runs one job at a time: whichever is wanted now."""

import logging
import pickle
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import psutil

from sdnplace.api.workbench.telling import ENDINGS, Event, Job
from sdnplace.support.processes import start_python
from sdnplace.web.running.worker import STOP

_GRACE_S, _GRACE_TO_FINISH_S = 3.0, 30.0  # before a worker is killed: for another job; after Stop
_DIED = "The solver's process ended unexpectedly, perhaps for want of memory. A new one has been started."


@dataclass(frozen=True, eq=False)
class Order:
    job: Job[Any]
    hear: Callable[[Event], None]  # called from the lane's own thread
    can_stop: bool = True


class Lane(Protocol):
    def want(self, order: Order | None) -> None:
        """In place of any other, which is given up."""

    def stop(self, order: Order) -> None:
        """It ends with what it has."""

    def close(self) -> None: ...


class ProcessLane:
    def __init__(self, folder: Path, is_background: bool) -> None:
        """The worker runs in `folder`, which is empty, so that no name is taken for a file of the user's."""
        self._folder, self._is_background, self._is_closed = folder, is_background, False
        self._changed = threading.Condition()
        self._wanted: Order | None = None
        self._running: Order | None = None
        self._stopped: Order | None = None
        self._process = self._started()
        threading.Thread(target=self._serve, daemon=True).start()

    def want(self, order: Order | None) -> None:
        with self._changed:
            if self._running and self._running is self._wanted and self._running is not order:
                self._interrupt(self._running, _GRACE_S)
            self._wanted = order
            self._changed.notify()

    def stop(self, order: Order) -> None:
        with self._changed:
            self._stopped = order
            if self._running is order:
                self._interrupt(order, _GRACE_TO_FINISH_S)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._process.kill()  # its own helpers end with their pipes
            self._changed.notify()
        self._process.wait()  # on Windows, its folder cannot go before it has

    def _started(self) -> "subprocess.Popen[bytes]":
        process = start_python("-m", "sdnplace.web.running.worker", stdout=subprocess.PIPE, folder=self._folder)
        with suppress(psutil.Error):
            if self._is_background:
                psutil.Process(process.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 19))
        return process

    def _interrupt(self, order: Order, grace_s: float) -> None:
        def kill_if_stuck() -> None:
            with self._changed:
                if self._running is order:
                    self._process.kill()

        if order.can_stop:
            self._send(STOP)
            timer = threading.Timer(grace_s, kill_if_stuck)
            timer.daemon = True
            timer.start()

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # a worker that has died is noticed when its reply is read
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _serve(self) -> None:
        while order := self._begin_next():
            last = self._relay(order)
            with self._changed:
                self._running = None
                self._wanted = None if self._wanted is order else self._wanted
                if self._is_closed:
                    break
            _tell(order, last)

    def _begin_next(self) -> Order | None:
        with self._changed:
            self._changed.wait_for(lambda: self._wanted or self._is_closed)
            if self._is_closed or (order := self._wanted) is None:
                return None
            if self._process.poll() is not None:
                self._restart()
            self._running = order
            self._send(pickle.dumps(order.job))
            if self._stopped is order:
                self._interrupt(order, _GRACE_TO_FINISH_S)
            return order

    def _relay(self, order: Order) -> Event:
        """All events but the last, which it returns."""
        assert self._process.stdout is not None
        try:
            event: Event = pickle.load(self._process.stdout)
            while event[0] not in ENDINGS:
                _tell(order, event)
                event = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            with self._changed:
                self._restart()
            return "refusal", {"kind": "fault", "message": _DIED, "fixes": []}
        return event

    def _restart(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes the pipes and collects the exit status
            pass
        with suppress(OSError):  # for want of memory, say; the next job tries again
            self._process = self._process if self._is_closed else self._started()


def _tell(order: Order, event: Event) -> None:
    """A fault in whoever listens must not end the lane."""
    try:
        order.hear(event)
    except Exception:
        logging.getLogger("sdnplace").exception("the page could not take in a result")

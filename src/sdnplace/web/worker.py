"""A process that does one job at a time. It ends when its standard input does."""

import _thread
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO

from sdnplace.support.processes import exit_after

STOP = "stop"  # in place of a job: act as on Ctrl-C


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, jobs, is_stopped = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any](), threading.Event()
    os.dup2(2, 1)  # whatever a library prints must not spoil the replies
    outbox = queue.SimpleQueue[dict[str, Any]]()  # a stop must not cut a reply in two, so another thread writes them
    exit_after(lambda: _listen(jobs, is_stopped))
    exit_after(lambda: _reply(outbox, replies))
    from sdnplace.api.workbench.jobs import answer

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            outbox.put({"note": record.getMessage()})

    logging.getLogger("sdnplace").addHandler(Notes(logging.WARNING))
    while True:
        job, question = pickle.loads(jobs.get())  # here, so that only one thread imports
        last: dict[str, Any] = {"stopped": True}
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            try:
                last = last if is_stopped.is_set() else answer(job, question, outbox.put)
            except Exception as error:
                last = {"error": {"kind": "fault", "message": f"sdnplace failed: {error!r}", "fixes": []}}
            finally:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        outbox.put(last | {"isLast": True})


def _listen(jobs: "queue.SimpleQueue[Any]", is_stopped: threading.Event) -> None:
    while True:
        if (request := pickle.load(sys.stdin.buffer)) != STOP:
            is_stopped.clear()
            jobs.put(request)
        elif not is_stopped.is_set():
            is_stopped.set()
            _thread.interrupt_main()


def _reply(outbox: "queue.SimpleQueue[dict[str, Any]]", replies: BinaryIO) -> None:
    while True:
        pickle.dump(outbox.get(), replies)
        replies.flush()


if __name__ == "__main__":
    main()

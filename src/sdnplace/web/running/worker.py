"""A process that does one job at a time. It ends when its standard input does."""

import _thread
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from importlib import import_module
from typing import Any, BinaryIO

from sdnplace.support.processes import exit_after

STOP = "stop"  # in place of a job: act as on Ctrl-C


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, jobs, is_stopped = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any](), threading.Event()
    os.dup2(2, 1)  # whatever a library prints must not spoil the replies
    outbox = queue.SimpleQueue[Any]()  # a stop must not cut a reply in two, so another thread writes them
    exit_after(lambda: _listen(jobs, is_stopped))
    exit_after(lambda: _reply(outbox, replies))
    from sdnplace.api.workbench.telling import Event, run_job

    import_module("sdnplace.api.workbench.searching")  # while it has nothing else to do

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            outbox.put(("note", record.getMessage()))

    logging.getLogger("sdnplace").addHandler(Notes(logging.WARNING))
    while True:
        job = pickle.loads(jobs.get())  # here, so that only one thread imports
        last: Event = "stopped", None
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            try:
                last = last if is_stopped.is_set() else run_job(job, outbox.put)
            except Exception as error:
                last = "refusal", {"kind": "fault", "message": f"sdnplace failed: {error!r}", "fixes": []}
            finally:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        outbox.put(last)


def _listen(jobs: "queue.SimpleQueue[Any]", is_stopped: threading.Event) -> None:
    while True:
        if (request := pickle.load(sys.stdin.buffer)) != STOP:
            is_stopped.clear()
            jobs.put(request)
        elif not is_stopped.is_set():
            is_stopped.set()
            _thread.interrupt_main()


def _reply(outbox: "queue.SimpleQueue[Any]", replies: BinaryIO) -> None:
    while True:
        pickle.dump(outbox.get(), replies)
        replies.flush()


if __name__ == "__main__":
    main()

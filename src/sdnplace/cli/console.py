"""Results to standard output; notes and progress to standard error. Names are printed as they are, never as markup."""

import errno
import logging
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from sdnplace.errors import InputError

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_QUIET_S = 1.0  # shorter runs show no progress

is_quiet = False  # as --quiet asks


def show(text: str, bold_first_line: bool = False) -> None:
    first, *rest = (_fitted(line, width()) for line in text.split("\n"))
    first = f"\033[1m{first}\033[0m" if bold_first_line and sys.stdout.isatty() else first
    _write("\n".join([first, *rest, ""]))


def show_data(text: str) -> None:
    """For another program, so never wrapped."""
    _write(_CONTROL.sub("?", text))


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        close_output()
        raise InputError("cannot write to standard output: no space left on device") from None


def close_output() -> None:
    """So that what could not be written causes no further error."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fitted(text: str, room: int | None) -> str:
    from sdnplace.report.terminal.table import wrapped

    return "\n".join(piece for line in _CONTROL.sub("?", text).split("\n") for piece in wrapped(line, room))


def show_json(document: object) -> None:
    from sdnplace.formats.json_text import dump_json

    _write(dump_json(document))


def tell(text: str) -> None:
    if is_quiet:
        return
    sys.stdout.flush()
    print(_fitted(text, width() if sys.stderr.isatty() else None), file=sys.stderr)


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"note: {note}")


def width() -> int | None:
    """Of the terminal; None where output is piped, so that a row stays one line."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


class _Messages(logging.Handler):
    """Tells the library's warnings, and keeps the compiler's progress for the status line."""

    progress = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.INFO:
            tell(record.getMessage())
        else:
            self.progress = record.getMessage()


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """On a terminal, and after a second: a line with the time so far, whose text the caller keeps up to date."""
    latest, done, started = [text], threading.Event(), time.monotonic()
    compiling, log = _Messages(), logging.getLogger("sdnplace")

    def update(new_text: str) -> None:
        latest[0] = new_text

    def keep_showing() -> None:
        if done.wait(_QUIET_S):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        def line() -> Text:
            return Text(f"{time.monotonic() - started:5.1f} s  {compiling.progress or latest[0]}")

        with Live(console=Console(stderr=True), get_renderable=line, transient=True, redirect_stdout=False):
            done.wait()

    thread = threading.Thread(target=keep_showing, daemon=True)
    if sys.stderr.isatty() and not is_quiet:
        thread.start()
    log.addHandler(compiling)
    log.setLevel(logging.INFO)
    try:
        yield update
    finally:
        done.set()
        log.removeHandler(compiling)
        if thread.is_alive():
            thread.join()


def show_result(
    as_json: bool, result: Any, text: Callable[[], str], notes: Iterable[str], is_stdout_taken: bool = False
) -> None:
    """Where a file went to standard output, the text joins the notes."""
    if is_stdout_taken:
        tell(text())
    elif as_json:
        show_json(result.to_dict())
    else:
        show(text(), bold_first_line=True)
    tell_notes(notes)

"""`sdnplace serve` in a process of its own, and Chromium to drive it."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def served(*arguments: object, state: Path | None = None, **popen: Any) -> Iterator[tuple[str, subprocess.Popen]]:
    """The page's address, with its token; and the server. It leaves its work in `state`, or in a passing folder."""
    command = [sys.executable, "-m", "sdnplace", "serve", "--no-browser", "--quiet", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as passing:
        environment = os.environ | {"XDG_STATE_HOME": str(state or passing)}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, **popen) as server:
            try:
                yield server.stdout.readline().strip(), server
            finally:
                server.send_signal(signal.SIGTERM)


def chromium_path() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium_path(), args=_OFFLINE)

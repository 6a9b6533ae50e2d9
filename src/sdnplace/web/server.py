"""Serves the page on this machine alone, until Ctrl-C."""

import os
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any

import uvicorn

from sdnplace.api.workbench.home import Home
from sdnplace.api.workbench.store import Store
from sdnplace.api.workbench.workspace import Contents
from sdnplace.errors import InputError
from sdnplace.support.validate import require_whole
from sdnplace.web.guard import Guard
from sdnplace.web.routes import application
from sdnplace.web.running.lanes import ProcessLane
from sdnplace.web.running.tasks import Queue
from sdnplace.web.service import Service

_LOOPBACK = "127.0.0.1"


def serve(
    opening: Callable[[Store], Contents], port: int, opens_browser: bool, announce: Callable[[str], None]
) -> bool:
    """`opening` gives what the page starts from. Port 0 is any that is free. Returns whether work is left unsaved."""
    with _listening(port) as listener:
        home = Home()
        try:
            start = opening(home.store)
        except BaseException:
            home.close()
            raise
        for ending in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            signal.signal(ending, signal.default_int_handler)  # so that each ends in a clean-up
        service = Service(home, start, lambda queue: ProcessLane(home.folder / "empty", queue is Queue.BACKGROUND))
        try:
            with suppress(KeyboardInterrupt):
                _run(service, listener, opens_browser, announce)
        finally:
            is_work_left = service.close()
    return is_work_left


def _run(service: Service, listener: socket.socket, opens_browser: bool, announce: Callable[[str], None]) -> None:
    token, port = secrets.token_urlsafe(32), listener.getsockname()[1]
    app = Guard(application(service), token, port)
    announce(address := f"http://{_LOOPBACK}:{port}/?token={token}")
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    quiet: dict[str, Any] = {"log_level": "error", "server_header": False, "proxy_headers": False}
    config = uvicorn.Config(app, lifespan="off", ws="none", timeout_graceful_shutdown=2, **quiet)
    _Server(config, service).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """The workers end first, or the answers that are on their way would be waited for."""
        threading.Thread(target=self._service.stop_working).start()
        super().handle_exit(sig, frame)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, require_whole("the port", port, 0, 65_535)))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot listen on port {port}: {reason}; give another port, or none") from None

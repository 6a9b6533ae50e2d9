"""Controllers for the tests and the benchmarks. Each is started here, on loopback, and ended afterwards."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def started(command: list[str], port: int, **environment: str) -> Iterator[tuple[str, subprocess.Popen[str]]]:
    """The address, once it listens, and the process."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, text=True, **pipes) as process:
        try:
            deadline = time.monotonic() + 60
            while process.poll() is None and time.monotonic() < deadline:
                with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            else:
                raise RuntimeError(f"{command} did not start to listen")
            yield f"tcp:127.0.0.1:{port}", process
        finally:
            process.kill()


def os_ken():
    return started([sys.executable, "-m", "benchmarks.learning_switch", str(port := free_port())], port)


def sink():
    return started([sys.executable, "-m", "benchmarks.sink", str(port := free_port())], port)


@contextmanager
def ovs_testcontroller(*options: str):
    with tempfile.TemporaryDirectory() as folder:
        command = ["ovs-testcontroller", *options, f"ptcp:{(port := free_port())}:127.0.0.1"]
        with started(command, port, OVS_RUNDIR=folder) as controller:
            yield controller

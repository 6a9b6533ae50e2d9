"""What every tab shows. A tab asks for the parts that have changed since the revision that it has."""

import json
import secrets
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from typing import NamedTuple


class _Part(NamedTuple):
    value: object
    revision: int


class Board:
    def __init__(self) -> None:
        self.revision, self._parts = 0, dict[str, _Part]()
        self.run = secrets.token_hex(8)  # by which a tab that has outlived its server can tell
        self._next_change, self._lock = Future[None](), threading.Lock()

    def post(self, view: Mapping[str, object]) -> None:
        with self._lock:
            changed = [name for name in view if not self._has(name, view[name])]
            if not changed:
                return
            self.revision += 1
            self._parts |= {name: _Part(view[name], self.revision) for name in changed}
            change, self._next_change = self._next_change, Future()
        change.set_result(None)

    def _has(self, name: str, value: object) -> bool:
        """A large part is mostly the very same object, which is quick to see."""
        return name in self._parts and (self._parts[name].value is value or self._parts[name].value == value)

    def change_after(self, revision: int) -> "Future[None] | None":
        """None if there has been one already."""
        with self._lock:
            return self._next_change if revision == self.revision and not self._next_change.done() else None

    def since(self, revision: int) -> str:
        with self._lock:
            parts = {name: part.value for name, part in self._parts.items() if part.revision > revision}
            news = {"run": self.run, "revision": self.revision, "parts": parts}
        return json.dumps(news, separators=(",", ":"), allow_nan=False)

    def close(self) -> None:
        """Whoever is waiting is let go."""
        with self._lock:
            if not self._next_change.done():
                self._next_change.set_result(None)

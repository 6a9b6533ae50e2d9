"""Whether there is work to lose, and a copy of it on disk for as long as there is."""

from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor

from sdnplace.api.workbench.home import Home
from sdnplace.api.workbench.workspace import Contents
from sdnplace.errors import InputError


class Saver:
    def __init__(self, home: Home, safe: Contents) -> None:
        """The `safe` contents are those that the user has elsewhere."""
        self.trouble = ""
        self._home, self._safe, self._writer = home, _essence(safe), ThreadPoolExecutor(1)
        self._latest: Contents | None = None

    def mark_safe(self, contents: Contents) -> None:
        self._safe = _essence(contents)

    def is_unsaved(self, contents: Contents) -> bool:
        return bool(contents.question.options or contents.scenarios) and _essence(contents) != self._safe

    def follow(self, contents: Contents, as_shown: Contents) -> None:
        """In a thread of its own, so that no edit waits for the disk."""
        unsaved = as_shown if self.is_unsaved(contents) else None
        if unsaved != self._latest:
            self._latest = unsaved
            self._writer.submit(self._write)

    def flush(self) -> None:
        self._writer.submit(lambda: None).result()

    def close(self) -> bool:
        """Returns whether work is left for the next run."""
        self._writer.shutdown()
        return self._home.close()

    def _write(self) -> None:
        try:
            self._home.save(self._latest)
            self.trouble = ""
        except (InputError, OSError):
            self.trouble = "No copy of your work can be kept on this machine's disk, so download the workspace."


def _essence(contents: Contents) -> Hashable:
    """A plan that solving would give again is no work of its own."""
    return tuple(
        (each.name, each.question.key(), each.answer.id if each.answer and not each.answer.is_repeatable else "")
        for each in contents.entries
    )

"""The folder in which one run of `serve` keeps its work as it goes, so that the next run can offer it back."""

import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_state_path

from sdnplace.api.workbench.archive import MANIFEST, manifest_text, plan_members, read_manifest, stored_files
from sdnplace.api.workbench.payloads import LeftoverView
from sdnplace.api.workbench.store import Store, name_parts
from sdnplace.api.workbench.workspace import Contents
from sdnplace.errors import InputError
from sdnplace.formats.files import write_atomically
from sdnplace.formats.project.project import texts_in
from sdnplace.support.words import counted

_OWNER = "owner"  # locked for as long as its run lives. The system lets go of it however that ends


class Home:
    """It holds a manifest only while there is work that was not downloaded. Only its user can read it."""

    def __init__(self, root: Path | None = None) -> None:
        self._root = root or user_state_path("sdnplace", appauthor=False) / "unsaved"
        try:
            self._root.mkdir(parents=True, exist_ok=True)
            self.folder = Path(tempfile.mkdtemp(prefix="work-", dir=self._root))
        except OSError:  # a home that is read-only
            self.folder = Path(tempfile.mkdtemp(prefix="sdnplace-"))
        self.lock = FileLock(self.folder / _OWNER, thread_local=False)
        self.lock.acquire()
        for name in ("files", "plans", "empty"):
            (self.folder / name).mkdir()
        self.store, self._saved = Store(self.folder / "files"), Contents()

    def save(self, contents: Contents | None) -> None:
        """None once there is nothing to lose. The plans go first, so that the manifest names no missing one."""
        plans = {self.folder / member: document for member, document in plan_members(contents or Contents()).items()}
        for path in plans.keys() - {*(self.folder / "plans").iterdir()}:
            write_atomically(path, plans[path])
        if contents is None:
            (self.folder / MANIFEST).unlink(missing_ok=True)
        else:
            write_atomically(self.folder / MANIFEST, manifest_text(contents))
        self._saved = contents or Contents()
        for path in {*(self.folder / "plans").iterdir()} - plans.keys():
            path.unlink()

    def close(self) -> bool:
        """Returns whether work is left behind."""
        if not (self.folder / MANIFEST).exists() or self.folder.parent != self._root:
            self.lock.release()
            discard(self.folder)
            return False
        self.store.keep_only(stored_files(self._saved))
        self.lock.release()
        return True

    def leftovers(self) -> dict[Path, LeftoverView]:
        """Of the runs that have ended, the latest first. One that was killed with nothing to lose is cleared away."""
        found = {}
        for folder in self._root.glob("work-*"):
            with suppress(OSError, InputError):
                if (folder / MANIFEST).exists() and _is_abandoned(folder):
                    found[folder] = (folder / MANIFEST).stat().st_mtime, _described(folder)
                elif (folder / "empty").exists() and _is_abandoned(folder):  # which is made only once it is locked
                    discard(folder)
        return {folder: found[folder][1] for folder in sorted(found, key=lambda folder: -found[folder][0])}


def discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def _is_abandoned(folder: Path) -> bool:
    try:
        with FileLock(folder / _OWNER, timeout=0):
            return True
    except Timeout:
        return False


def _described(folder: Path) -> LeftoverView:
    manifest = read_manifest((folder / MANIFEST).read_bytes(), MANIFEST)
    parts = [name_parts(name)[-1] for name in texts_in(manifest.present.options.get("source", False))]
    parts += [counted(len(manifest.scenarios), "scenario")] if manifest.scenarios else []
    when = time.strftime("%d %B, %H:%M", time.localtime((folder / MANIFEST).stat().st_mtime)).lstrip("0")
    return {"id": folder.name, "words": f"{' with '.join(parts)}, from {when}"}

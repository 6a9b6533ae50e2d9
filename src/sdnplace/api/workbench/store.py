"""The user's files, each known by its content. A stored file never changes, so its path can stand for it."""

import hashlib
import json
import re
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_FILE_BYTES, STREAM, reason_for

MOST_FILE_BYTES = MAX_FILE_BYTES
MOST_FILES_AT_ONCE = 40
_MOST_NAME_BYTES = 200


@dataclass(frozen=True)
class Store:
    """A file lies at FOLDER/ITS SHA-256/ITS NAME."""

    folder: Path

    def add(self, name: str, content: bytes) -> Path:
        with self.receiving(name) as (file, stored):
            file.write(content)
        return stored[0]

    @contextmanager
    def receiving(self, name: str) -> Iterator[tuple[IO[bytes], list[Path]]]:
        """A file to write to, and a list that holds its path afterwards."""
        plain, draft, stored = base_name(name), self.folder / f"{secrets.token_hex(8)}.part", list[Path]()
        try:
            with draft.open("x+b") as file:
                yield file, stored
                file.seek(0)
                path = self.folder / hashlib.file_digest(file, "sha256").hexdigest() / plain
            path.parent.mkdir(exist_ok=True)
            stored.append(path if path.exists() else draft.rename(path))
        except OSError as error:
            raise InputError(f"cannot keep {plain}: {reason_for(error)}") from None
        finally:
            draft.unlink(missing_ok=True)

    def find(self, name: str, digest: str) -> Path:
        if not re.fullmatch("[0-9a-f]{64}", digest) or not (path := self.folder / digest / base_name(name)).is_file():
            raise InputError(f"{base_name(name)} has not been added")
        return path

    def keep_only(self, paths: Collection[Path]) -> None:
        for folder in {*self.folder.iterdir()} - {path.parent for path in paths}:
            shutil.rmtree(folder, ignore_errors=True)

    def without_paths(self, json_text: str) -> str:
        folder = re.escape(json.dumps(str(self.folder))[1:-1])
        return re.sub(rf"{folder}(/|\\\\)[0-9a-f]{{64}}(/|\\\\)", "", json_text)


def digest_of(path: Path) -> str:
    return path.parent.name


def name_parts(name: str) -> list[str]:
    """A file's name may have folders in it, as a project file wrote them. They are only ever compared."""
    return re.split(r"[/\\]", name)


def base_name(name: str) -> str:
    plain = name_parts(name)[-1]
    is_usable = (
        plain.strip(". ")
        and plain != STREAM
        and not re.search(r"[\x00-\x1f\ud800-\udfff]", plain)
        and Path(plain).name == plain
    )
    if not is_usable or len(plain.encode()) > _MOST_NAME_BYTES:
        raise InputError(f"a file cannot be called {name[:80]!r}")
    return plain

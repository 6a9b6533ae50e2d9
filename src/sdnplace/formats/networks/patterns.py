"""One word for many networks: a pattern, a folder, or the paper's."""

import glob
import os
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from sdnplace.errors import InputError
from sdnplace.formats.files import STREAM, plain_name
from sdnplace.formats.networks.builtin import PAPER, PAPER_NETWORKS, builtin_keys

_NETWORK_ENDINGS = ".csv .tsv .txt .xlsx .json .geojson .gml .graphml .xml .graph .brite .intra .edges .toml"


def expanded(source: Any) -> list[Any]:
    """Files come before built-in networks. In a folder, only those that end like a network's count."""
    if not isinstance(source, str | os.PathLike) or os.path.isfile(source):
        return [source]
    if (word := os.fspath(source)) == PAPER:
        return list(PAPER_NETWORKS)
    if os.path.isdir(word):
        files = (path for path in sorted(Path(word).iterdir()) if path.is_file() and path.name[0] not in ".~")
        found = [str(path) for path in files if plain_name(path).suffix.lower() in _NETWORK_ENDINGS.split()]
    elif not glob.has_magic(word):
        return _builtin(f"{word.rstrip('/')}/*") or [source]
    else:
        found = sorted(filter(os.path.isfile, glob.glob(word, recursive=True))) or _builtin(word)
    if not found:
        raise InputError(f"{word} has no network; give {_instead_of(word)}")
    return found


def is_a_source(word: str) -> bool:
    """Whether it names a file or a built-in network, which may still fail to load."""
    return word == STREAM or os.path.exists(word) or bool(_builtin(glob.escape(word)))


def _instead_of(word: str) -> str:
    if inner := sorted(glob.glob(os.path.join(glob.escape(word), "*", ""))):
        return f"a folder inside it, such as {inner[0]}"
    return "files, a folder of them, or a pattern such as 'topozoo/*'"


def _builtin(pattern: str) -> list[str]:
    return [key for key in builtin_keys() if fnmatchcase(key.casefold(), pattern.casefold())]

"""Bytes in and out: size limits, text encodings and atomic writes."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import zlib
from pathlib import Path
from typing import Any

from sdnplace.errors import InputError

MAX_FILE_BYTES = 128 * 2**20
MAX_NESTING = 64

FilePath = str | os.PathLike[str]

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open, b"BZh.1AY&SY": bz2.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """For one byte that is not UTF-8. Five have no meaning there either: they keep their number, and stay distinct."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("sdnplace-windows-1252", _as_windows_1252)


def read_bytes(path: FilePath, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content, unpacked if it is compressed."""
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > most_bytes
            content = b"" if too_large else file.read(most_bytes + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"cannot read {path}: {_reason(error)}") from None
    if too_large or len(content) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes // 2**20} MB")
    if len(content := _unpacked(content, path, most_bytes + 1)) > most_bytes:
        raise InputError(f"{path} unpacks to more than the limit of {most_bytes // 2**20} MB")
    if not content or content.isspace():
        raise InputError(f"{path} is empty")
    return content


def plain_name(path: FilePath) -> Path:
    """The file's name without its folder, as notes travel with the plan, and without .gz or the like."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() in (".gz", ".xz", ".bz2") else name


def _unpacked(content: bytes, path: FilePath, most_bytes: int) -> bytes:
    for mark, unpack in _COMPRESSIONS.items():
        if re.match(mark, content):
            try:
                with unpack(io.BytesIO(content)) as file:
                    return bytes(file.read(most_bytes))
            except (OSError, EOFError, lzma.LZMAError, zlib.error):
                raise InputError(f"{path} is compressed, but damaged or cut short") from None
    return content


def decode(content: bytes, origin: str, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with plain newlines. A byte-order mark outranks `encoding`."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{origin} is not valid {encoding} text") from None
        text = content.decode("utf-8", "sdnplace-windows-1252")
        notes.append(f"{origin} is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding.")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{origin} is not a text file or an xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def too_deep(origin: str) -> InputError:
    return InputError(f"{origin} is nested deeper than the limit of {MAX_NESTING} levels")


def require_writable(path: FilePath) -> None:
    """Fail now, rather than after a long run whose result would be lost."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def make_folder(path: FilePath) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {_reason(error)}") from None
    return Path(path)


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """The file holds either what it held before or all of `content`, whatever happens meanwhile."""
    require_writable(path)
    data = content.encode() if isinstance(content, str) else content
    target = Path(path).resolve()
    draft = target.with_name(f".sdnplace-{secrets.token_hex(6)}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
            return
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its zero bytes, which all stand at even places or all at odd ones.
    even, odd, quarter = content[0:200:2].count(0), content[1:200:2].count(0), min(len(content), 200) // 4
    if max(even, odd) > quarter and min(even, odd) <= quarter // 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()

"""Bytes in and out: size limits, text encodings and atomic writes."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from sdnplace.errors import InputError
from sdnplace.model.notices import Code, Notice
from sdnplace.options.spelling import named

MAX_FILE_BYTES = 128 * 2**20
MAX_NESTING = 64

FilePath = str | os.PathLike[str]
STREAM = "-"  # in place of a path: standard input or output

_FORMAT_OF_ENDING = {
    ending: form
    for form, endings in {
        "JSON": ".json",
        "HTML": ".html .htm",
        "CSV": ".csv",
        "XLSX": ".xlsx",
        "TOML": ".toml",
        "a picture": ".png .svg .pdf",
        "another format": ".jpg .jpeg .gif .eps .xls .ods .docx .doc .pptx .tsv .xml .gml .graphml .kml .shp"
        " .geojson .yaml .yml .md .zip .gz",
    }.items()
    for ending in endings.split()
}

_inputs: ContextVar[list[tuple[str, str]] | None] = ContextVar("inputs", default=None)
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
    with reading(path) as file:
        content = content_of(file, origin_of(path), most_bytes)
    if (inputs := _inputs.get()) is not None:
        inputs.append((Path(origin_of(path)).name, hashlib.sha256(content).hexdigest()))
    return content


@contextmanager
def recording_inputs() -> Iterator[list[tuple[str, str]]]:
    """The name of each file that is read meanwhile, and the SHA-256 of its unpacked content."""
    token = _inputs.set(inputs := list[tuple[str, str]]())
    try:
        yield inputs
    finally:
        _inputs.reset(token)


@contextmanager
def reading(path: FilePath) -> Iterator[IO[bytes]]:
    if path == STREAM and (sys.stdin is None or sys.stdin.closed):
        raise InputError("standard input can be read only once; give - for one file at most")
    try:
        with sys.stdin.buffer if path == STREAM else open(path, "rb") as file:
            yield file
    except (OSError, EOFError) as error:
        raise InputError(f"cannot read {origin_of(path)}: {reason_for(error)}") from None


def content_of(file: IO[bytes], origin: str, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    if len(content := file.read(most_bytes + 1)) > most_bytes:
        raise InputError(f"{origin} is larger than the limit of {most_bytes // 2**20} MB")
    if len(content := _decompressed(content, origin, most_bytes + 1)) > most_bytes:
        raise InputError(f"{origin} unpacks to more than the limit of {most_bytes // 2**20} MB")
    if not content or content.isspace():
        raise InputError(f"{origin} is empty")
    return content


def origin_of(path: FilePath) -> str:
    return "standard input" if path == STREAM else str(path)


def plain_name(path: FilePath) -> Path:
    """The file's name without its folder, as notes travel with the plan, and without .gz or the like."""
    name = Path(Path(origin_of(path)).name)
    return Path(name.stem) if name.suffix.lower() in (".gz", ".xz", ".bz2") else name


def _decompressed(content: bytes, origin: str, most_bytes: int) -> bytes:
    for mark, unpack in _COMPRESSIONS.items():
        if re.match(mark, content):
            try:
                with unpack(io.BytesIO(content)) as file:
                    return bytes(file.read(most_bytes))
            except (OSError, EOFError, lzma.LZMAError, zlib.error):
                raise InputError(f"{origin} is compressed, but damaged or cut short") from None
    return content


def decode(content: bytes, origin: str, encoding: str | None, notices: list[Notice]) -> str:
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
        notices.append(
            Notice(
                Code.ENCODING,
                f"{origin} is not UTF-8, and was read as Windows-1252.",
                "If names look wrong, give {encoding}.",
            )
        )
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    text = re.sub(r"(?<= )\x00(?=[\r\n])", "", text, count=2) if "\x00" in text else text  # as BRITE's C++ leaves it
    if "\x00" in text or 20 * len(re.findall("[\x01-\x08\x0e-\x1f]", text[:4000])) > len(text[:4000]):
        raise InputError(f"{origin} is not a text file or an xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def too_deep(origin: str) -> InputError:
    return InputError(f"{origin} is nested deeper than the limit of {MAX_NESTING} levels")


def require_writable(path: FilePath, form: str | None = None) -> None:
    """Fail now, rather than after a long run whose result would be lost. The name must not belie the `form`."""
    if path == STREAM:
        return
    target = Path(path)
    if form and (meant := _FORMAT_OF_ENDING.get(target.suffix.lower(), form)) != form:
        other_way = f"; {named('plot')} draws a picture" if meant == "a picture" else ""
        raise InputError(f"{path} would hold {form}, not {target.suffix}; end its name in .{form.lower()}{other_way}")
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def make_folder(path: FilePath) -> Path:
    if path == STREAM:
        raise InputError("a folder of files cannot go to standard output; give its name")
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {reason_for(error)}") from None
    return Path(path)


def write_atomically(path: FilePath, content: str | bytes, form: str | None = None) -> None:
    """The file holds either what it held before or all of `content`, whatever happens meanwhile."""
    require_writable(path, form)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    if path == STREAM:
        if form == "XLSX":
            raise InputError("a workbook cannot go to standard output; give a name that ends in .xlsx")
        print(data.decode(), end="")
        return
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
        raise InputError(f"cannot write {path}: {reason_for(error)}") from None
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


def reason_for(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()

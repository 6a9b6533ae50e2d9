"""A workspace as it is saved: a manifest, the files and the plans. In a zip file, or loose in a folder."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, StringConstraints, ValidationError

from sdnplace.api.workbench.question import Question, checked, project_with
from sdnplace.api.workbench.searching import answer_from
from sdnplace.api.workbench.store import Store, base_name, digest_of
from sdnplace.api.workbench.workspace import Contents, Ending, Scenario
from sdnplace.errors import InputError, SdnplaceError
from sdnplace.formats.files import reason_for
from sdnplace.formats.project.reader import MOST_SCENARIOS, is_project_file
from sdnplace.formats.project.values import Text
from sdnplace.formats.project.writer import project_text
from sdnplace.support.release import VERSION

FORMAT_VERSION = 1
SUFFIX, MANIFEST = ".sdnplace", "workspace.json"
MOST_WORKSPACE_BYTES = 2**30  # also once it is unpacked

_Digest = Annotated[str, StringConstraints(pattern="^[0-9a-f]{64}$")]
_Read = Callable[[str], bytes]


class _SavedAnswer(BaseModel):
    plan: _Digest
    ending: Ending
    is_repeatable: bool


class _Entry(BaseModel):
    name: str
    options: dict[str, Text]
    files: dict[str, _Digest]
    answer: _SavedAnswer | None


class _Versioned(BaseModel):
    format: Literal["sdnplace workspace"]
    format_version: int


class Manifest(_Versioned):
    release: str
    present: _Entry
    scenarios: list[_Entry]


def is_workspace(name: str) -> bool:
    return name.casefold().endswith(SUFFIX)


def manifest_text(contents: Contents) -> str:
    present, *scenarios = map(_entry, contents.entries)
    manifest = Manifest(
        format="sdnplace workspace",
        format_version=FORMAT_VERSION,
        release=VERSION,
        present=present,
        scenarios=scenarios,
    )
    return json.dumps(manifest.model_dump(), indent=1)


def plan_members(contents: Contents) -> dict[str, bytes]:
    return {_plan_member(each.answer.id): each.answer.document for each in contents.entries if each.answer}


def stored_files(contents: Contents) -> list[Path]:
    return [*dict.fromkeys(path for each in contents.entries for path in each.question.files.values())]


def zipped(contents: Contents) -> bytes:
    """With a project file, so that the command line can use it once it is unpacked."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, manifest_text(contents))
        for path in stored_files(contents):
            archive.write(path, _file_member(path.name, digest_of(path)))
        for member, document in plan_members(contents).items():
            archive.writestr(member, document)
        if "source" in contents.question.options:
            archive.writestr("sdnplace.toml", _project_text(contents))
        if sum(member.file_size for member in archive.infolist()) > MOST_WORKSPACE_BYTES:
            raise InputError("the workspace is larger than the limit of 1 GB; remove some scenarios")
    return content.getvalue()


def read_manifest(content: bytes, origin: str) -> Manifest:
    try:
        if (version := _Versioned.model_validate_json(content).format_version) > FORMAT_VERSION:
            raise InputError(f"{origin} has format version {version}; this sdnplace reads up to {FORMAT_VERSION}")
        manifest = Manifest.model_validate_json(content)
    except ValidationError:
        raise InputError(f"{origin} is not a workspace of sdnplace, or is damaged") from None
    if len(manifest.scenarios) > MOST_SCENARIOS:
        raise InputError(f"{origin} has {len(manifest.scenarios):,} scenarios; the limit is {MOST_SCENARIOS}")
    return manifest


def read_workspace(path: Path, store: Store) -> Contents:
    """Its files go into the store, and each of its plans is checked."""
    with _opened(path) as read:
        manifest = read_manifest(read(MANIFEST), path.name)
        try:
            present, *scenarios = (_restored(each, read, store) for each in (manifest.present, *manifest.scenarios))
        except SdnplaceError as error:
            raise InputError(f"{path.name} is damaged: {error}") from None
    contents = Contents(present.question, present.answer)
    for scenario in scenarios:
        contents = contents.keeping(scenario)
    return contents


def _file_member(name: str, digest: str) -> str:
    return f"files/{digest}/{base_name(name)}"


def _plan_member(digest: str) -> str:
    return f"plans/{digest}.json"


def _entry(scenario: Scenario) -> _Entry:
    question, answer = scenario.question, scenario.answer
    return _Entry(
        name=scenario.name,
        options=dict(question.options),
        files={name: digest_of(path) for name, path in question.files.items()},
        answer=_SavedAnswer(plan=answer.id, ending=answer.ending, is_repeatable=answer.is_repeatable)
        if answer
        else None,
    )


def _project_text(contents: Contents) -> str:
    def options_of(question: Question) -> dict[str, Text]:
        return question.with_paths(lambda name, path: _file_member(name, digest_of(path)))

    related = [each for each in contents.scenarios if each.is_of_network(contents.question, contents.answer)]
    scenarios = {each.name: options_of(each.question) for each in related}
    return project_text(project_with(options_of(contents.question), scenarios), None)


def _restored(entry: _Entry, read: _Read, store: Store) -> Scenario:
    def intact(member: str, digest: str) -> bytes:
        if hashlib.sha256(content := read(member)).hexdigest() != digest:
            raise InputError(f"{member.rpartition('/')[2]} is not as it was saved")
        return content

    if any(map(is_project_file, entry.files)):  # the library would follow its paths
        raise InputError("it names a project file as a table")
    files = {name: store.add(name, intact(_file_member(name, digest), digest)) for name, digest in entry.files.items()}
    question = Question().changed(checked(entry.options), files)
    if (saved := entry.answer) is None:
        return Scenario(entry.name, question)
    document = intact(_plan_member(saved.plan), saved.plan)
    return Scenario(entry.name, question, answer_from(document, question, saved.ending, saved.is_repeatable))


@contextmanager
def _opened(path: Path) -> Iterator[_Read]:
    try:
        if path.is_dir():
            yield lambda member: (path / member).read_bytes()
            return
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_WORKSPACE_BYTES:
                raise InputError(f"{path.name} unpacks to more than the limit of 1 GB")
            yield archive.read
    except OSError as error:
        raise InputError(f"cannot read {path.name}: {reason_for(error)}") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        raise InputError(f"{path.name} is not a workspace of sdnplace, or is damaged") from None

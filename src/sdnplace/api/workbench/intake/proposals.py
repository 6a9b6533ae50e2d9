"""The ways in which dropped files could join the question. Each is read before it is proposed.

A role follows from what a file is, never from when it came. So the order of dropping makes no difference.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sdnplace.api.workbench.archive import read_workspace
from sdnplace.api.workbench.intake.kinds import Kind, has_round_trips, kind_of, matches
from sdnplace.api.workbench.intake.projects import dropped_project
from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.reading import network_for
from sdnplace.api.workbench.store import Store, digest_of, name_parts
from sdnplace.api.workbench.telling import Teller, refusal
from sdnplace.api.workbench.workspace import Contents
from sdnplace.errors import InputError, SdnplaceError
from sdnplace.formats.drafts.last_look import Size
from sdnplace.formats.networks.builtin import find_key
from sdnplace.support.words import joined, listed, sentence

_ROLE_OF = {Kind.PROFILE: "profile", Kind.PLAN: "previous", Kind.PINGS: "measured"}
_GIVEN_BY_A_PROFILE = dict.fromkeys(("capacity", "overhead_ms", "variability"), False)
# The options that may not fit another file, with what each speaks of.
_OF_ONE_LAYOUT = {"columns": "columns", "sheet": "sheets", "header": "header", "read_as": "shape", "where": "rows"}


@dataclass(frozen=True)
class Drop:
    files: Mapping[str, Path] = field(default_factory=dict)
    builtin: str = ""
    is_ours: bool = False  # an example, or a built-in network


@dataclass(frozen=True)
class Proposal:
    label: str
    contents: Contents  # the question, and any new scenarios
    outcome: str = ""  # what came of reading it
    needs_consent: bool = False
    is_saved_elsewhere: bool = False
    is_other_question: bool = False
    is_readable: bool = True


@dataclass(frozen=True)
class Intake:
    proposals: Sequence[Proposal]
    remarks: Sequence[str]
    awaited: Mapping[str, Path] = field(default_factory=dict)  # files that scenarios were waiting for

    @property
    def must_ask(self) -> bool:
        return len(self.proposals) > 1 or any(each.needs_consent for each in self.proposals)


@dataclass(frozen=True)
class _Arrival:
    name: str
    kind: Kind
    path: Path | None  # None for a built-in network

    @property
    def order(self) -> tuple[int, int, str]:
        """The likeliest source first. Of tables of sites the largest, as the others only add to its rows."""
        return self.kind.value, -self.path.stat().st_size if self.path else 0, self.name


def take_in(
    drop: Drop, own: Question, asked: Question, kept: Sequence[Question], store: Store, _: Teller[Intake]
) -> Intake:
    """`asked` is the user's `own` question with the suggested bound. `kept` are the scenarios' questions."""
    arrivals, remarks = _usable(drop, own)
    if workspaces := [each.path for each in arrivals if each.kind is Kind.WORKSPACE and each.path]:
        return Intake([_opening(path, store) for path in workspaces], remarks)
    if projects := [each for each in arrivals if each.kind is Kind.PROJECT]:
        return _with_project(projects, [each for each in arrivals if each not in projects], own, kept, remarks)
    paths = _files(arrivals)
    namesakes = matches([*own.files, *own.missing], paths)
    for_scenarios = matches({name for each in kept for name in each.missing}, paths)
    taken, held = {*namesakes.values(), *for_scenarios.values()}, {digest_of(path) for path in own.files.values()}
    new = [each for each in arrivals if each.name not in taken]
    if copies := [each for each in new if (digest_of(each.path) in held if each.path else each.name in own.roles)]:
        remarks.append(f"Already in use: {_names(copies)}.")
    renewed = {wanted: paths[name] for wanted, name in namesakes.items() if own.files.get(wanted) != paths[name]}
    proposals = _proposals([each for each in new if each not in copies], renewed, own, asked)
    supplied = {wanted: paths[name] for wanted, name in for_scenarios.items()}
    if supplied and not proposals:
        proposals = [Proposal(f"Add {joined([path.name for path in supplied.values()])}", Contents(own))]
    if not proposals and not remarks:
        remarks.append(f"Nothing has changed in {_names(arrivals)}.")
    return Intake(proposals, remarks, supplied)


def _usable(drop: Drop, question: Question) -> tuple[list[_Arrival], list[str]]:
    arrivals = [_Arrival(find_key(drop.builtin), Kind.NETWORK, None)] if drop.builtin else []
    remarks = []
    for name, path in drop.files.items():
        try:
            arrivals.append(_Arrival(name, kind_of(path, question), path))
        except SdnplaceError as error:
            message = refusal(error)["message"]
            remarks.append(message if path.name in message else f"{path.name}: {message}")
    return sorted(arrivals, key=lambda each: each.order), remarks


def _files(arrivals: Sequence[_Arrival]) -> dict[str, Path]:
    return {each.name: each.path for each in arrivals if each.path}


def _names(arrivals: Sequence[_Arrival]) -> str:
    return listed(["/".join(name_parts(each.name)[-2:]) for each in arrivals])


def _opening(workspace: Path, store: Store) -> Proposal:
    """A folder is what an earlier run left."""
    if workspace.is_dir():
        return Proposal("Restore earlier work", read_workspace(workspace, store), is_other_question=True)
    return Proposal(
        f"Open {workspace.name}", read_workspace(workspace, store), is_saved_elsewhere=True, is_other_question=True
    )


def _with_project(
    projects: list[_Arrival], others: list[_Arrival], now: Question, kept: Sequence[Question], remarks: list[str]
) -> Intake:
    proposals, used = [], set[Path]()
    at_hand = {name: path for each in (*kept, now) for name, path in each.files.items()}
    for path in _files(projects).values():
        contents = dropped_project(path, at_hand, _files(others))
        named = {file for each in contents.entries for file in each.question.files.values()}
        is_for_it = all(now.files.get(name) in named for name in now.texts("source"))
        spare = [*(_held(now) if is_for_it else ()), *others]
        saved = [each for each in spare if each.path not in named and each.kind in _ROLE_OF]
        question = _with_saved(
            contents.question, [each for each in saved if not contents.question.texts(_ROLE_OF[each.kind])]
        )
        proposals.append(Proposal(f"Open {path.name}", replace(contents, question=question), is_other_question=True))
        used |= {*named, *question.files.values()}
    if unused := [each for each in others if each.path not in used]:
        remarks.append(f"The project does not use {_names(unused)}.")
    return Intake(proposals, remarks)


def _held(question: Question) -> list[_Arrival]:
    """What it has already, under the kinds of their roles."""
    held = []
    for name, role in question.roles.items():
        path = question.files.get(name)
        try:
            kind = kind_of(path, question) if path else Kind.NETWORK if role == "source" else Kind.SITES
        except SdnplaceError:  # `serve` was given it
            kind = Kind.NETWORK if role == "source" else Kind.SITES
        if role == "nodes" and kind in (Kind.NETWORK, Kind.TABLE):
            kind = Kind.SITES
        held.append(_Arrival(name, next((saved for saved in _ROLE_OF if _ROLE_OF[saved] == role), kind), path))
    return held


def _with_saved(question: Question, arrivals: Sequence[_Arrival]) -> Question:
    """With the profile, the previous plan and the pings among them. Pings add up."""
    for each in (each for each in arrivals if each.kind in _ROLE_OF):
        replaced = _GIVEN_BY_A_PROFILE if each.kind is Kind.PROFILE else {}
        names = sorted({*question.texts("measured"), each.name}) if each.kind is Kind.PINGS else each.name
        question = question.changed({**replaced, _ROLE_OF[each.kind]: names}, _files([each]))
    return question


def _with_tables(question: Question, tables: Sequence[_Arrival]) -> Question:
    if not tables:
        return question
    source, *nodes = sorted(tables, key=lambda each: each.order)
    return question.changed({"source": source.name, "nodes": [each.name for each in nodes]}, _files(tables))


def _proposals(new: list[_Arrival], renewed: dict[str, Path], own: Question, asked: Question) -> list[Proposal]:
    """The `renewed` files have the names of files in the question."""
    if not new and not renewed:
        return []
    held, was_readable = _held(own.changed({}, renewed)), _is_readable(own)
    old, fresh = ([each for each in group if each.kind not in _ROLE_OF] for group in (held, new))
    saved = [each for each in new if each.kind in _ROLE_OF]
    superseded = [each for each in held if each.kind in {arrival.kind for arrival in saved} - {Kind.PINGS}]
    proposals = [*_as_measured(fresh, old, asked.changed({}, renewed))]
    for added, removed in _rearrangements(old, fresh):
        is_replacement = removed or renewed.keys() & own.files.keys()
        question = _with_saved((asked if is_replacement else own).changed({}, renewed), saved)
        if added:
            question = _with_tables(question, [each for each in old if each not in removed] + added)
        proposal = _tried(_label([*added, *saved], [*removed, *superseded], renewed), question, was_readable)
        proposals.append(replace(proposal, needs_consent=proposal.needs_consent or bool(removed or superseded)))
    if old and fresh and fresh[0].kind is not Kind.SITES and all(each.needs_consent for each in proposals):
        alone = [fresh[0], *(each for each in fresh[1:] if each.kind is not Kind.NETWORK)]
        afresh = _with_saved(_with_tables(Question(), alone), saved)
        proposal = _tried(f"Start a new question with {_names(alone)}", afresh, was_readable)
        proposals.append(replace(proposal, is_other_question=True))
    return sorted(proposals, key=lambda proposal: not proposal.is_readable)


def _as_measured(new: list[_Arrival], old: list[_Arrival], question: Question) -> Iterator[Proposal]:
    """A table of round trips may correct the estimates of a list of places, where that is all there is so far."""
    is_of_places = old and min(old, key=lambda each: each.order).kind is Kind.POSITIONS
    if (
        new
        and is_of_places
        and all(each.kind is Kind.NETWORK and each.path and has_round_trips(each.path) for each in new)
    ):
        with_pings = _with_saved(question, [replace(each, kind=Kind.PINGS) for each in new])
        yield _tried(f"Use {_names(new)} in place of estimates", with_pings, was_readable=True)


def _rearrangements(old: list[_Arrival], new: list[_Arrival]) -> Iterator[tuple[list[_Arrival], list[_Arrival]]]:
    """The tables to add and those to remove. There is one network; sites may replace other sites or add to them."""
    old_network = [each for each in old if each.kind in (Kind.NETWORK, Kind.TABLE)]
    old_sites = [each for each in old if each not in old_network]
    networks = [each for each in new if each.kind is Kind.NETWORK]
    rest = [each for each in new if each not in networks]
    has_sites = any(each.kind is not Kind.TABLE for each in rest)
    for network in [[each] for each in networks] or [[]]:
        gone = old_network if network else []
        if has_sites and old_sites:
            for replaced in (
                [[each] for each in old_sites if each.kind.value >= rest[0].kind.value or old_network]
                if len(rest) == 1
                else [old_sites]
            ):
                yield network + rest, gone + replaced
        if not network and old_network and rest and rest[0].kind is Kind.TABLE:
            yield rest, old_network
        yield network + rest, gone


def _label(added: list[_Arrival], removed: list[_Arrival], renewed: dict[str, Path]) -> str:
    parts = [f"use the new {listed([path.name for path in renewed.values()])}"] if renewed else []
    if removed:
        parts.append(f"replace {_names(removed)} with {_names(added)}")
    elif added:
        parts.append(f"add {_names(added)}")
    words = ", and ".join(parts)
    return words[0].upper() + words[1:]


def _is_readable(question: Question) -> bool:
    try:
        return bool(question.texts("source") and network_for(question))
    except InputError:
        return False


def _tried(label: str, question: Question, was_readable: bool) -> Proposal:
    """If it cannot be read as the old files were, it is tried without what was said of their layout."""
    if not question.texts("source"):
        return Proposal(label, Contents(question))
    stated = [name for name in _OF_ONE_LAYOUT if name in question.options]
    causes = []
    for dropped in ([], *([name] for name in stated), *([stated] if stated[1:] else [])):
        eased = question.changed(dict.fromkeys(dropped, False))
        try:
            outcome = str(Size.of(network_for(eased)))
        except InputError as error:
            causes.append(re.split(r"; its columns|\. ", error.cause)[0])
            continue
        if dropped:
            what = joined([_OF_ONE_LAYOUT[name] for name in dropped])
            outcome += f". What you said of its {what} does not fit, and is taken back"
        return Proposal(label, Contents(eased), f"{outcome}.", needs_consent=bool(dropped))
    outcome = sentence(f"That cannot be read yet: {causes[0]}")
    return Proposal(label, Contents(question), outcome, was_readable, is_readable=False)

"""Brings the documents of earlier releases up to date."""

import re
from dataclasses import replace

from sdnplace.formats.plans.schema import Document
from sdnplace.formats.plans.writer import changes_document
from sdnplace.model.changes import slot_number
from sdnplace.model.notices import Code, Notice
from sdnplace.model.plan import OBJECTIVE_PRECISION, Plan
from sdnplace.model.problem import Problem
from sdnplace.model.slots import Slots

_CODES_BY_WORDING = {
    "This rests on a guess: ": Code.GUESS,
    "Used as given, but ": Code.ODD_VALUE,
    "has no links, so delays come from the great circles": Code.ONLY_POSITIONS,
    "A controller's capacity was assumed to be": Code.CAPACITY_ASSUMED,
    "not read from the source": Code.RATES_ASSUMED,
    " not used (": Code.NOT_USED,
    "Not used: ": Code.NOT_USED,
}


def notice_from_text(note: str) -> Notice:
    """Releases before 0.4 saved only the text. Its advice starts with the first clause that has a command."""
    code = next((code for words, code in _CODES_BY_WORDING.items() if words in note), Code.OTHER)
    if not (command := re.search(r"--\w|sdnplace ", note)):
        return Notice(code, note)
    end = max(note.rfind(". ", 0, command.start()), note.rfind("; ", 0, command.start()))
    return Notice(code, note) if end < 0 else Notice(code, f"{note[:end]}.", note[end:].removeprefix(". "))


def rename_controllers(document: Document, slots: Slots) -> bool:
    """Releases up to 3ca3f16 wrote A##2 for A#2 wherever any id held a #. Returns whether this one has such ids."""
    names = {}
    for each in document.controllers:
        slot = slots.at_place.get((each.site, slot_number(each.id or "", each.site)), 0)
        if slots.number[slot] > 1 and slots.ids[slot] != each.id:
            names[each.id], each.id = slots.ids[slot], slots.ids[slot]
    own, backups = document.controller_of or {}, document.backup_controller_of or {}
    own.update({router: names[each] for router, each in own.items() if each in names})
    backups.update({router: names[each] for router, each in backups.items() if each in names})
    previous = document.problem.previous
    return bool(names) or (previous is not None and any("##" in each for each in previous.site_of_controller))


def with_older_promise(document: Document, problem: Problem) -> Problem:
    """Before format 4, the cuts of a risk that splits the network were left out. Such a plan keeps that promise."""
    splitting = [risk.name for risk in problem.survived_risks if risk.lost]
    left_out = tuple(name for name in splitting if document.lost is None or name in document.splitting_risks)
    return problem.replace(left_out_risks=left_out) if left_out else problem


def corrected(document: Document, plan: Plan, has_older_ids: bool) -> Plan:
    """Puts right what releases up to 3ca3f16 misstated, so that their plans still open."""
    if plan.measures.worst_controller_delay_ms is None:
        document.measures = {name: value for name, value in document.measures.items() if "delay" not in name}
    if has_older_ids and plan.changes is not None:  # a renamed controller counted as another
        is_count_right = len((document.changes or {}).get("moved", ())) == len(plan.changes.moved)
        document.changes = changes_document(plan.changes)
        plan = plan if is_count_right else replace(plan, lower_bound_moves=0)
        document.status = plan.status
    if (plan.lower_bound_cost or -1) >= plan.cost * (1 - OBJECTIVE_PRECISION):  # that near counted as proven
        document.status = plan.status if document.status == "optimal" else document.status
    return plan

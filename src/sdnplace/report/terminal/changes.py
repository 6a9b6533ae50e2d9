"""What changes from one plan to another, in words."""

from sdnplace.model.changes import Changes
from sdnplace.model.plan import Plan
from sdnplace.report.terminal.table import TextTable
from sdnplace.support.words import counted, listed


def changes_text(changes: Changes, old: Plan, new: Plan, width: int | None = None) -> str:
    if not changes:
        return "No changes"

    def name(word: str | None) -> str:
        slots = new.problem.slot_table if word in new.problem.slot_table.index else old.problem.slot_table
        return "none" if word is None else slots.label_of(word)

    counts = f"{len(changes.opened)} to open, {len(changes.closed)} to close, {len(changes.kept)} to keep"
    lines = [f"Controllers: {counts}; {counted(len(changes.moved), 'router')} to move", ""]
    groups = {
        "Open": changes.opened,
        "Close": changes.closed,
        "New routers": changes.new_routers,
        "Routers gone": changes.gone_routers,
    }
    lines += [f"{title}: {listed([*map(name, ids)], len(ids))}" for title, ids in groups.items() if ids]
    for title, moves in (("Router", changes.moved), ("Backup of", changes.moved_backups)):
        if rows := sorted([name(router), name(was), name(now)] for router, (was, now) in moves.items()):
            lines += ["", TextTable([title, "From", "To"], rows, "lll").text(width)]
    return "\n".join(lines).replace("\n\n\n", "\n\n")

"""Which node a cell names."""

from collections import defaultdict

from sdnplace.errors import did_you_mean
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.table import Table
from sdnplace.model.network import Node
from sdnplace.model.notices import Code
from sdnplace.support.words import counted, listed


def folded(name: str) -> str:
    """In lower case, and 7 rather than 7.0."""
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name.casefold()


class Directory:
    """Finds the node that a table means: by id, else by id or name in any letter case where that is unique."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = {node.id: node for node in nodes}
        self.respelled: dict[str, str] = {}
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for node in nodes:
            self._by_id[folded(node.id)].append(node.id)
            self._by_name[node.name.casefold()].append(node.id)

    def resolve(self, word: str, table: Table, row: int, column: Column) -> str:
        if word in self.nodes:
            return word
        matches = self._by_id.get(folded(word)) or self._by_name.get(word.casefold(), [])
        matches = matches or self._by_id.get(word.casefold().rpartition(":")[0], [])  # with its port, as in r1:eth0
        if len(matches) > 1:
            raise table.fault(row, column, f"{word!r} could be any of the ids {listed(matches)}")
        if not matches:
            known = [*self.nodes, *(node.name for node in self.nodes.values())]
            raise table.fault(row, column, f"unknown router {word!r}{did_you_mean(word, known, cutoff=0.5)}")
        if word != self.nodes[matches[0]].name:
            self.respelled[word] = matches[0]
        return matches[0]

    def note(self, origin: str, draft: Draft) -> None:
        if pairs := [f"{word!r} as {node!r}" for word, node in self.respelled.items()]:
            names = counted(len(pairs), "name")
            draft.note(Code.RESPELLED_NAMES, f"{origin}: {names} matched in another letter case ({listed(pairs)}).")

"""Which node a cell names."""

from collections import defaultdict

from sdnplace.errors import did_you_mean
from sdnplace.formats.tables.headers import Column
from sdnplace.formats.tables.table import Table
from sdnplace.model.network import Node
from sdnplace.support.words import counted, listed


class Directory:
    """Finds the node that a table means: by id, else by id or name in any letter case where that is unique."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = {node.id: node for node in nodes}
        self.respelled: dict[str, str] = {}
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for node in nodes:
            self._by_id[node.id.casefold()].append(node.id)
            self._by_name[node.name.casefold()].append(node.id)

    def resolve(self, word: str, table: Table, row: int, column: Column) -> str:
        if word in self.nodes:
            return word
        matches = self._by_id.get(word.casefold()) or self._by_name.get(word.casefold(), [])
        if len(matches) > 1:
            raise table.fault(row, column, f"{word!r} could be any of the ids {listed(matches)}")
        if not matches:
            known = [*self.nodes, *(node.name for node in self.nodes.values())]
            raise table.fault(row, column, f"unknown router {word!r}{did_you_mean(word, known, cutoff=0.3)}")
        if word != self.nodes[matches[0]].name:
            self.respelled[word] = matches[0]
        return matches[0]

    def note(self, origin: str, notes: list[str]) -> None:
        if pairs := [f"{word!r} as {node!r}" for word, node in self.respelled.items()]:
            notes.append(f"{origin}: {counted(len(pairs), 'name')} matched in another letter case ({listed(pairs)}).")

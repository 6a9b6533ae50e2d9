"""Random networks, written in every layout. Each comes back the same, or is asked about."""

import json
import random
from collections import Counter
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from oracle import seeds
from samples import lines

import sdnplace
from sdnplace.model.paths import Paths

NAMES = {
    "towns": ["Arlo", "Brenn", "Corvo", "Dunmar", "Elsk", "Farrow", "Gault", "Hythe", "Irvin"],
    "letters": [*"ABCDEFGHI"],
    "from 0": [*"012345678"],
    "from 1": [*"123456789"],
    "numbered": [f"Site {letter}" for letter in "ABCDEFGHI"],
    "systems": ["174", "701", "1299", "2914", "3257", "3356", "6453", "6762", "7018"],
}
LINK_HEADERS = [None, ("source", "target"), ("A", "B"), ("Von", "Nach"), ("left_box", "peer")]
# A header, and what 1 ms one way is written as under it.
LINK_MEASURES = [("delay_ms", 1), ("delay (us)", 1000), ("rtt_ms", 2), ("length_km", 200), ("Wert (km)", 200)]
LINK_MEASURES += [("latency", 1), ("latency", 1000), ("latency", 0.001), ("rtt", 2), ("length", 200_000)]


class Case:
    """Routers some ms apart, in a text whose numbers are its own unless they are far out."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.names = rng.choice([*NAMES.values()])[: rng.randint(4, 9)]
        places = rng.sample([(x, y) for x in range(0, 40, 4) for y in range(0, 40, 4)], len(self.names))
        self.apart_ms = np.array([[np.hypot(x - u, y - v) for x, y in places] for u, v in places]).round(
            rng.choice([0, 1])
        )
        self.gap = rng.choice([",", ";", "\t"] + [" "] * (" " not in self.names[0]))

    def text(self, rows):
        cells = [[f"{cell:.10g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
        if self.gap == " ":
            cells = [[f'"{cell}"' if " " in cell or not cell else cell for cell in row] for row in cells]
        return self.rng.choice(["", "", "Our network\n", "# as of May\n"]) + lines(cells, self.gap)

    def links(self):
        rng, size = self.rng, len(self.names)
        pairs = {(rng.randrange(one), one) for one in range(1, size)} | {rng.choice([*combinations(range(size), 2)])}
        graph = nx.Graph((one, other, {"weight": self.apart_ms[one, other]}) for one, other in pairs)
        ends, (title, factor) = rng.choice(LINK_HEADERS), rng.choice(LINK_MEASURES)
        factor = factor if ends else rng.choice([1, 200, 1000])
        rows = [
            (self.names[one], self.names[other], self.apart_ms[one, other] * factor) for one, other in sorted(pairs)
        ]
        rng.shuffle(rows)
        text = self.text([(*ends, title), *rows] if ends else rows)
        if ends and rng.random() < 0.2:
            text = json.dumps([dict(zip((*ends, title), row, strict=True)) for row in rows])
        return text, self.names, 2 * nx.floyd_warshall_numpy(graph, range(size))

    def pairs(self):
        size, (title, factor) = max(5, len(self.names)), self.rng.choice([("rtt_ms", 2), ("rtt", 2), ("ping", 0.002)])
        if size > len(self.names):
            return self.links()
        pairs = [*self.rng.choice([combinations, permutations])(range(size), 2)] * self.rng.choice([1, 1, 3])
        pairs += [(one, one) for one in range(size)] * self.rng.randint(0, 1)
        rows = [(self.names[one], self.names[other], self.apart_ms[one, other] * factor) for one, other in pairs]
        return self.text([("src", "dst", title), *rows]), self.names, 2 * self.apart_ms

    def matrix(self):
        rng, names = self.rng, self.names
        has_header, has_names = rng.random() < 0.6, rng.random() < 0.6
        corner, factor = rng.choice([("", 2), ("rtt (us)", 2000), ("Source", 2), ("0", 2), ("", 0.002), ("", 2000)])
        own = rng.choice([0.0, 0.0, "", "-", 0.05 * factor])
        rows = [[own if ms == 0 else ms * factor for ms in row] for row in self.apart_ms.tolist()]
        if has_header and has_names and rng.random() < 0.15:
            rtt = {
                one: dict(zip(names, (2 * row).tolist(), strict=True))
                for one, row in zip(names, self.apart_ms, strict=True)
            }
            return json.dumps({"made": "May", "data": rtt}), names, 2 * self.apart_ms
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)] if has_names else rows
        rows = [[corner] * has_names + names, *rows] if has_header else rows
        return self.text(rows), names if has_header or has_names else NAMES["from 0"][: len(names)], 2 * self.apart_ms


def outcome(write, seed, kind):
    text, names, rtt_ms = getattr(Case(seed), kind)()
    try:
        network = sdnplace.load(write("network.txt", text))
    except sdnplace.InputError as error:
        if not error.remedies:
            pytest.fail(f"seed {seed}: {error}\n{text}")
        return "asked"
    assert sorted(network.site_index) == sorted(names), (seed, text)
    order = np.array([network.site_index[name] for name in names])
    read_ms = Paths(network).rtt_from_routers_ms(order)[:, order]
    np.fill_diagonal(read_ms, 0)
    assert read_ms == pytest.approx(rtt_ms), (seed, text)
    return "same"


@pytest.mark.parametrize("kind", ["links", "pairs", "matrix"])
def test_it_never_comes_back_different(write, kind):
    outcomes = Counter(outcome(write, seed, kind) for seed in seeds(80))
    assert outcomes["same"] > outcomes["asked"] / 2

"""Random mixes of failures, backups and sessions, by brute force. Nothing here comes from sdnplace."""

import math
import random
from itertools import combinations, permutations

import networkx as nx
from oracle import random_graph, round_trips, survivable_cuts

CAPACITY = 2200


def random_case(seed):
    """Four routers, at most five slots, and the settings for `solve`."""
    rng, graph = random.Random(f"states {seed}"), random_graph(seed, 4)
    counts = rng.choice([[1] * 4, [1] * 4, [2, 1, 1], [2, 2, 1], [2, 1, 1, 1]])
    slots, has_periods = dict(zip(rng.sample(list(graph), 4), counts, strict=False)), rng.random() < 0.3
    for node, data in graph.nodes(data=True):
        data.update(site=rng.choice(["yes"] * 12 + ["existing"]) if node in slots else "no", slots=slots.get(node))
        data.update(cost=rng.choice([1, 2, 3, 7, 1.25]), zone=rng.choice([None] * 5 + ["north"]))
        data.update(capacity=rng.choice([None, None, 1100, 1500]), sessions=rng.choice([None, 1, 2, 3]))
        data.update(risk=rng.choice([None, None, "grid", "flood", "grid; duct"]))
        if has_periods:
            data.update(rate_day=data.pop("rate"), rate_night=rng.choice([0, 100, rng.uniform(200, 600)]))
    for *_, data in graph.edges(data=True):
        data["risk"] = rng.choice([None, None, "duct", "bridge", "flood;bridge"])
    kinds = ["controller", "site", "link", *["risk"] * (2 * bool(risks_in(graph)))]
    survive = sorted({*rng.sample(kinds, rng.choice([1, 1, 2, 3]))})
    options = {
        "percentile": 75,
        "stay_in_zone": any(zone for _, zone in graph.nodes(data="zone")),
        "max_routers": rng.choice([2, 3, 3]),
        "max_controller_delay_ms": rng.choice([2, 3, 5]),
        "max_utilisation": 0.8,
        "prefer": "headroom",
    }
    settings = {name: value for name, value in options.items() if rng.random() < 0.15}
    settings |= {"capacity": CAPACITY, "survive": survive}
    if {"controller", "site"} & {*survive}:
        settings["backups"] = rng.choice([1, 2, 2, 3]) if sum(counts) == 4 else 1
    if survive != ["link"]:
        settings["backup_load"] = rng.choice([0, 0, 0.3, 1, 1])
    return graph, settings | ({"max_sessions": rng.randint(3, 7)} if rng.random() < 0.35 else {})


def case_with_spurs(seed):
    """A ring with routers that hang on it, in ducts that they share with it. Controllers are nearly full."""
    rng, graph = random.Random(f"spurs {seed}"), nx.MultiGraph()
    names, ring = rng.sample("ABCDE", 5), rng.choice([3, 3, 4])
    sites = rng.sample(names, rng.choice([2, 3, 3, 4]))
    for name in sorted(names):
        graph.add_node(name, rate=rng.randint(150, 700), site="yes" if name in sites else "no", slots=1, zone=None)
        graph.nodes[name].update(cost=rng.choice([1, 2, 3, 7]), capacity=None, sessions=rng.choice([1, 2]))
        graph.nodes[name]["risk"] = rng.choice([None, None, None, None, "grid", "duct"])
    for place, name in enumerate(names):
        other = names[(place + 1) % ring] if place < ring else rng.choice(names[:place])
        risks = ["duct", "bridge", "duct;bridge"] if place >= ring else [None, None, "duct", "bridge"]
        graph.add_edge(name, other, delay_ms=rng.uniform(0.2, 2), risk=rng.choice(risks))
    settings = {
        "capacity": rng.choice([1400, 1800, 2400, 3000]),
        "survive": rng.choice([["risk"]] * 4 + [["link", "risk"], ["controller", "risk"]]),
        "backup_load": rng.choice([0, 0, 0.4, 1]),
    }
    options = {"max_routers": rng.choice([3, 4]), "max_sessions": rng.randint(5, 8), "prefer": "headroom"}
    return graph, settings | {name: value for name, value in options.items() if rng.random() < 0.2}


def names_in(text):
    return {name.strip() for name in (text or "").split(";")} - {""}


def risks_in(graph):
    texts = [text for _, text in graph.nodes(data="risk")] + [text for *_, text in graph.edges(data="risk")]
    return sorted(set().union(*map(names_in, texts)))


def lost_routers(whole, damaged):
    """Those that are gone, or outside the largest piece of their island; of equal pieces, the earliest stays."""
    order, lost = list(whole), set(whole)
    for island in nx.connected_components(whole):
        pieces = nx.connected_components(damaged.subgraph(island))
        lost -= min(pieces, key=lambda piece: (-len(piece), min(map(order.index, piece))), default=set())
    return lost


class Deployments:
    """A controller is a site and a number from 1. A state is the controllers down, the round trips and who is lost."""

    def __init__(self, graph, kept=(), **settings):
        self.graph, self.settings, self.nodes = graph, settings, dict(graph.nodes(data=True))
        self.survive, self.rtt = settings.get("survive") or [], round_trips(graph)
        columns = [name for name in next(iter(self.nodes.values())) if name.startswith("rate")]
        self.periods = [{router: data[column] for router, data in self.nodes.items()} for column in columns]
        sites = [node for node, data in self.nodes.items() if data["site"] != "no"]
        self.slots = [(site, n + 1) for site in sites for n in range(self.nodes[site]["slots"])]
        self.kept = {(site, 1) for site in sites if self.nodes[site]["site"] == "existing"} | set(kept)
        self.known, self.states = {}, [(set(), self.rtt, set()), *self.failures()]
        self.backups = settings.get("backups", 1) if any(down for down, *_ in self.states) else 0

    def failures(self):
        for count in range(1, self.settings.get("backups", 1) + 1):
            for down in combinations(self.slots, count) if "controller" in self.survive else ():
                yield set(down), self.rtt, set()
            for down in combinations({site for site, _ in self.slots}, count) if "site" in self.survive else ():
                yield {slot for slot in self.slots if slot[0] in down}, self.rtt, set()
        for cut in survivable_cuts(self.graph) if "link" in self.survive else ():
            yield set(), round_trips(cut), set()
        for risk in risks_in(self.graph) if "risk" in self.survive else ():
            cut = self.graph.copy()
            cut.remove_edges_from(e[:3] for e in self.graph.edges(keys=True, data="risk") if risk in names_in(e[3]))
            lost = lost_routers(self.graph, cut)
            down = {slot for slot in self.slots if slot[0] in lost or risk in names_in(self.nodes[slot[0]]["risk"])}
            yield down, round_trips(cut), lost

    def price(self, controllers):
        return sum(self.nodes[site]["cost"] for site, _ in controllers)

    def placements(self, count=None):
        most_ms = self.settings.get("max_controller_delay_ms", math.inf)
        for size in [count] if count else range(1, len(self.slots) + 1):
            for chosen in combinations(self.slots, size):
                is_close = all(self.rtt[a, b] / 2 <= most_ms for (a, _), (b, _) in combinations(chosen, 2))
                if is_close and self.kept <= set(chosen) and all(n == 1 or (s, n - 1) in chosen for s, n in chosen):
                    yield chosen

    def wait_ms(self, controller, load, users):
        capacity = self.nodes[controller[0]]["capacity"] or self.settings["capacity"]
        fits = load < capacity and load <= capacity * self.settings.get("max_utilisation", 1)
        factor = -math.log(1 - self.settings["percentile"] / 100) if "percentile" in self.settings else 1
        return (
            1000 * factor / (capacity - load) if fits and users <= self.settings.get("max_routers", users) else math.inf
        )

    def extra_ms(self, controller):
        return 0

    def worst_ms(self, lists, growth=1):
        """Of these routers alone, over all states."""
        if any(down >= {*own} and r not in lost for r, own in lists.items() for down, _, lost in self.states):
            return math.inf
        return max(self.worst_at(each, lists, growth) for each in {each for own in lists.values() for each in own})

    def worst_at(self, controller, lists, growth):
        ahead = tuple((r, frozenset(own[: own.index(controller)])) for r, own in lists.items() if controller in own)
        if (key := (controller, ahead, growth)) not in self.known:
            self.known[key] = max(self.times_at(*key), default=0)
        return self.known[key]

    def times_at(self, controller, ahead, growth):
        """`ahead` has each router that lists this controller, with the controllers before it."""
        if sum(self.nodes[router]["sessions"] or 1 for router, _ in ahead) > self.settings.get(
            "max_sessions", math.inf
        ):
            yield math.inf
        for down, rtt, lost in (state for state in self.states if controller not in state[0]):
            users = [router for router, others in ahead if others <= down and router not in lost]
            weights = {r: 1 if r in users else self.settings.get("backup_load", 0) for r, _ in ahead if r not in lost}
            load = growth * max(sum(rates[r] * weight for r, weight in weights.items()) for rates in self.periods)
            wait_ms = self.wait_ms(controller, load, len(users))
            yield from (rtt[router, controller[0]] + wait_ms + self.extra_ms(controller) for router in users)
            if wait_ms == math.inf:
                yield wait_ms

    def is_needed(self, router, own):
        """Whether some state calls on the last of this list."""
        return any(down >= {*own[:-1]} and router not in lost for down, _, lost in self.states)

    def meeting(self, bound_ms, controllers, growth=1):
        """All lists on these controllers that hold. A further router only makes things worse."""
        most_ms = bound_ms * (1 + 1e-10)

        def options(router):
            zone = self.settings.get("stay_in_zone") and self.nodes[router]["zone"]
            allowed = [each for each in controllers if not zone or self.nodes[each[0]]["zone"] == zone]
            lists = (own for length in range(1, 2 + self.backups) for own in permutations(allowed, length))
            return [
                own for own in lists if self.is_needed(router, own) and self.worst_ms({router: own}, growth) <= most_ms
            ]

        def extend(lists, rest):
            if not rest:
                yield lists
            for own in choices[rest[0]] if rest else ():
                more = lists | {rest[0]: own}
                if all(self.worst_at(each, more, growth) <= most_ms for each in own):
                    yield from extend(more, rest[1:])

        choices = {router: options(router) for router in self.graph}
        return extend({}, sorted(choices, key=lambda router: len(choices[router])))

    def best(self, bound_ms, measure, count=None):
        """The least `measure` of any placement with a plan, and all the placements that measure as much."""
        placements = sorted(self.placements(count), key=measure)
        for chosen in placements:
            if next(self.meeting(bound_ms, chosen), None):
                return measure(chosen), [each for each in placements if measure(each) == measure(chosen)]
        return None, []

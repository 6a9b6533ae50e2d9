"""Random mixes of a planner's constraints, and their optimum by brute force. Nothing here comes from sdnplace."""

import math
import random
from collections import Counter
from itertools import combinations, product

import networkx as nx
from oracle import Model, random_graph

CAPACITY = 1500


def random_case(seed, size=5):
    """A graph with at most five slots, and the settings for `solve`."""
    rng, graph = random.Random(f"planner {seed}"), random_graph(seed, size)
    has_periods, slots = rng.random() < 0.4, rng.choice([[1] * 5, [1] * 4, [2, 1, 1], [2, 2, 1], [3, 1], [2, 1, 1, 1]])
    slots = dict(zip(rng.sample(list(graph), size), slots, strict=False))
    for node, data in graph.nodes(data=True):
        data.update(site=rng.choice(["yes"] * 9 + ["existing"]) if node in slots else "no", slots=slots.get(node))
        data.update(cost=rng.choice([None, 2, 3, 7, 1.25, 0]), zone=rng.choice([None, None, "north", "south"]))
        data.update(capacity=rng.choice([None, None, 1000, 2600]))
        if has_periods:
            data.update(rate_day=data.pop("rate"), rate_night=rng.choice([0, 100, rng.uniform(200, 600)]))
    options = {
        "percentile": 75,
        "survive": rng.choice(["controller", "site", "link", "both"]),
        "stay_in_zone": any(zone for _, zone in graph.nodes(data="zone")),
        "max_routers": rng.choice([2, 3, 4]),
        "max_controller_delay_ms": rng.choice([0, 1, 2, 3, 5]),
        "scale": rng.choice([0.5, 1.4]),
        "max_utilisation": 0.8,
        "prefer": "headroom",
    }
    return graph, {"capacity": CAPACITY} | {name: value for name, value in options.items() if rng.random() < 0.3}


def town(seed, routers, sites):
    """Too large for brute force: routers in a square of 10 ms, with two periods, and some sites that differ in cost."""
    rng, graph = random.Random(f"town {seed}"), nx.Graph()
    points = [(rng.uniform(0, 10), rng.uniform(0, 10)) for _ in range(routers)]
    for node, point in enumerate(points):
        rates = {period: rng.randint(500, 5000) for period in ("rate_day", "rate_night")}
        graph.add_node(node, site="yes" if node < sites else "no", cost=rng.randint(8, 30), **rates)
        for other in sorted(range(node), key=lambda other: math.dist(point, points[other]))[:5]:
            graph.add_edge(node, other, delay_ms=math.dist(point, points[other]) / 2)
    return graph


class Planner:
    """A controller is a site and a number from 1. `had` gives each router's controller in a previous plan."""

    def __init__(self, graph, had=None, kept=(), **settings):
        self.graph, self.settings, self.had = graph, settings, had or {}
        self.survive, self.nodes = settings.get("survive"), dict(graph.nodes(data=True))
        self.base = Model(graph, settings["capacity"], settings.get("percentile"), survive=self.survive)
        columns = [name for name in next(iter(self.nodes.values())) if name.startswith("rate")]
        self.periods = [{r: data[c] * settings.get("scale", 1) for r, data in self.nodes.items()} for c in columns]
        self.kept = {(site, 1) for site in self.base.existing} | set(kept)
        self.slots = [(site, n + 1) for site in self.base.sites for n in range(self.nodes[site]["slots"])]

    def price(self, controllers):
        return sum(1 if self.nodes[site]["cost"] is None else self.nodes[site]["cost"] for site, _ in controllers)

    def placements(self):
        most_ms = self.settings.get("max_controller_delay_ms", math.inf)
        for count in range(1, len(self.slots) + 1):
            for chosen in combinations(self.slots, count):
                is_close = all(self.base.rtt[a, b] / 2 <= most_ms for (a, _), (b, _) in combinations(chosen, 2))
                if is_close and self.kept <= set(chosen) and all(n == 1 or (s, n - 1) in chosen for s, n in chosen):
                    yield chosen

    def options(self, router, controllers):
        zone = self.settings.get("stay_in_zone") and self.nodes[router]["zone"]
        allowed = (each for each in controllers if not zone or self.nodes[each[0]]["zone"] == zone)
        return [each for each in allowed if self.base.rtt[router, each[0]] < math.inf]

    def times(self, assignment, rtt, growth=1):
        """Each router's response, in the period in which its controller is busiest."""
        wait = {}
        for controller, routers in Counter(assignment.values()).items():
            load = growth * max(sum(rates[r] for r in rates if assignment[r] == controller) for rates in self.periods)
            capacity = self.base.capacity[controller[0]]
            fits = load < capacity and load <= capacity * self.settings.get("max_utilisation", 1)
            fits = fits and routers <= self.settings.get("max_routers", routers)
            wait[controller] = 1000 * self.base.factor / (capacity - load) if fits else math.inf
        return [rtt[router, controller[0]] + wait[controller] for router, controller in assignment.items()]

    def failures(self, assignment):
        """For each failure to survive, the routers that it leaves without a controller, and what is down."""
        if self.survive not in ("controller", "site", "both"):
            return []
        downs = {
            frozenset(s for s in self.slots if s == c or (self.survive == "site" and s[0] == c[0]))
            for c in assignment.values()
        }
        return [([router for router in assignment if assignment[router] in down], down) for down in downs]

    def worst_ms(self, assignment, controllers, growth=1):
        """With the best backups. Each failure moves other routers, so they are chosen one failure at a time."""
        worst = max(self.times(assignment, self.base.cut_rtt, growth))
        for orphans, down in self.failures(assignment) if worst < math.inf else ():
            choices = product(*(self.options(router, set(controllers) - down) for router in orphans))
            after = (assignment | dict(zip(orphans, choice, strict=True)) for choice in choices)
            worst = max(worst, min((max(self.times(each, self.base.rtt, growth)) for each in after), default=math.inf))
        return worst

    def holds(self, bound_ms, assignment, backup):
        """With these very backups."""
        times = self.times(assignment, self.base.cut_rtt)
        for orphans, down in self.failures(assignment):
            if any(backup[router] in down for router in orphans):
                return False
            times += self.times(assignment | {router: backup[router] for router in orphans}, self.base.rtt)
        return max(times) <= bound_ms * (1 + 1e-10)

    def can_move_nearer(self, bound_ms, assignment, backup):
        """Whether some router can, perhaps by changing places with its backup, while the plan holds."""
        for router, own in assignment.items():
            for other in self.options(router, {*assignment.values(), *backup.values(), *self.kept}):
                swapped = backup | {router: own} if backup.get(router) == other else backup
                is_nearer = self.base.rtt[router, other[0]] < self.base.rtt[router, own[0]] - 1e-9
                if is_nearer and self.holds(bound_ms, assignment | {router: other}, swapped):
                    return True
        return False

    def assignments(self, controllers):
        choices = product(*(self.options(router, controllers) for router in self.graph))
        return (dict(zip(self.graph, choice, strict=True)) for choice in choices)

    def meeting(self, bound_ms, controllers, growth=1):
        for assignment in self.assignments(controllers):
            in_time = max(self.times(assignment, self.base.cut_rtt, growth)) <= bound_ms * (1 + 1e-10)
            if in_time and self.worst_ms(assignment, controllers, growth) <= bound_ms * (1 + 1e-10):
                yield assignment

    def best(self, bound_ms, measure):
        """The least `measure` of any placement with a plan, and all the placements that measure as much."""
        for chosen in sorted(self.placements(), key=measure):
            if next(self.meeting(bound_ms, chosen), None):
                return measure(chosen), [each for each in self.placements() if measure(each) == measure(chosen)]
        return None, []

    def moves(self, assignment):
        return sum(self.had.get(router, now) != now for router, now in assignment.items())

    def least_worst_ms(self, count):
        plans = ((a, chosen) for chosen in self.placements() if len(chosen) <= count for a in self.assignments(chosen))
        return min((self.worst_ms(*plan) for plan in plans), default=math.inf)

"""Small random networks, and the model by brute force in plain Python. Nothing here comes from sdnplace."""

import math
import os
import random
from itertools import combinations, product

import networkx as nx

# For a longer hunt: SDNPLACE_SEED_FACTOR=50 pytest
SEED_FACTOR = int(os.environ.get("SDNPLACE_SEED_FACTOR", "1"))


def seeds(count):
    return range(count * SEED_FACTOR)


def random_graph(seed, size, constrained=False):
    """Mostly connected, with parallel links and links of no length. Rates are such that 2 to 5 share a controller."""
    rng, graph = random.Random(seed), nx.MultiGraph()
    for node in range(size):
        rate = rng.choice([rng.randint(200, 500), rng.uniform(200, 500), 250]) if rng.random() < 0.95 else 0
        graph.add_node(str(node), rate=rate, lat=rng.uniform(40, 50), lon=rng.uniform(0, 10))
        if constrained:
            site = rng.choice(["yes"] * 5 + ["no", "no", "existing"])
            graph.nodes[str(node)].update(site=site, capacity=rng.choice([None, None, 800, 2200]))
    pairs = [(node, rng.randrange(node)) for node in range(1, size) if rng.random() < 0.96]
    for one, other in pairs + [rng.sample(range(size), 2) for _ in range(rng.randint(0, size))]:
        graph.add_edge(str(one), str(other), delay_ms=rng.choice([0, 1, rng.uniform(0.1, 3), rng.uniform(0.1, 3)]))
    return graph


def line_graph(delays_ms, rates):
    graph = nx.Graph()
    graph.add_nodes_from((chr(ord("a") + place), {"rate": rate}) for place, rate in enumerate(rates))
    graph.add_edges_from(
        (*ends, {"delay_ms": ms}) for ends, ms in zip(nx.utils.pairwise(graph), delays_ms, strict=True)
    )
    return graph


def round_trips(graph):
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="delay_ms"))
    return {(router, site): 2 * lengths[router].get(site, math.inf) for router in graph for site in graph}


def survivable_cuts(graph):
    for link in graph.edges(keys=True):
        cut = graph.copy()
        cut.remove_edge(*link)
        if nx.has_path(cut, link[0], link[1]):
            yield cut


class Model:
    def __init__(self, graph, capacity, percentile=None, max_utilisation=1, survive=None, guarantee="router"):
        self.graph, self.max_utilisation, self.survive, self.guarantee = graph, max_utilisation, survive, guarantee
        self.factor = -math.log(1 - percentile / 100) if percentile else 1
        self.rate = dict(graph.nodes(data="rate"))
        self.capacity = {node: own or capacity for node, own in graph.nodes(data="capacity")}
        self.sites = [node for node, site in graph.nodes(data="site") if site != "no"]
        self.existing = {node for node, site in graph.nodes(data="site") if site == "existing"}
        tables = [round_trips(graph), *map(round_trips, survivable_cuts(graph) if survive in ("link", "both") else ())]
        self.rtt = tables[0]
        self.cut_rtt = {pair: max(table[pair] for table in tables) for pair in self.rtt}

    def loads(self, assignment):
        return {
            site: sum(self.rate[r] for r in assignment if assignment[r] == site) for site in set(assignment.values())
        }

    def times(self, assignment, rtt=None):
        wait = {
            site: 1000 * self.factor / (self.capacity[site] - load)
            if load < self.capacity[site] and load <= self.max_utilisation * self.capacity[site]
            else math.inf
            for site, load in self.loads(assignment).items()
        }
        return {router: (rtt or self.rtt)[router, site] + wait[site] for router, site in assignment.items()}

    def meets(self, bound_ms, assignment):
        """In normal running, and after every link cut that is to be survived."""
        times = self.times(assignment, self.cut_rtt).values()
        return (sum(times) / len(times) if self.guarantee == "mean" else max(times)) <= bound_ms * (1 + 1e-10)

    def fails_over(self, bound_ms, assignment, backup):
        return max(self.times(assignment | backup).values()) <= bound_ms * (1 + 1e-10)

    def has_backups(self, bound_ms, assignment, sites):
        """Each failure moves other routers, so their backups can be chosen one failure at a time."""
        for failed in set(assignment.values()):
            orphans = [router for router, site in assignment.items() if site == failed]
            choices = product([site for site in sites if site != failed], repeat=len(orphans))
            if not any(
                self.fails_over(bound_ms, assignment, dict(zip(orphans, each, strict=True))) for each in choices
            ):
                return False
        return True

    def placements(self, count):
        return (sites for sites in combinations(self.sites, count) if self.existing <= set(sites))

    def assignments(self, sites, within_ms=math.inf):
        options = [[site for site in sites if self.rtt[router, site] <= within_ms] for router in self.graph]
        return (dict(zip(self.graph, choice, strict=True)) for choice in product(*options))

    def fewest(self, bound_ms):
        """None if there is no plan."""
        within_ms = bound_ms * (len(self.graph) if self.guarantee == "mean" else 1)
        for count in range(1, len(self.sites) + 1):
            for sites in self.placements(count):
                for assignment in self.assignments(sites, within_ms):
                    if self.meets(bound_ms, assignment) and (
                        self.survive not in ("controller", "both") or self.has_backups(bound_ms, assignment, sites)
                    ):
                        return count
        return None

    def least(self, count, minimize):
        best = math.inf
        for sites in self.placements(count):
            for assignment in self.assignments(sites):
                delays = [self.cut_rtt[pair] / 2 for pair in assignment.items()]
                if (worst_ms := max(self.times(assignment, self.cut_rtt).values())) < math.inf:
                    reached = {
                        "worst-response": worst_ms,
                        "worst-delay": max(delays),
                        "mean-delay": sum(delays) / len(delays),
                    }
                    best = min(best, reached[minimize])
        return best

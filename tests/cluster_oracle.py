"""Clusters by brute force, over every choice of voters and leader. Nothing here comes from sdnplace."""

import math
import random
from itertools import combinations

from states_oracle import Deployments
from states_oracle import random_case as case_without_cluster


def random_case(seed):
    rng, (graph, settings) = random.Random(f"cluster {seed}"), case_without_cluster(seed + 50_000)
    for name in ("backups", "prefer", "stay_in_zone", "max_sessions"):
        if name in ("backups", "prefer") or rng.random() < 0.6:
            settings.pop(name, None)
    if rng.random() < 0.3:
        settings = {name: value for name, value in settings.items() if name not in ("survive", "backup_load")}
    options = {
        "leader": "chosen",
        "commit_share": rng.choice([0, 0.2, 0.5]),
        "max_cluster_rtt_ms": rng.choice([3, 6, 9]),
    }
    settings["cluster"] = rng.choice([3, 3, 3, 3, 4, 5])
    return graph, settings | {name: value for name, value in options.items() if rng.random() < 0.35}


class Clusters(Deployments):
    """`meeting` gives the lists under every cluster, and leaves `voters`, `leader` and `commits` at the present one."""

    def extra_ms(self, controller):
        share = self.settings.get("commit_share", 1)
        return share and (1 if "percentile" in self.settings else share) * self.commits[controller]

    def elect(self, voters, leader):
        """Returns whether they keep a quorum."""
        self.voters, self.leader, self.commits, self.known = voters, leader, dict.fromkeys(self.slots, 0), {}
        for down, rtt, _ in self.states:
            up = [voter for voter in voters if voter not in down]
            if len(up) <= len(voters) / 2:
                return False
            for head in [leader] if leader in up else up:
                majority_ms = sorted(rtt[head[0], other[0]] for other in up if other != head)[len(voters) // 2 - 1]
                for each in set(self.slots) - down:
                    self.commits[each] = max(self.commits[each], rtt[each[0], head[0]] + majority_ms)
        most_ms = self.settings.get("max_cluster_rtt_ms", math.inf)
        return all(self.rtt[one[0], other[0]] <= most_ms for one, other in combinations(voters, 2))

    def clusters(self, controllers):
        for voters in combinations(controllers, self.settings["cluster"]):
            for leader in voters if self.settings.get("leader") == "chosen" else [None]:
                if self.elect(voters, leader):
                    yield voters

    def meeting(self, bound_ms, controllers, growth=1):
        for _ in self.clusters(controllers):
            yield from super().meeting(bound_ms, controllers, growth)

"""Each figure of `explain` against a solve of its own, posed as a user would pose it."""

import json
from itertools import combinations

import numpy as np
import pytest

import sdnplace
from sdnplace.model.network import Link, Node


def drawn(seed):
    rng = np.random.default_rng(seed)
    nodes = tuple(
        Node(name, name, rate=int(rng.integers(100, 500)), cost=int(rng.integers(1, 9)) * 10, site=site)
        for name, site in zip("ABCDEFG", ["yes"] * 5 + ["no"] * 2, strict=True)
    )
    ends = [*zip("ABCDEFG", "BCDEFGA", strict=True), ("A", "D")]
    network = sdnplace.Network("ring", nodes, tuple(Link(*each, int(rng.integers(1, 4))) for each in ends))
    kinds = [{"slots": 2}, {"survive": "site", "capacity": 3000}, {"survive": "link", "max_routers": 4}, {"cluster": 3}]
    settings = {"bound_ms": [10, 18, 28, 32][seed % 4], "capacity": 2000, "max_utilisation": 0.8} | kinds[seed % 4]
    return network, settings | {"minimize": "cost" if seed % 3 else None}


def value(network, **settings):
    try:
        plan = sdnplace.solve(network, **settings)
    except sdnplace.NoPlanError:
        return None
    assert plan.status == "optimal"
    return plan.cost if settings.get("minimize") else len(plan.controllers)


WITHOUT = {
    "survive site": {"survive": None},
    "survive link": {"survive": None},
    "max_routers": {"max_routers": None},
    "max_utilisation": {"max_utilisation": 1},
    "cluster": {"cluster": None},
    "capacity": {"capacity": np.inf},
    "sites": {"sites": [*"ABCDEFG"]},
}


@pytest.mark.parametrize("seed", range(8))
def test_each_figure_is_that_of_a_separate_solve(seed, no_remedies):
    network, settings = drawn(seed)
    plan, own = sdnplace.solve(network, **settings), value(network, **settings)
    found = sdnplace.explain(plan).to_dict()

    def extra(**changes):
        other = value(network, **settings | changes)
        return None if other is None else other - own

    assert found["sites"].keys() == {*"ABCDE"}
    for site, each in found["sites"].items():
        assert each["chosen"] == (site in {controller.site for controller in plan.controllers})
        assert (each["extra"], each["is_proven"]) == (extra(**{"exclude" if each["chosen"] else "keep": [site]}), True)
    assert {"max_utilisation", "capacity"} <= found["constraints"].keys()
    for name, each in found["constraints"].items():
        assert (each["extra"], each["is_proven"]) == (extra(**WITHOUT[name]), True)
    bound = found["bound"]
    assert bound["is_proven"]
    if bound["bound_ms"] is None:
        assert extra(bound_ms=1e6) == 0
    else:
        assert extra(bound_ms=bound["bound_ms"]) == bound["extra"] < 0
        assert extra(bound_ms=max(settings["bound_ms"], bound["bound_ms"] - 0.1)) == 0
    fewest = value(network, **settings | {"minimize": None})
    assert all(1 <= reason["controllers"] <= fewest for reason in found["reasons"])

    listed = [{controller.site for controller in plan.controllers}]
    extras = {sites: extra(sites=sites) for count in range(1, 6) for sites in combinations("ABCDE", count)}

    def best_left():
        left = [each for sites, each in extras.items() if not any(earlier <= {*sites} for earlier in listed)]
        return min((each for each in left if each is not None), default=None)

    for each in found["alternatives"]:
        assert (each["extra"], each["is_proven"]) == (best_left(), True)
        listed.append({*each["sites"]})
    assert len(listed) == 4 or best_left() is None


def test_the_routers_that_are_named_share_no_site(uninett_plan):
    plan = sdnplace.solve(uninett_plan.problem.network, 3)
    reason = next(each for each in sdnplace.explain(plan, time_limit=2).reasons if each.kind == "distance")
    rows = [plan.problem.network.router_index[router] for router in reason.routers]
    in_time = plan.problem.rtt_ms[rows] + 1000 / (30_000 - plan.problem.rate_array[rows, None]) <= 3
    assert in_time.sum(axis=0).max() == 1
    assert 1 < reason.controllers == len(rows) <= len(plan.controllers)


def test_a_plan_that_is_not_the_best_is_told_so():
    plan = sdnplace.solve(
        "topozoo/Abilene", 12, method=lambda problem: {each.id: each.id for each in problem.network.routers}
    )
    found = sdnplace.explain(plan)
    assert found.best.extra == len(sdnplace.solve("topozoo/Abilene", 12).controllers) - 11
    assert "This plan is not the best" in str(found)
    assert not any(each.is_proven for each in found.sites.values() if each.extra is not None)


def test_a_number_of_controllers_is_explained_in_ms(europe):
    settings = {"controllers": 2, "minimize": "mean-delay"}
    plan = sdnplace.solve(europe, **settings)
    site = plan.controllers[0].site
    found = sdnplace.explain(plan, sites=site)
    other = sdnplace.solve(europe, exclude=[site], **settings)
    assert (found.unit, found.sites[site].extra) == (
        "ms",
        pytest.approx(other.objective_ms - plan.objective_ms, abs=1e-6),
    )


def test_what_time_leaves_open_is_not_called_proven(uninett_plan):
    found = sdnplace.explain(uninett_plan, time_limit=1e-6)
    assert {(each.extra, each.is_proven) for each in found.sites.values()} == {(None, False)}
    assert "unknown" in str(found)
    assert "time_limit" in found.notes[0]


def test_why_not_chicago(cli, examples):
    cli("solve", examples / "retailer.toml", "-o", "plan.json")
    assert cli("explain", "plan.json", "--site", "Chicago", "--currency", "$").out == (
        "With a controller at Chicago, the best plan takes $30,000 more (proven): Chicago, Dallas, Denver, San Jose.\n"
    )
    assert json.loads(cli("explain", "plan.json", "--site", "Denver", "--json").out)["sites"]["Denver"]["extra"] is None
    assert "did you mean 'Chicago'" in cli("explain", "plan.json", "--site", "Chicgo").err

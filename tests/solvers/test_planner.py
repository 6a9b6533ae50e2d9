"""A planner's constraints, from the question to the exports."""

import csv
import io
import json
import random
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from oracle import line_graph, seeds

import sdnplace


def test_a_plan_that_uses_nothing_new_is_version_one(europe, two_years):
    assert sdnplace.solve(europe, 10, prefer="near", slots=1, scale=1).to_dict()["format_version"] == 1
    assert two_years[0].to_dict()["format_version"] == 2


def test_costs_that_are_not_minimised_get_a_note(wan):
    assert any("--minimize cost" in note for note in sdnplace.solve(wan, 12).notes)


def test_germany_sends_no_router_past_a_controller_that_could_take_it():
    plan = sdnplace.solve(sdnplace.load("sndlib/germany50"), 6, survive="controller")
    sites = {controller.site for controller in plan.controllers}
    rtt_ms, index = plan.problem.rtt_ms, plan.problem.network.router_index
    for router, own in plan.assignment.items():
        for site in (site for site in sites if rtt_ms[index[router], index[site]] < rtt_ms[index[router], index[own]]):
            backup = dict(plan.backup) | ({router: own} if plan.backup[router] == site else {})
            placement = plan.placement.of(
                np.array([index[each] for each in (dict(plan.assignment) | {router: site}).values()]),
                plan.placement.sites,
                np.array([index[each] for each in backup.values()]),
            )
            assert type(plan)(plan.problem, placement, 1, "auto").faults()


@pytest.mark.parametrize(
    ("settings", "blame"),
    [
        (
            {"exclude": ["FRA", "MUC"], "stay_in_zone": True},
            "the zone DE has no allowed site, and Frankfurt must stay in it; there is a plan without staying in zones",
        ),
        ({"scale": 3, "survive": "site", "max_utilisation": 0.8}, "the period day would overflow"),
        ({"max_routers": 1}, "a plan without a limit on routers.*max_routers=2 would do"),
        (
            {"max_controller_delay_ms": 0.1, "survive": "site"},
            "a plan without a limit on the delay between controllers",
        ),
    ],
)
def test_the_constraint_to_blame_is_named(wan, settings, blame):
    with pytest.raises(sdnplace.NoPlanError, match=blame):
        sdnplace.solve(wan, 12, **settings)


@pytest.mark.parametrize(
    ("settings", "name"),
    [({"slots": 2}, "slots"), ({"max_routers": 5}, "max-routers"), ({"prefer": "headroom"}, "headroom")],
)
def test_what_does_not_combine_is_refused_by_name(europe, settings, name):
    for call in (
        lambda: sdnplace.solve(europe, 10, guarantee="mean", **settings),
        lambda: sdnplace.solve(europe, 10, method="greedy", **settings),
        lambda: sdnplace.pareto(europe, 3, **settings),
    ):
        with pytest.raises(sdnplace.InputError, match=name):
            call()


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ({"max_routers": 2}, "where 2 are allowed"),
        ({"max_controller_delay_ms": 1}, "apart"),
        ({"bound_ms": 5}, "in the period day"),
    ],
)
def test_the_checker_holds_each_constraint(two_years, edit, fault):
    document = two_years[1].to_dict()
    document["problem"] |= edit
    assert any(fault in found for found in sdnplace.check(document).faults)


def test_the_checker_holds_zones(wan):
    document = sdnplace.solve(wan, 20, sites=["PAR"]).to_dict()
    document["problem"]["stay_in_zone"] = True
    assert any("outside the zone DE" in found for found in sdnplace.check(document).faults)


def test_the_studies_take_the_constraints(wan, two_years):
    assert sdnplace.simulate(two_years[1], fail="FRA", requests=400_000).controllers
    steps = sdnplace.sweep(wan, (12, 20), max_routers=4, stay_in_zone=True, resolution_ms=1).steps
    assert all(len(each.routers) <= 4 for step in steps for each in step.plan.controllers)
    assert steps[-1].controllers == 4


def test_diff_lists_what_opens_closes_and_moves(cli, two_years):
    for name, plan in zip(("old.json", "new.json"), two_years, strict=True):
        plan.save(name)
    old, new = two_years
    moved = {router: [was, new.controller_of[router]] for router, was in old.controller_of.items()}
    forward, back = (json.loads(cli("diff", *names, "--json").out) for names in permutations(["old.json", "new.json"]))
    assert forward["moved"] == {router: ends for router, ends in moved.items() if ends[0] != ends[1]}
    assert forward["opened"] == back["closed"] == ["FRA#2", "MUC#2"]
    assert not sdnplace.diff(old, old)


def plan_of(graph, assignment):
    return sdnplace.solve(graph, 5000, capacity=100, method=lambda _: assignment)


@pytest.mark.parametrize("seed", seeds(20))
def test_changes_come_in_a_safe_order_whenever_there_is_one(seed):
    rng = random.Random(seed)
    graph = line_graph([1] * 5, [rng.randint(25, 60) for _ in range(6)])
    rate = dict(graph.nodes(data="rate"))

    def fits(assignment):
        return all(sum(rate[router] for router in graph if assignment[router] == site) < 100 for site in graph)

    drawn = ({router: rng.choice("abcd"[: 3 + (sum(rate.values()) > 240)]) for router in graph} for _ in range(3000))
    if len(plans := list(filter(fits, drawn))) < 2:
        return
    old, new = plans[:2]

    def is_safe(order):
        return all(fits(old | {router: new[router] for router in order[:done]}) for done in range(len(order)))

    moving = [router for router in graph if old[router] != new[router]]
    if any(map(is_safe, permutations(moving))):
        steps = csv.DictReader(io.StringIO(plan_of(graph, new).export("csv", previous=plan_of(graph, old))))
        order = [step["router"] for step in steps if step["action"] == "move"]
        assert (sorted(order), is_safe(order)) == (moving, True)
    else:
        with pytest.raises(sdnplace.NoPlanError, match="there is no order"):
            plan_of(graph, new).export("csv", previous=plan_of(graph, old))


def test_only_changed_bridges_get_a_command(write):
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, 10, "rate")
    nx.set_edge_attributes(graph, 1, "delay_ms")
    old, new = plan_of(graph, dict.fromkeys("abc", "a")), plan_of(graph, {"a": "a", "b": "a", "c": "c"})
    switches = write("switches.csv", "id,bridge,address\na,ba,192.0.2.1\nb,bb,\nc,bc,192.0.2.3\n")
    lines = new.export("ovs", switches=switches, previous=old).splitlines()
    assert [line for line in lines if line.startswith("ovs-vsctl")] == [
        "ovs-vsctl set-controller bc tcp:192.0.2.3:6653"
    ]

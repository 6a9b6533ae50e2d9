"""The formula and the checker, against values worked out by hand."""

import math

import numpy as np
import pytest
from oracle import line_graph

import sdnplace
from sdnplace.model.build import build_problem
from sdnplace.model.checking.headroom import Headroom, headroom
from sdnplace.model.placement import Placement
from sdnplace.model.plan import Plan

# a -1 ms- b -2 ms- c. All at b: the load is 600, so the wait at capacity 1000 is 1000 / 400 = 2.5 ms.
LINE = line_graph([1, 2], [100, 200, 300])


def plan_with(site_of, backup_of=None, sites=None, graph=LINE, **settings):
    problem = build_problem(sdnplace.load(graph), **{"bound_ms": 7, "capacity": 1000} | settings)
    placement = Placement.of(np.array([site_of, backup_of] if backup_of else site_of))
    if sites:
        placement = Placement(np.array(sites), placement.site_of)
    return Plan(problem, placement, 1, "by hand")


def test_response_is_round_trip_plus_wait():
    plan = plan_with([1, 1, 1])
    assert plan.response_ms == pytest.approx({"a": 4.5, "b": 2.5, "c": 6.5})
    assert plan.faults() == []


def test_percentile_stretches_only_the_wait():
    plan = plan_with([1, 1, 1], percentile=99, bound_ms=20)
    assert plan.response_ms["c"] == pytest.approx(4 + 2.5 * math.log(100))


def test_bound_met_exactly_passes_and_a_hair_less_fails():
    assert plan_with([1, 1, 1], bound_ms=6.5).faults() == []
    assert plan_with([1, 1, 1], bound_ms=6.4999).faults() == ["c waits 6.5000 ms for b, above the bound of 6.4999 ms"]
    assert len(sdnplace.solve(LINE, 6.5, capacity=1000).controllers) == 1
    assert len(sdnplace.solve(LINE, 6.4999, capacity=1000).controllers) == 2


def test_mean_guarantee_takes_the_plain_average():
    assert plan_with([1, 1, 1], guarantee="mean", bound_ms=4.5).faults() == []
    assert "mean response time is 4.50 ms" in plan_with([1, 1, 1], guarantee="mean", bound_ms=4.4).faults()[0]


def test_load_must_stay_below_capacity_and_within_utilisation():
    assert "too many for its capacity of 600" in plan_with([1, 1, 1], capacity=600, bound_ms=1e9).faults()[0]
    assert plan_with([1, 1, 1], max_utilisation=0.6).faults() == []
    assert "59% of its capacity" in plan_with([1, 1, 1], max_utilisation=0.59).faults()[0]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"exclude": ["b"]}, "b holds a controller, but is not an allowed site"),
        ({"keep": ["a"]}, "the existing controller at a is missing"),
        ({"survive": "controller"}, "the routers have no backups"),
        ({"sites": [0]}, "a is assigned to b, which has no controller"),
        ({"sites": [1, 1]}, "a site holds more than one controller"),
        ({"backup_of": [1, 1, 1], "survive": "controller"}, "the backup of a is not a controller at another site"),
    ],
)
def test_faults_of_placement(settings, fault):
    assert fault in plan_with([1, 1, 1], **settings).faults()


def test_backups_are_judged_under_the_new_loads():
    # Without c, all 600 go to a, and c is 6 ms away: 8.5 ms. Without a, a is as far from c.
    settings = {"site_of": [0, 0, 2], "backup_of": [2, 2, 0], "survive": "controller"}
    assert plan_with(**settings, bound_ms=8.5).faults() == []
    assert "c waits 8.50 ms for a when the controller at c fails" in plan_with(**settings, bound_ms=8.4).faults()[1]


def test_link_cut_reroutes_and_a_split_is_left_out():
    ring = line_graph([1, 2, 1], [100, 200, 300, 0])
    ring.add_edge("a", "c", delay_ms=4)  # without b-c, d is 1 + 4 + 1 ms from b
    assert plan_with([1] * 4, graph=ring, survive="link", bound_ms=14.5).faults() == []
    plan = plan_with([1] * 4, graph=ring, survive="link", bound_ms=14.4)
    assert sorted(plan.faults())[-1].startswith("d waits 14.5 ms for b when the link from b to c is cut")
    assert [plan.problem.network.link_label(link) for link in plan.splitting_links] == ["c to d"]


def test_headroom_names_the_first_to_break():
    # c has 3 ms to wait, so the load may reach 1000 - 1000 / 3.
    plan = plan_with([1, 1, 1])
    room = headroom(plan.services, 7)
    assert (room.scale, room.router) == (pytest.approx(2000 / 3 / 600), "c")
    assert not plan.faults(room.scale)
    assert plan.faults(room.scale * 1.0001)


def test_headroom_of_a_mean():
    # The round trips average 2 ms, which leaves 5 ms to wait: a load of 800.
    assert headroom(plan_with([1, 1, 1], guarantee="mean").services, 7).scale == pytest.approx(800 / 600)


def test_measures():
    measures = plan_with([0, 1, 2]).measures
    assert (measures.imbalance, measures.mean_controller_delay_ms, measures.worst_controller_delay_ms) == (200, 2, 3)


def test_drawn_rates_follow_the_seed_in_node_order():
    problem = build_problem(sdnplace.load("topozoo/Abilene"), bound_ms=5, seed=7)
    assert problem.rates == tuple(np.random.default_rng(7).integers(1500, 3001, 11))
    assert "drawn at random from 1500..3000 requests/s (seed 7)" in problem.rates_note
    assert build_problem(sdnplace.load(LINE), bound_ms=5).rates_note is None


def test_headroom_of_a_number_of_controllers():
    plan = sdnplace.solve(LINE, controllers=1, capacity=1000)
    assert "grow by 66.66% (a scale of 1.6666); then the controller at b reaches its capacity" in str(
        sdnplace.check(plan)
    )
    assert [sdnplace.check(plan, scale=scale).passed for scale in (1.6666, 1.6667)] == [True, False]
    assert sdnplace.check(plan, bound_ms=7).headroom.scale == pytest.approx(2000 / 3 / 600)
    assert not sdnplace.check(plan, bound_ms=6)


@pytest.mark.parametrize("question", [{"bound_ms": 3}, {"bound_ms": 3, "guarantee": "mean"}, {"controllers": 1}])
def test_no_traffic_can_grow_without_end(question):
    plan = sdnplace.solve(line_graph([1], [0, 0]), capacity=1000, **question)
    assert "No growth in traffic breaks the plan" in str(sdnplace.check(plan))


@pytest.mark.parametrize("guarantee", ["router", "mean"])
def test_a_utilisation_limit_names_the_controller(guarantee):
    plan = plan_with([1, 1, 1], bound_ms=100, max_utilisation=0.75, guarantee=guarantee)
    assert headroom(plan.services, 100) == Headroom(pytest.approx(1.25), None, "", "b")

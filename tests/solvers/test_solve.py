"""How `solve` behaves round the optimisation: advice, repeatability, limits and Ctrl-C."""

import json
import math
import os
import pickle
import signal
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pytest
from oracle import line_graph

import sdnplace
from sdnplace.model.build import build_problem
from sdnplace.solvers.milp import highs
from sdnplace.solvers.pairs.ranges import find_pairs
from sdnplace.support.clock import Clock


def test_the_readme_example(uninett_plan):
    assert (len(uninett_plan.controllers), uninett_plan.status) == (7, "optimal")
    assert uninett_plan.services[0].rtt_ms[uninett_plan.placement.sites].max() == 0  # no host is served from afar


def test_surviving_a_controller_costs_one_more_on_uninett():
    plans = [sdnplace.solve("uninett2010", 30, survive=survive) for survive in (None, "controller")]
    assert [plan.headline for plan in plans] == ["6 controllers, proven minimum", "7 controllers, proven minimum"]


@pytest.mark.parametrize("settings", [{}, {"guarantee": "mean"}, {"survive": "link"}])
def test_same_seed_same_plan(settings):
    first, second = (sdnplace.solve("topozoo/Surfnet", 1.1, seed=3, time_limit=120, **settings) for _ in range(2))
    assert first.status == "optimal"
    assert first.to_dict() == second.to_dict()


def test_a_plan_that_only_the_proof_found_is_kept_at_the_limit(monkeypatch):
    def never_finds(part, rng):
        while not part.found_by_proof:
            yield time.sleep(0.01)
        part.clock.parent.deadline = part.clock.deadline = 0
        yield

    graph = line_graph([0, 0, 0], [400, 400, 600, 600])
    monkeypatch.setattr("sdnplace.solvers.cover.subproblem.CoverSubproblem.prelude", lambda _: iter(()))
    monkeypatch.setattr("sdnplace.solvers.cover.subproblem.CoverSubproblem.search", never_finds)
    monkeypatch.setattr("sdnplace.solvers.cover.subproblem.greedy_solution", lambda *_: None)
    assert sdnplace.solve(graph, 1e4, capacity=1001, time_limit=60).headline == "2 controllers, proven minimum"


def test_one_controller_stands_in_the_middle():
    assert sdnplace.solve(line_graph([1] * 4, [10] * 5), 100).controllers[0].site == "c"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bound_ms": -1}, "bound must be above 0"),
        ({"bound_ms": math.nan}, "bound must be above 0"),
        ({"bound_ms": "5"}, "bound must be a number"),
        ({"bound_ms": None}, "give a bound"),
        ({"capacity": 0}, "capacity must be above 0"),
        ({"rate": (3000, 1500)}, "low then high"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"percentile": 100}, "below 100"),
        ({"percentile": 99, "guarantee": "mean"}, "does not combine with a percentile"),
        ({"method": "gredy"}, "did you mean 'greedy'"),
        ({"max_utilisation": 80}, "at most 1"),
        ({"sites": 3}, r"sites takes a name or a list of names, such as \[3\]"),
        ({"rate": {"Denvr": 5}}, "did you mean 'Denver'"),
        ({"rate": [1, 2, 3]}, "give a mapping"),
        ({"time_limit": 0}, "time limit must be above 0"),
        ({"exclude": ["Denvr"]}, "did you mean 'Denver'"),
        ({"exclude": ["Denver"], "keep": ["denver"]}, "both excluded and kept"),
    ],
)
def test_bad_arguments(settings, message):
    with pytest.raises(sdnplace.InputError, match=message):
        sdnplace.solve("topozoo/Abilene", **{"bound_ms": 5} | settings)


def test_a_method_of_ones_own_is_checked():
    def everyone_at_the_first(problem):
        return dict.fromkeys(problem.network.router_index, "0")

    assert sdnplace.solve("topozoo/Abilene", 100, method=everyone_at_the_first).method == "everyone_at_the_first"
    with pytest.raises(sdnplace.CheckError, match="above the bound"):
        sdnplace.solve("topozoo/Abilene", 5, method=everyone_at_the_first)


def test_no_time_at_all_still_gives_a_checked_plan():
    plan = sdnplace.solve("backbone/eurasia", 9, time_limit=1e-6)
    assert (plan.status, sdnplace.check(plan).passed) == ("feasible", True)


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(progress):
        if not seen:
            seen.append(progress)
            os.kill(os.getpid(), signal.SIGINT)

    seen = []
    with pytest.raises(sdnplace.Interrupted) as caught:
        sdnplace.solve("backbone/europe", 3, time_limit=600, progress=interrupt)
    assert len(caught.value.plan.controllers) <= seen[0].best
    assert sdnplace.check(caught.value.plan)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_solver_that_never_answers_is_killed():
    program = highs.Program()
    program.rows(1, (0, program.variables(2, cost=1, whole=True), 1), lower=1)
    assert program.solve(Clock.lasting(60)).lower_bound == pytest.approx(1)
    frozen = [highs._Worker.idle.get() for _ in range(highs._Worker.idle.qsize())]
    frozen[0]._process.send_signal(signal.SIGSTOP)
    for worker in frozen:
        highs._Worker.idle.put(worker)
    assert program.solve(Clock.lasting(0.2)).lower_bound == -math.inf
    assert frozen[0]._process.poll() is not None


def test_an_easy_case_imports_nothing_heavy():
    script = "import sys, sdnplace; sdnplace.solve('uninett2010', 5).to_dict(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "sdnplace.solvers.median.first_come" in loaded
    assert not {"numba", "highspy", "matplotlib", "networkx", "pydantic", "openpyxl"} & set(loaded)


def test_pairs_follow_the_bound_not_the_square_of_the_routers():
    problem = build_problem(sdnplace.load(nx.cycle_graph(2000), link_delay_ms=1), bound_ms=5)
    reach = find_pairs(problem, 5, Clock.lasting(600))
    assert np.bincount(reach.site).tolist() == [5] * 2000


def test_size_limit():
    with pytest.raises(sdnplace.InputError, match="50,001 nodes; the limit is 50,000"):
        sdnplace.load(nx.empty_graph(50_001))


def test_arguments_as_programs_give_them():
    network = sdnplace.load(nx.path_graph(3), link_delay_ms=1)
    plan = sdnplace.solve(network, np.float32(5), rate={0: 20000, 1: 20000}, keep=None, exclude=None, seed=np.int64(2))
    assert (plan.problem.rates[:2], "1 of 3 routers (2)" in plan.notes[-1]) == ((20000, 20000), True)
    assert json.loads(json.dumps(plan.assignment)) == pickle.loads(pickle.dumps(plan.assignment)) == plan.assignment
    assert pickle.loads(pickle.dumps(plan)).to_dict() == json.loads(json.dumps(plan.to_dict()))
    with pytest.raises(TypeError):
        plan.assignment["0"] = "2"
    for bounds_ms in (np.array([1, 9]), (np.float32(1), np.int64(9))):
        result = sdnplace.sweep(network, bounds_ms)
        assert json.dumps([result.to_dict(), *(step.plan.to_dict() for step in result.steps)])
    with pytest.raises(sdnplace.InputError, match="two or more different measures"):
        sdnplace.pareto(network, 2, measures="imbalance")

import csv
import sys
from functools import partial

import pytest

import sdnplace

SOURCE = """\
def alone(problem):
    return {router: router for router in problem.network.router_index}


def broken(problem):
    return problem.rates[10_000]
"""


@pytest.fixture
def module(write, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    write("my_methods.py", SOURCE)
    yield "my_methods"
    sys.modules.pop("my_methods", None)


def test_a_method_from_a_module_joins_the_papers_experiment(cli, module, tmp_path):
    methods = f"greedy,{module}:alone,{module}:broken"
    result = cli("compare", "paper", "--bound", "2T+5ms", "--method", methods, "-o", "runs.csv", "--plot", "runs.pdf")
    with open("runs.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (result.status, len(rows), (tmp_path / "runs.pdf").exists()) == (1, 3 * 74, True)
    assert {row["error"] for row in rows} == {"", "IndexError: tuple index out of range (my_methods.py, line 6)"}
    abilene = next(row for row in rows if row["network"] == "topozoo/Abilene")
    assert float(abilene["bound_ms"]) == pytest.approx(
        2 * sdnplace.inspect("topozoo/Abilene").diameter_ms + 5, abs=1e-3
    )


def test_solve_takes_one_too(cli, module):
    def run(name):
        return cli("solve", "topozoo/Abilene", "--bound", "0.5T", "--method", f"{module}:{name}")

    assert run("alone").out.startswith("11 controllers")
    assert (run("broken").status, "my_methods.py, line 6" in run("broken").err) == (1, True)
    assert (run("absent").status, "absent" in run("absent").err) == (2, True)


def test_a_dict_names_methods_that_have_no_name():
    def grouped(problem, size):
        ids = list(problem.network.router_index)
        return {router: ids[place // size * size] for place, router in enumerate(ids)}

    methods = {"pairs": partial(grouped, size=2), "fours": partial(grouped, size=4), "ours": "auto"}
    summary = sdnplace.compare("topozoo/Abilene", 100, methods=methods, workers=1).summary
    assert [(each.method, each.above_minimum) for each in summary] == [("pairs", 5), ("fours", 2), ("ours", 0)]
    with pytest.raises(sdnplace.InputError, match="name them"):
        sdnplace.compare("topozoo/Abilene", 100, methods=list(methods.values()))

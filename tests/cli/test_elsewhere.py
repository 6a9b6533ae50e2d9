"""Runs outside a warm developer's machine. Each has a process of its own."""

import os
import subprocess
import sys
import time
from types import ModuleType

import psutil
import pytest

from sdnplace.support import compiled
from sdnplace.support.clock import Clock

HARD_SOLVE = "sdnplace.solve('topozoo/Surfnet', 2.5, time_limit=60).status"
HIGHS = (
    "from sdnplace.solvers.milp.highs import Clock, Program; p = Program();"
    " p.rows(1, (0, p.variables(2, cost=1, whole=True), 1), lower=1); print(p.solve(Clock.lasting(60)).lower_bound)"
)


def python(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True, timeout=200
    )
    return done.stdout.strip() or done.stderr


def assert_helpers_end_with(arguments, helpers, **environment):
    with subprocess.Popen(
        [sys.executable, *arguments], env=os.environ | environment, stderr=subprocess.DEVNULL
    ) as command:
        deadline = time.monotonic() + 60
        while (
            len(children := psutil.Process(command.pid).children(recursive=True)) < helpers
            and time.monotonic() < deadline
        ):
            time.sleep(0.1)
        time.sleep(1)
        children += psutil.Process(command.pid).children(recursive=True)
        command.kill()
    assert len(set(children)) >= helpers

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.1)
    survivors = [child for child in children if is_alive(child)]
    for child in survivors:
        child.kill()
    assert survivors == []


def test_a_path_object_on_the_import_path():
    assert python(f"import sys, pathlib; sys.path.append(pathlib.Path('.')); {HIGHS}") == "1.0"


def test_a_thread_that_outlives_the_main_one():
    work = (
        f"(threading.main_thread().join(), print({HARD_SOLVE}, sdnplace.simulate(sdnplace.solve('geant', 50)).holds))"
    )
    assert python(f"import sdnplace, threading; threading.Thread(target=lambda: {work}).start()") == "optimal True"


def test_without_the_compiler():
    script = """if True:
        import sdnplace
        for settings in ({}, {'guarantee': 'mean'}, {'survive': 'both'}):
            plan = sdnplace.solve('topozoo/Surfnet', 1.5 + 2 * ('survive' in settings), time_limit=1, **settings)
        median = sdnplace.solve('geant', controllers=3, minimize='mean-delay', time_limit=1)
        print(sdnplace.simulate(plan, requests=2000).requests > 0, median.method)
    """
    assert python(script, NUMBA_DISABLE_JIT="1") == "True auto"


def test_a_comparison_ends_where_there_is_no_pgrep():
    script = "import sdnplace; print(len(sdnplace.compare('topozoo/Abilene', 9, methods=['greedy'], workers=2).rows))"
    assert python(script, PATH="") == "1"


def test_workers_end_when_the_command_is_killed():
    script = "import sdnplace, time; sdnplace.compare('geant', [9, 10], methods=[lambda _: time.sleep(600)], workers=2)"
    assert_helpers_end_with(["-c", script], 3)


def test_compilers_end_when_the_command_is_killed(tmp_path):
    assert_helpers_end_with(["-m", "sdnplace", "warm-up"], 2, NUMBA_CACHE_DIR=str(tmp_path))
    assert not list(tmp_path.rglob("site_swaps*.nbc"))


def test_time_stands_still_while_compiling(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(compiled, "_standstill", (None, 0.0))
    slow, clock = ModuleType("slow"), Clock.lasting(5)
    slow.warm_up = lambda: now.append(now.pop() + 30)
    clock.within(1).make_ready([slow])
    assert (now, clock.seconds_left) == ([130], pytest.approx(5))


def test_with_nowhere_to_keep_a_cache():
    script = """if True:
        import numba.core.caching, sdnplace, sdnplace.cli.main, sys
        numba.core.caching.CacheImpl._locator_classes = []
        sys.stderr = sys.stdout
        print(sdnplace.simulate(sdnplace.solve('geant', 50), requests=1000).holds, sdnplace.cli.main.run(['warm-up']))
    """
    said = python(script)
    assert (said.count("NUMBA_CACHE_DIR") >= 2, said.endswith("True 1")) == (True, True)


def test_warm_up(cli):
    assert cli("warm-up").out == "Every inner loop is compiled and kept.\n"

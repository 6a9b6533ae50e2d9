"""Numba may change under us, and a cached kernel must not outlive what it was made from."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from sdnplace.solvers.annealing import anneal, state, tuning
from sdnplace.solvers.annealing.records import Client
from sdnplace.solvers.pairs.instance import Rules
from sdnplace.support import compiled
from sdnplace.support.records import records

BREAKAGES = {
    "a module has moved": "import sys; sys.modules['sdnplace.support.references'] = None",
    "a method is odd": "from sdnplace.support.linking import _LinkOnlyLibrary as it; it._finalize_final_module = 0",
}
ONE_KERNEL = """
import numpy as np
from sdnplace.solvers.mean.lagrangian import TotalLagrangian
from sdnplace.solvers.pairs.solution import lone_router
found = TotalLagrangian(lone_router()[0], 1, 1.0)(np.ones(1))[0]
"""
WHOLE_SOLVE = """
import sdnplace
found = sdnplace.solve("topozoo/Uninett2010", 8, survive="controller", time_limit=5).faults()
"""


def run(script, cache):
    """What it found, and whether the hooks were in use."""
    script += "\nimport json; from sdnplace.support import compiled; print(json.dumps([found, compiled._hooks_fit]))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


@pytest.mark.parametrize("breakage", ["a method is odd", pytest.param("a module has moved", marks=pytest.mark.long)])
def test_a_hook_that_does_not_fit_means_plain_compiling(breakage, tmp_path):
    expected = {}
    exec(ONE_KERNEL, expected)
    assert compiled._hooks_fit
    assert run(BREAKAGES[breakage] + ONE_KERNEL, tmp_path) == [expected["found"], False]


@pytest.mark.long
def test_a_search_runs_without_the_hooks(tmp_path):
    assert run(BREAKAGES["a module has moved"] + WHOLE_SOLVE, tmp_path) == [[], False]


def test_the_cache_key_follows_constants_and_the_compiler(monkeypatch, tmp_path):
    kernel, hooks = anneal.anneal.__wrapped__, tmp_path / "linking.py"
    keys = [compiled.cache_key(kernel)]
    for module, name in ((tuning, "LEAST_OVERLOAD"), (state, "UNNEEDED"), (state, "NOBODY")):
        monkeypatch.setattr(module, name, -7)
        keys.append(compiled.cache_key(kernel))
    assert {os.path.basename(file) for file in compiled._COMPILER_FILES} >= {"linking.py", "references.py"}
    hooks.write_text("changed")
    monkeypatch.setattr(compiled, "_COMPILER_FILES", [str(hooks)])
    assert len({*keys, compiled.cache_key(kernel)}) == 5


def test_a_record_has_the_fields_that_its_class_declares():
    client = records(Client, 2)[1]
    assert {*client.dtype.names} == {*Client.__annotations__}
    assert (type(client.cap), type(client.site)) == (np.float64, np.int32)


def test_a_search_takes_only_the_rules_that_it_names():
    assert Rules().are_among(())
    assert Rules(sessions=np.ones(3), most_sessions=2).are_among({"sessions", "most_sessions"})
    assert not Rules(sessions=np.ones(3), most_sessions=2).are_among({"sessions"})

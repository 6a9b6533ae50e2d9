"""A user's script that calls every public function. It is only type-checked."""

from pathlib import Path
from typing import assert_type

import sdnplace


def show(progress: sdnplace.Progress) -> None:
    print(progress)


assert_type(sdnplace.list_networks("zoo"), list[str])
network = assert_type(sdnplace.load("links.csv", nodes=Path("nodes.csv"), columns={"id": "Code"}), sdnplace.Network)
assert_type(sdnplace.inspect(network, capacity=1000), sdnplace.Overview)
try:
    plan = assert_type(sdnplace.solve(network, 5, survive="site", progress=show), sdnplace.Plan)
except sdnplace.Interrupted as interruption:
    plan = assert_type(interruption.plan, sdnplace.Plan)
except sdnplace.NoPlanError as error:
    assert_type(error.fixes[0], sdnplace.Fix)
    raise
assert_type(plan.notices[0], sdnplace.Notice)
assert_type(plan.controllers[0].load, float)
assert_type(sdnplace.solve(plan.problem, previous=plan), sdnplace.Plan)
assert_type(sdnplace.load_plan("plan.json").problem, sdnplace.Problem)
assert_type(sdnplace.check(plan, against="today.csv"), sdnplace.Check)
assert_type(sdnplace.evaluate(network, ["Paris"]), sdnplace.Evaluation)
assert_type(sdnplace.diff(plan, "plan.json"), sdnplace.Diff)
assert_type(sdnplace.explain(plan), sdnplace.Explanation)
assert_type(sdnplace.grow(network, 5, growth=0.2).plans[0], sdnplace.Plan)
assert_type(sdnplace.grow(network, 5, growth=0.2), sdnplace.Growth)
assert_type(sdnplace.brief("sdnplace.toml"), sdnplace.Brief)
assert_type(sdnplace.sweep(network, (1, 9)), sdnplace.Sweep)
assert_type(sdnplace.sweep(network, (1, 9)).steps[0].plan, sdnplace.Plan)
assert_type(sdnplace.pareto(network, 3), sdnplace.Front)
assert_type(sdnplace.compare([network, "topozoo/Abilene"], [5, 10]), sdnplace.Comparison)
assert_type(sdnplace.reproduce("figures"), str)
assert_type(sdnplace.simulate(plan), sdnplace.Simulation)
measured = assert_type(sdnplace.measure("127.0.0.1:6653"), sdnplace.Measurement)
assert_type(sdnplace.rehearse(sdnplace.solve(network, 5, profile=measured), "127.0.0.1:6653"), sdnplace.Rehearsal)

# Strict checking fails on an ignore that is not needed, so each of these slips must be caught.
sdnplace.solve(5)  # type: ignore[arg-type]
sdnplace.solve(network, 5, capacty=1)  # type: ignore[call-arg]
sdnplace.solve(network, 5, previous=3)  # type: ignore[arg-type]
sdnplace.slove(network)  # type: ignore[attr-defined]

"""Backups and given numbers of controllers, beside the plain model on HiGHS and beside FasterPAM."""

import time

import kmedoids
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array, eye_array, hstack, kron
from scipy.spatial.distance import cdist

import sdnplace
from benchmarks.cases import generated_graph
from sdnplace.model.build import build_problem
from sdnplace.report.terminal.table import TextTable
from sdnplace.solvers.milp.constraints import exact_program
from sdnplace.solvers.milp.highs import Program
from sdnplace.solvers.questions.context import Context
from sdnplace.solvers.questions.fewest import instance_for
from sdnplace.support.clock import Clock


def clustered_distances(points: int) -> np.ndarray:
    """Half the points are spread evenly, and half lie in towns."""
    rng = np.random.default_rng(points)
    places = rng.uniform(0, 1000, (points, 2))
    places[points // 2 :] = places[rng.integers(20, size=points - points // 2)] + rng.normal(
        0, 25, (points - points // 2, 2)
    )
    return cdist(places, places)


def timed(function, *arguments, **settings):
    started = time.perf_counter()
    return function(*arguments, **settings), time.perf_counter() - started


def faster_pam(limit_s: float) -> None:
    """Sums are over that of FasterPAM's best of ten starts, on one core."""
    rows = []
    for points, count in ((1000, 10), (1000, 100), (2000, 20), (2000, 300), (3000, 50), (3000, 500)):
        network = sdnplace.load(2 * (distances := clustered_distances(points)))
        theirs, seconds = timed(
            min, (kmedoids.fasterpam(distances, count, random_state=n, n_cpu=1).loss for n in range(10))
        )
        row = [f"{points:,}", str(count), f"{seconds:.2f}"]
        for limit in (seconds, limit_s):
            plan, took = timed(
                sdnplace.solve, network, controllers=count, minimize="mean-delay", capacity=np.inf, time_limit=limit
            )
            row += [f"{plan.objective_ms * points / theirs - 1:+.2%}", f"{took:.2f}"]
        rows.append([*row, f"{1 - plan.lower_bound_ms / plan.objective_ms:.3%}"])
    header = ["Points", "K", "FasterPAM s", "Ours, as long", "s", "Ours, in full", "s", "From our bound"]
    print(TextTable(header, rows, "r" * len(header)))


def plain_model(distances: np.ndarray, count: int, minimize: str, cap: float, limit_s: float) -> tuple[float, float]:
    """A binary for each pair and each site, and the worst delay last. Every rate is 1."""
    size, one, ones = len(distances), eye_array(len(distances)), np.ones((1, len(distances)))
    to_sites = [kron(one, ones), kron(ones, one)]  # sums over each router's pairs, and each site's

    def rows(pairs, sites, worst, low, high):
        return LinearConstraint(hstack([pairs, sites, np.full((pairs.shape[0], 1), worst)]), low, high)

    constraints = [
        rows(to_sites[0], 0 * one, 0, 1, 1),
        rows(eye_array(size**2), -to_sites[1].T, 0, -np.inf, 0),
        rows(to_sites[1], -min(cap, size) * one, 0, -np.inf, 0),
        rows(0 * kron(ones, ones), ones, 0, 0, count),
        rows(to_sites[0].multiply(distances.ravel()), 0 * one, -1, -np.inf, 0),
    ]
    cost = np.concatenate(
        [distances.ravel() / size * (minimize == "mean-delay"), np.zeros(size), [minimize != "mean-delay"]]
    )
    is_binary = np.arange(len(cost)) < len(cost) - 1
    limits = Bounds(0, np.where(is_binary, 1, np.inf))
    found = milp(cost, constraints=constraints, integrality=is_binary, bounds=limits, options={"time_limit": limit_s})
    return found.get("mip_dual_bound") or 0.0, found.fun or np.inf


def on_highs(program: Program, limit_s: float) -> tuple[float, float]:
    cost, lower, upper, low, high, starts, rows, values, is_whole = program._arrays()
    constraints = LinearConstraint(csc_array((values, rows, starts), (len(low), len(cost))), low, high)
    found = milp(
        cost,
        constraints=constraints,
        integrality=is_whole,
        bounds=Bounds(lower, upper),
        options={"time_limit": limit_s},
    )
    return found.get("mip_dual_bound") or 0.0, found.fun or np.inf


def beside_highs(limit_s: float) -> None:
    rows, distances = [], clustered_distances(150)
    for minimize, cap in (("mean-delay", np.inf), ("mean-delay", 17), ("worst-delay", np.inf), ("worst-delay", 17)):
        settings = {"controllers": 10, "minimize": minimize, "capacity": cap + 0.5, "rate": 1, "time_limit": limit_s}
        plan, seconds = timed(sdnplace.solve, 2 * distances, **settings)
        (lower, upper), theirs = timed(plain_model, distances, 10, minimize, cap, limit_s)
        ours = f"{plan.lower_bound_ms:.2f} to {plan.objective_ms:.2f}"
        rows.append(
            [f"{minimize}, capacity {cap}", ours, f"{seconds:.1f}", f"{lower:.2f} to {upper:.2f}", f"{theirs:.1f}"]
        )
    for routers in (60, 150):
        plan, seconds = timed(sdnplace.solve, generated_graph(routers), 22, survive="controller", time_limit=limit_s)
        context = Context(
            build_problem(plan.problem.network, bound_ms=22, survive="controller"), Clock.lasting(limit_s)
        )
        (lower, upper), theirs = timed(on_highs, exact_program(instance_for(context, 22), routers), limit_s)
        whole = f"{np.ceil(lower - 1e-6) + 0:.0f} to {upper:.0f}"
        rows.append(
            [
                f"backups, {routers} routers",
                f"{plan.lower_bound} to {len(plan.controllers)}",
                f"{seconds:.1f}",
                whole,
                f"{theirs:.1f}",
            ]
        )
    print(TextTable(["Question", "Ours", "s", "HiGHS", "s"], rows, "lrrrr"))

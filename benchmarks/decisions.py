"""How `brief`, `explain` and `report` grow with the network."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import sdnplace
from benchmarks.cases import generated_graph
from benchmarks.product import seconds_for, watched_memory
from sdnplace.api.warm_up import compile_everything

LIMIT_S = 2
BOUNDS_MS = {100: 16, 1_000: 5, 10_000: 1.6}  # so that a site has about as many routers in range at each size


def measured(job: str, routers: int, folder: Path) -> str:
    """In a process of its own, with the kernels loaded."""
    compile_everything()
    plan, samples_mb = sdnplace.load_plan(folder / "plan.json"), watched_memory()

    def brief() -> None:
        sdnplace.brief(plan.problem.network, BOUNDS_MS[routers], time_limit=LIMIT_S).save(folder / "brief.html")

    jobs = {
        "brief": brief,
        "explain": lambda: sdnplace.explain(plan, time_limit=LIMIT_S),
        "report": lambda: plan.report(folder / "plan.html"),
    }
    return f"{seconds_for(jobs[job]):.1f} s, {max(samples_mb):,.0f} MB"


def decisions() -> None:
    print("| Routers | `brief` | `explain` | `report` |\n|---|---|---|---|")
    for routers, bound_ms in BOUNDS_MS.items():
        with tempfile.TemporaryDirectory() as folder:
            sdnplace.solve(generated_graph(routers), bound_ms, time_limit=LIMIT_S).save(Path(folder, "plan.json"))
            cells = []
            for job in ("brief", "explain", "report"):
                with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                    cells.append(fresh.submit(measured, job, routers, Path(folder)).result())
        print(f"| {routers:,} | {' | '.join(cells)} |", flush=True)

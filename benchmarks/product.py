"""Times and memory of whole jobs."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
from scipy.spatial.distance import cdist

import sdnplace
from benchmarks.cases import generated_graph
from benchmarks.serving import chromium, chromium_path


def seconds_for(job: Callable[[], object], repeats: int = 1) -> float:
    times_s = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        times_s.append(time.perf_counter() - started)
    return median(times_s)


def command(*arguments: str, **environment: str) -> None:
    line = [sys.executable, "-m", "sdnplace", *arguments]
    subprocess.run(line, env=os.environ | environment, capture_output=True, check=True)


def first_run(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as nothing_compiled:
        command(*arguments, NUMBA_CACHE_DIR=nothing_compiled)


def resident_mb(process: Path) -> float:
    """Of a process and its descendants, from Linux's /proc."""
    try:
        children = [child for task in (process / "task").iterdir() for child in (task / "children").read_text().split()]
        own_mb = int((process / "status").read_text().split("VmRSS:")[1].split()[0]) / 1024
    except (OSError, IndexError):  # it has just ended
        return 0
    return own_mb + sum(resident_mb(Path("/proc", child)) for child in children)


def watched_memory() -> list[float]:
    """Samples of this process and its descendants, which go on until it ends."""
    samples_mb = []

    def watch() -> None:
        while True:
            samples_mb.append(resident_mb(Path("/proc/self")))
            time.sleep(0.1)

    threading.Thread(target=watch, daemon=True).start()
    return samples_mb


def solve_alone(source: str | int, bound_ms: float, limit_s: float) -> str:
    samples_mb, first_s = watched_memory(), []
    network, started = (
        sdnplace.load(generated_graph(source) if isinstance(source, int) else source),
        time.perf_counter(),
    )
    plan = sdnplace.solve(
        network, bound_ms, time_limit=limit_s, progress=lambda _: first_s.append(time.perf_counter() - started)
    )
    times = f"first plan after {first_s[0]:.1f} s, done in {time.perf_counter() - started:.1f} s"
    return f"{source} at {bound_ms} ms: {plan.headline}; {times}; peak {max(samples_mb):.0f} MB"


def scale() -> None:
    for case in (("backbone/world", 8, 10), ("backbone/world", 40, 10), (20_000, 1, 55)):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(solve_alone, *case).result())


def startup() -> None:
    workbook = str(Path(__file__).parents[1] / "examples" / "wan.xlsx")
    rules = "--minimize", "cost", "--stay-in-zone", "--survive", "site", "--max-utilisation", "80%"
    examples = {
        "The README's example": ("solve", "topozoo/Uninett2010", "--bound", "5ms"),
        "The planning guide's": ("solve", workbook, "--bound", "12ms", *rules),
    }
    print(f"--help: {seconds_for(lambda: command('--help'), 7):.2f} s")
    for name, example in examples.items():
        cold_s, warm_s = seconds_for(partial(first_run, *example), 3), seconds_for(partial(command, *example), 7)
        print(f"{name}: {cold_s:.2f} s with nothing compiled, and {warm_s:.2f} s after that")
    print(f"warm-up: {seconds_for(partial(first_run, 'warm-up')):.0f} s")


def tables() -> None:
    with tempfile.TemporaryDirectory() as folder:
        links, nodes = Path(folder, "links.csv"), Path(folder, "nodes.csv")
        for size in (500, 5_000, 50_000):
            nodes.write_text(
                "id;lat;lon;rate\n" + "".join(f"R{n};50,{n % 80};4,{n % 170};1.500\n" for n in range(size))
            )
            rows = (f"R{n % size};R{(7 * n + 1) % size};{n % 90 + 90},5\n" for n in range(2 * size))
            links.write_text("from;to;km\n" + "".join(rows))
            took_s = seconds_for(lambda: sdnplace.load(links, nodes), 3)
            print(f"{size:,} nodes and {2 * size:,} links: {took_s:.3f} s")
        links.write_text(
            "from,to,km\n" + "".join(f"R{n % 300_000},R{(7 * n + 1) % 300_000},5\n" for n in range(600_000))
        )
        print(f"600,000 links on too many nodes: refused in {seconds_for(lambda: refuse(links), 3):.2f} s")
        points = np.random.default_rng(1).uniform(0, 50, (3000, 2))
        rtt_ms, ids = cdist(points, points), np.arange(3000)
        np.savetxt(
            links, np.column_stack([ids, rtt_ms]), "%.6g", ",", header=",".join(["ms", *map(str, ids)]), comments=""
        )
        times_s = [seconds_for(partial(sdnplace.load, source), 3) for source in (links, rtt_ms)]
        print("3,000 by 3,000 matrix: {:.2f} s from CSV, {:.2f} s from an array".format(*times_s))


def refuse(path: Path) -> None:
    with suppress(sdnplace.InputError):
        sdnplace.load(path)
        raise AssertionError(f"{path} was not refused")


def simulate() -> None:
    plan = sdnplace.solve("topozoo/Uninett2010", 5)
    for settings in ({}, {"service": "fixed"}, {"arrivals": "bursty", "service": "lognormal"}):
        result = sdnplace.simulate(plan, requests=100_000_000, **settings)
        millions = result.requests / result.seconds / 1e6
        print(f"{result.traffic.arrivals}, {result.traffic.service}: {millions:.0f} million requests/s")


def reproduce() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(f"{seconds_for(lambda: command('reproduce', '-o', folder)):.0f} s")


def report() -> None:
    plan = sdnplace.solve("backbone/world", 8, time_limit=5)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "world.html")
        took_s = seconds_for(lambda: plan.report(page))
        print(f"backbone/world: written in {took_s:.1f} s, {page.stat().st_size / 1e6:.1f} MB")
        if chromium_path():
            print(f"opens in {seconds_to_open(page):.1f} s")


def seconds_to_open(page: Path) -> float:
    def open_and_paint() -> None:
        tab.goto(page.as_uri())
        tab.wait_for_selector(".mark")
        tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    with chromium() as browser:
        tab = browser.new_page(offline=True)
        return seconds_for(open_and_paint, 3)


def brief() -> None:
    project = str(Path(__file__).parents[1] / "examples" / "retailer.toml")
    with tempfile.TemporaryDirectory() as folder:
        asked = "brief", project, "-o", str(Path(folder, "brief.html"))
        cold_s, warm_s = seconds_for(partial(first_run, *asked)), seconds_for(partial(command, *asked), 3)
    print(f"The example's brief: {cold_s:.0f} s with nothing compiled, and {warm_s:.0f} s after that")


def baselines(plot: str | None) -> None:
    started = time.perf_counter()
    result = sdnplace.compare("paper", controllers=range(1, 11), minimize="mean-delay", capacity=np.inf)
    result.plot(plot)
    print(f"{result}\n{time.perf_counter() - started:.0f} s")

"""How the local page answers: to one change, to many quick ones, and to a drag on a large map."""

import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil

import sdnplace
from benchmarks.serving import chromium, served

EXAMPLE = Path(__file__).parent.parent / "examples/retailer.toml"
_SOLVED = '#answer[aria-busy="false"]'
_TIMED_CHANGE = """async (boundMs) => {
  const [slider, answer] = ["slider", "answer"].map((id) => document.getElementById(id));
  const started = performance.now();
  const isShown = () => answer.ariaBusy === "false" && answer.textContent.includes(`within ${boundMs} ms`);
  const shown = new Promise((resolve) =>
    new MutationObserver(() => isShown() && resolve()).observe(answer, { attributes: true }));
  slider.value = boundMs;
  slider.dispatchEvent(new Event("input"));
  await shown;
  await new Promise(requestAnimationFrame);
  return performance.now() - started;
}"""
_QUICK_CHANGES = """async (boundsMs) => {
  const slider = document.getElementById("slider");
  for (const boundMs of boundsMs) {
    slider.value = boundMs;
    slider.dispatchEvent(new Event("input"));
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}"""
_TIMED_DRAG = """async () => {
  const [map, frames] = [document.getElementById("map"), []];
  const send = (type, step) =>
    map.dispatchEvent(new PointerEvent(type, { bubbles: true, clientX: 600 + 3 * step, clientY: 400 + step }));
  send("pointerdown", 0);
  for (let step = 1; step <= 90; step++) {
    send("pointermove", step);
    frames.push(await new Promise(requestAnimationFrame));
  }
  send("pointerup", 90);
  return frames;
}"""


def page() -> None:
    with chromium() as browser:
        with served(EXAMPLE) as (address, server):
            _changes(_opened(browser, address), psutil.Process(server.pid))
        with tempfile.TemporaryDirectory() as folder, served(*_large_network(Path(folder))) as (address, _):
            _drag(_opened(browser, address))


def _opened(browser: Any, address: str) -> Any:
    tab = browser.new_page(viewport={"width": 1440, "height": 900})
    tab.goto(address)
    tab.wait_for_selector(_SOLVED, timeout=180_000)
    tab.wait_for_selector("#stairs .point", timeout=180_000)
    time.sleep(12)  # for the staircase to finish
    return tab


def _changes(tab: Any, server: psutil.Process) -> None:
    times_ms = [tab.evaluate(_TIMED_CHANGE, bound_ms + 0.5) for bound_ms in range(25, 45)]
    print(f"One change, 20 times: median {median(times_ms):.0f} ms, slowest {max(times_ms):.0f} ms")
    bounds_ms, sizes_mb = np.random.default_rng(1).integers(250, 500, (4, 50)) / 10, [_memory_mb(server)]
    for batch in bounds_ms.tolist():
        tab.evaluate(_QUICK_CHANGES, batch)
        tab.wait_for_selector(_SOLVED)
        sizes_mb.append(_memory_mb(server))
    right = sdnplace.solve(EXAMPLE, float(tab.input_value("#slider")))
    is_right = tab.inner_text("#headline") == right.headline_in("$") and right.problem.describe() in tab.inner_text(
        "#question"
    )
    print(f"200 quick changes: {', '.join(f'{size:.0f}' for size in sizes_mb)} MB; last answer right: {is_right}")
    tab.close()


def _memory_mb(server: psutil.Process) -> float:
    """Of the server and its workers. Those of HiGHS come and go."""
    return sum(each.memory_info().rss for each in (server, *server.children())) / 2**20


def _large_network(folder: Path) -> list[object]:
    """A grid of 2,000 routers across the United States, each a little out of place."""
    rng, names = np.random.default_rng(1), np.arange(2000).reshape(40, 50)
    places = (
        f"r{name},{31 + 0.4 * row + rng.random() / 4},{-120 + 0.8 * column + rng.random() / 2}"
        for (row, column), name in np.ndenumerate(names)
    )
    ends = [
        *zip(names[1:].flat, names[:-1].flat, strict=True),
        *zip(names[:, 1:].flat, names[:, :-1].flat, strict=True),
    ]
    (folder / "nodes.csv").write_text("\n".join(["id,lat,lon", *places]))
    (folder / "links.csv").write_text("\n".join(["from,to", *(f"r{one},r{other}" for one, other in ends)]))
    return [folder / "links.csv", "--nodes", folder / "nodes.csv", "--bound", "8ms", "--rate", 500, "--time-limit", 5]


def _drag(tab: Any) -> None:
    for _ in range(2):
        tab.click("#zoom-in")
    frames_ms = np.diff(tab.evaluate(_TIMED_DRAG))
    print(f"Drag, 2,000 routers: median frame {np.median(frames_ms):.1f} ms, p95 {np.percentile(frames_ms, 95):.1f} ms")

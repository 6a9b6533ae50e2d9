import csv
import math
import os
import re
import time
from dataclasses import fields, replace

import pytest

import sdnplace
from sdnplace.formats.plans.runs_csv import Row

NETWORKS = ["topozoo/Abilene", "topozoo/Nsfnet"]


def rows_in(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def untimed(comparison):
    return [replace(row, seconds=None) for row in comparison.rows]


def test_own_methods_are_checked_and_failures_lose_nothing(tmp_path):
    def at_home(problem):
        return {router.id: router.id for router in problem.network.routers}

    def cheats(problem):
        return dict.fromkeys(problem.network.router_index, "0")

    def raises(problem):
        raise RuntimeError("oops")

    def dies(problem):
        os._exit(1)

    methods = ["auto", at_home, cheats, raises, dies]
    (empty := tmp_path / "empty.csv").touch()
    result = sdnplace.compare([NETWORKS[0], empty], 10, methods=methods, output=tmp_path / "runs.csv", workers=2)
    rows = {row.method: row for row in result.rows if row.network == NETWORKS[0]}
    assert (rows["auto"].status, rows["at_home"].controllers) == ("optimal", 11)
    assert "fails its check" in rows["cheats"].error
    assert re.fullmatch(r"RuntimeError: oops \(test_batches.py, line \d+\)", rows["raises"].error)
    assert rows["dies"].status == "failed"
    assert [row["status"] for row in rows_in(tmp_path / "runs.csv")].count("failed") == 3 + 5
    assert result.summary[1].excess == pytest.approx(11 / rows["auto"].controllers - 1)


def test_a_figure_counts_only_the_networks_that_loaded(write):
    with pytest.raises(sdnplace.InputError, match="no file or built-in network is called 'no/such'"):
        sdnplace.compare([NETWORKS[0], "no/such"], 10, methods=["greedy"], progress=pytest.fail)
    sources = [*NETWORKS[:2], write("empty.csv", "")]
    result = sdnplace.compare(sources, controllers=[2, 3], methods=["k-center"], capacity=1e9, workers=1)
    caption = " ".join(result.plot().axes[0].texts[-1].get_text().split())
    assert caption.startswith("2 networks")
    assert caption.endswith("Left out, with no plan from any method: 1 network.")
    assert "on 3 networks, of which 1 did not load" in str(result)


def test_rows_are_written_as_they_finish_and_a_batch_resumes(tmp_path):
    path, counts = tmp_path / "runs.csv", []
    settings = {"methods": ["greedy", "primal-dual"], "runs": 3, "workers": 1}

    def stop_at_five(done, _):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sdnplace.compare(NETWORKS, 10, output=path, progress=stop_at_five, **settings)
    assert len(rows_in(path)) == 5
    path.write_text(path.read_text() + "topozoo/Nsfnet,10.0,1,gre")  # a row cut short
    resumed = sdnplace.compare(NETWORKS, 10, output=path, progress=lambda done, _: counts.append(done), **settings)
    assert counts == list(range(6, 13))
    assert untimed(resumed) == untimed(sdnplace.compare(NETWORKS, 10, **settings))
    assert len(rows_in(path)) == 12

    before = path.read_bytes()
    with pytest.raises(sdnplace.InputError, match="other settings"):
        sdnplace.compare(NETWORKS, 10, output=path, capacity=20000, **settings)
    assert path.read_bytes() == before


def test_another_file_is_not_overwritten(write):
    path = write("budget.csv", "item,cost\nrouter,5\n")
    with pytest.raises(sdnplace.InputError, match="does not hold the rows of a batch"):
        sdnplace.compare(NETWORKS, 10, output=path)
    assert path.read_text() == "item,cost\nrouter,5\n"


def test_dask_gives_the_same_rows_even_if_a_worker_stops():
    distributed = pytest.importorskip("distributed")

    def slow(problem):
        time.sleep(0.1)  # so that work is in flight when a worker goes
        return {router.id: router.id for router in problem.network.routers}

    settings = {"methods": ["auto", "primal-dual", slow], "runs": 4}
    local = sdnplace.compare(NETWORKS, [8, 20], **settings)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster:
        victim = next(iter(cluster.workers.values()))
        process_id = victim.pid

        def progress(done, _):
            if done == 10:
                os.kill(process_id, 9)

        remote = sdnplace.compare(NETWORKS, [8, 20], scheduler=cluster.scheduler_address, progress=progress, **settings)
        assert victim.pid != process_id
        by_count = {
            "controllers": [1, 3],
            "minimize": "mean-delay",
            "capacity": math.inf,
            "methods": ["auto", "k-means"],
        }
        counted = sdnplace.compare(NETWORKS, scheduler=cluster.scheduler_address, **by_count)
    assert untimed(counted) == untimed(sdnplace.compare(NETWORKS, workers=1, **by_count))
    assert untimed(remote) == untimed(local)


@pytest.mark.long
def test_reproduce(tmp_path):
    summary = sdnplace.reproduce(tmp_path / "paper", runs=1, methods={"mine": "greedy"})
    assert "mine" in summary
    rows = rows_in(tmp_path / "paper" / "runs.csv")
    assert (len(rows), len({row["network"] for row in rows})) == ((74 + 9) * 6, 74)
    minimum = {(row["network"], row["bound_ms"]): int(row["controllers"]) for row in rows if row["method"] == "auto"}
    assert all(int(row["controllers"]) >= minimum[row["network"], row["bound_ms"]] for row in rows)
    assert minimum["topozoo/Uninett2010", "5.0"] == 7
    assert (tmp_path / "paper" / "summary.txt").read_text() == summary + "\n"
    for number in (2, 3, 4):
        assert (tmp_path / "paper" / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / "paper" / f"figure-{number}.pdf").read_bytes().startswith(b"%PDF")


def test_rows_of_code_that_has_changed_are_run_again(tmp_path):
    def compared(source):
        exec(
            source + "\ndef mine(problem): return {each: pick(each) for each in problem.network.router_index}",
            scope := {},
        )
        return sdnplace.compare(
            NETWORKS[0], 100, methods=["greedy", scope["mine"]], output=tmp_path / "runs.csv", workers=1
        )

    first, same, changed = map(
        compared, ["pick = lambda each: each", "\npick = lambda each: each", "pick = lambda each: '0'"]
    )
    assert [(each.reused, each.rows[1].controllers) for each in (first, same, changed)] == [(0, 11), (2, 11), (1, 1)]
    assert first.notes[-1].startswith("0 of 2 rows were reused")
    assert "1 were run again" in changed.notes[-1]


def test_a_file_from_the_first_release_is_taken_up(write):
    row = "topozoo/Abilene,10.0,1,greedy,5,4,feasible,11,24000.0,9.9,0.01,,c8e360f2edf2\n"
    path = write("runs.csv", ",".join(field.name for field in fields(Row)[:13]) + "\n" + row)
    assert "1 were run again" in sdnplace.compare(NETWORKS[0], 10, methods=["greedy"], output=path, workers=1).notes[-1]

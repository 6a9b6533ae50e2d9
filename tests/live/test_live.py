import json
import shutil
import struct
import time
from functools import partial
from itertools import count

import numpy as np
import pytest
from fake_controller import GREETING, fake_controller, flow_mod, message, packet_out
from oracle import line_graph, seeds

import sdnplace
from benchmarks import controllers
from sdnplace.live import generator
from sdnplace.live.connection import controller_address
from sdnplace.live.generator import Run, connected
from sdnplace.live.measure import Measurer


class SimulatedQueue:
    """Stands in for the generator: one server, first come first served."""

    switches, wire_ms, address = 1, 2.0, "the queue"

    def __init__(self, capacity, overhead_ms, service, lost=0.0, fastest=np.inf):
        self.capacity, self.overhead_ms, self.service, self.lost, self.fastest = (
            capacity,
            overhead_ms,
            service,
            lost,
            fastest,
        )

    def run(self, rates, seconds, rng):
        due_s = np.sort(rng.uniform(0, seconds, rng.poisson(rates.sum() * seconds)))
        sent_s, work_s = (
            np.maximum(due_s, np.arange(len(due_s)) / self.fastest),
            self.service(rng, len(due_s)) / self.capacity,
        )
        done_s = work_s.cumsum() + np.maximum.accumulate(sent_s - (work_s.cumsum() - work_s))
        done_s = np.where(rng.random(len(due_s)) < self.lost, np.inf, done_s + (self.overhead_ms + self.wire_ms) / 1000)
        return Run(seconds, due_s, np.zeros(len(due_s), dtype=int), sent_s, done_s, 10 * seconds, False)


def exponential(rng, size):
    return rng.exponential(1, size)


def measured(queue, seconds, seed=1):
    measurer = Measurer(queue, seconds, np.random.default_rng(seed), lambda _: None)
    measurer.measure()
    return measurer.result


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize(("shape", "variability"), [(1, 1), (1e6, 0.5), (1 / 3, 2)])
def test_the_fit_recovers_pollaczek_and_khinchine(seed, shape, variability):
    result = measured(SimulatedQueue(2000, 0.7, lambda rng, size: rng.gamma(shape, 1 / shape, size)), 4000, seed)
    curves = dict(result.profile.curves)
    assert result.capacity == pytest.approx(2000, rel=0.01)
    assert curves["mean"].variability == pytest.approx(variability, rel=0.25)
    assert curves["mean"].overhead_ms == pytest.approx(0.7 + (1 - variability) / 2, abs=0.3)
    assert shape != 1 or curves["99"].variability == pytest.approx(-np.log(0.01), rel=0.4)
    for point in result.points:
        for name, curve in curves.items():
            assert curve.overhead_ms + 1000 * curve.variability / (result.capacity - point.load) >= point.times_ms[name]
    assert result.notes == ()


def test_losses_and_a_slow_generator_are_told():
    assert any("went unanswered" in note for note in measured(SimulatedQueue(2000, 0, exponential, 0.0003), 300).notes)
    assert any(
        "generator, not the controller" in note
        for note in measured(SimulatedQueue(1e5, 0, exponential, fastest=5000), 60).notes
    )
    with pytest.raises(sdnplace.InputError, match="not stable even at 10%"):
        measured(SimulatedQueue(2000, 0, exponential, 0.05), 60)


def test_runs_that_disagree_are_told():
    slowing = count(0)
    result = measured(SimulatedQueue(2000, 0, lambda rng, size: exponential(rng, size) * (1 + next(slowing) / 50)), 60)
    assert any("disagree on saturation" in note for note in result.notes)
    assert result.stable_load < 0.9 * max(result.saturations)


def play(address, buffer_ids=False, rate=300):
    with connected(controller_address(address), 3, buffer_ids) as playing:
        return playing.run(np.full(3, rate), 0.3, np.random.default_rng(1))


@pytest.mark.parametrize("buffer_ids", [False, True])
@pytest.mark.parametrize(
    "answer", [packet_out, flow_mod, partial(flow_mod, field="ip"), lambda each: flow_mod(each) + packet_out(each)]
)
def test_each_request_is_matched_to_its_own_answer(answer, buffer_ids):
    """Only even numbers are answered, so a match by order would be caught."""
    with (
        fake_controller(lambda each: b"" if each[53] % 2 else answer(each)) as (address, _),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(generator, "PATIENCE_S", 0.2)
        patch.setattr(generator, "_QUIET_S", 0.2)
        run = play(address, buffer_ids)
    is_answered = np.isfinite(run.answered_s)
    assert len(run.due_s) > 200
    assert (is_answered[1:] != is_answered[:-1]).all()
    assert (run.answered_s >= run.sent_s).all()
    assert (run.sent_s >= run.due_s).all()


def test_the_switch_answers_echoes_ports_roles_and_barriers():
    asked = (
        message(2, b"ping")
        + message(18, struct.pack("!HH4x", 13, 0))
        + message(24, struct.pack("!I4xQ", 2, 9))
        + message(20)
    )
    with fake_controller(greeting=GREETING + asked) as (address, heard):
        play(address)
    replies = {each[1]: each for each in heard if each[4:8] == (7).to_bytes(4)}
    assert {kind: len(each) for kind, each in replies.items()} == {3: 12, 6: 32, 19: 16 + 2 * 64, 21: 8, 25: 24}
    assert (replies[3][8:], replies[25][8:]) == (b"ping", struct.pack("!I4xQ", 2, 9))


def dying(after):
    answered = count()
    return lambda each: packet_out(each) if next(answered) < after else None


@pytest.mark.parametrize(
    ("behaviour", "said"),
    [
        ({"greeting": b""}, "sent no hello"),
        ({"greeting": message(0)}, "never asked"),
        ({"greeting": message(0, version=1)}, "speaks OpenFlow 1.0"),
        ({"greeting": message(0, struct.pack("!HHI", 1, 8, 1 << 5), version=5)}, "speaks OpenFlow 1.4"),
        ({"greeting": b"HTTP/1.1 400 Bad Request\r\n\r\n"}, "does not speak OpenFlow"),
        ({"on_packet_in": lambda _: b""}, "answered no packet-in"),
        ({"on_packet_in": lambda _: b"\x04\x0d\x00\x02abcd"}, "malformed"),
        ({"on_packet_in": dying(after=40)}, "closed the connection"),
    ],
)
def test_a_controller_that_misbehaves_gets_one_line(cli, monkeypatch, tmp_path, behaviour, said):
    monkeypatch.setattr(generator, "PATIENCE_S", 0.5)
    with fake_controller(**behaviour) as (address, _):
        result = cli("measure", address, "-o", "profile.json")
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert said in result.err.splitlines()[-1]


def test_there_is_no_default_address_and_a_refusal_is_named(cli):
    assert "ADDRESS" in cli("measure").err
    assert "connection refused" in cli("measure", f"tcp:127.0.0.1:{controllers.free_port()}").err
    assert all("lab" in cli(command, "--help").out for command in ("measure", "rehearse"))


def slowly(packet_in):
    time.sleep(0.002)
    return packet_out(packet_in)


def test_ctrl_c_keeps_what_was_measured():
    def interrupt(stage):
        if "50%" in stage:
            raise KeyboardInterrupt

    with fake_controller(slowly) as (address, _), pytest.raises(KeyboardInterrupt) as stopped:
        sdnplace.measure(address, duration_s=8, switches=1, progress=interrupt)
    assert len(stopped.value.result.points) == 2
    assert 50 < stopped.value.result.to_dict()["capacity"] < 500


def test_a_rehearsal_adds_the_paths_and_misses_a_false_promise(cli):
    graph = line_graph([100, 100, 100], [40] * 4)
    sdnplace.solve(graph, 900, survive="controller", sites=["a", "d"]).save("loose.json")
    sdnplace.solve(graph, 400.5).save("tight.json")
    with fake_controller(slowly) as (address, _):
        loose, tight, failed, every = (
            cli("rehearse", *options.split(), address, "--duration", "0.6", "--json")
            for options in ("loose.json --site a", "tight.json", "loose.json --fail a", "loose.json --all")
        )
    assert [each.status for each in (loose, tight, failed, every)] == [0, 1, 0, 0]
    [after] = json.loads(failed.out)["controllers"]
    assert (after["id"], after["load"], list(after["routers"])) == ("d", 160, list("abcd"))
    assert after["routers"]["a"]["measured_ms"] >= 601
    assert [each["id"] for each in json.loads(every.out)["controllers"]] in (["a", "d"], ["d", "a"])
    assert json.loads(tight.out)["late"]


@pytest.mark.parametrize("buffer_ids", [False, True])
def test_ovs_testcontroller_answers_every_request(buffer_ids):
    if not shutil.which("ovs-testcontroller"):
        pytest.skip("ovs-testcontroller is not installed")
    with controllers.ovs_testcontroller() as (address, _):
        run = play(address, buffer_ids, rate=2000)
    assert (len(run.due_s) > 1500, run.unanswered) == (True, 0)
    with (
        controllers.ovs_testcontroller("--protocols=OpenFlow10") as (address, _),
        pytest.raises(sdnplace.InputError, match=r"1\.3"),
    ):
        play(address)


def test_from_os_ken_to_a_rehearsed_plan(cli):
    with controllers.os_ken() as (address, _):
        assert play(address, buffer_ids=True, rate=100).unanswered == 0
        result = cli("measure", address, "--duration", "10", "-o", "profile.json", "--plot", "profile.png")
        assert (result.status, "M/M/1" in result.out) == (0, True), result.err
        with open("profile.json") as file:
            profile = json.load(file)
        plan = sdnplace.solve("topozoo/Abilene", 2000, rate=profile["stable_load"] / 40, profile="profile.json")
        rehearsal = sdnplace.rehearse(plan, address, duration_s=1)
    assert rehearsal.holds
    assert rehearsal.controllers[0].requests > 0.15 * profile["stable_load"]

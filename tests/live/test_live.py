import json
import shutil
import struct
import time
from dataclasses import replace
from functools import partial
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from fake_controller import (
    FLOOD,
    GREETING,
    fake_controller,
    flow_mod,
    message,
    packet_out,
    to_controller,
    tracking_controller,
)
from oracle import line_graph, seeds

import sdnplace
from benchmarks import controllers
from sdnplace.formats.plans.profiles import profile_document
from sdnplace.live import generator
from sdnplace.live.generator import Run, connected
from sdnplace.live.lab import lab_at
from sdnplace.live.measure import Measurer
from sdnplace.studies.rehearsal import _calm_run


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


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize(("shape", "variability"), [(1, 1), (1e6, 0.5), (1 / 3, 2)])
def test_the_fit_recovers_pollaczek_and_khinchine(seed, shape, variability):
    result = measured(SimulatedQueue(2000, 0.7, lambda rng, size: rng.gamma(shape, 1 / shape, size)), 4000, seed)
    curves = dict(result.profile.curves)
    assert result.capacity == pytest.approx(2000, rel=0.01)
    assert curves["mean"].variability == pytest.approx(variability, rel=0.25)
    assert curves["mean"].overhead_ms == pytest.approx(0.7 + (1 - variability) / 2, abs=0.3)
    assert shape != 1 or curves["99"].variability == pytest.approx(-np.log(0.01), rel=0.4)
    assert result.stable_load == pytest.approx(0.8 * 2000, rel=0.02)
    for limit in result.limits[:-1]:
        for name, curve in curves.items():
            assert curve.overhead_ms + 1000 * curve.variability / (result.capacity - limit.load) >= limit.times_ms[name]
    assert result.notes == ()


def test_losses_and_a_slow_generator_are_told():
    assert any("went unanswered" in note for note in measured(SimulatedQueue(2000, 0, exponential, 0.0003), 300).notes)
    assert any(
        "generator, not the controller" in note
        for note in measured(SimulatedQueue(1e5, 0, exponential, fastest=5000), 60).notes
    )
    with pytest.raises(sdnplace.InputError, match="not stable even at 10%"):
        measured(SimulatedQueue(2000, 0, exponential, 0.05), 60)


def test_a_falling_capacity_is_told_and_used():
    slowing = count(0)
    result = measured(SimulatedQueue(2000, 0, lambda rng, size: exponential(rng, size) * (1 + next(slowing) / 200)), 60)
    assert any("capacity fell" in note for note in result.notes)
    assert result.stable_load < result.capacity < 0.75 * max(result.saturations)


class Halting(SimulatedQueue):
    """In some of its runs, all that is due in a stretch of 60 ms waits for its end."""

    def __init__(self, halts, is_the_machine):
        super().__init__(2000, 0, exponential)
        self.halts, self.is_the_machine, self.runs = halts, is_the_machine, count()

    def run(self, rates, seconds, rng):
        run = super().run(rates, seconds, rng)
        wait_s = np.where((run.due_s > 0.1) & (run.due_s < 0.16), 0.16 - run.due_s, 0) * self.halts(next(self.runs))
        return replace(run, answered_s=run.answered_s + wait_s, sent_s=run.sent_s + wait_s * self.is_the_machine)


def test_the_machines_stalls_are_run_again_and_the_controllers_pauses_count():
    steady, stalled, pausing = (
        measured(Halting(halts, is_the_machine), 60)
        for halts, is_the_machine in (
            (lambda _: 0, True),
            (lambda run: run % 4 == 0, True),
            (lambda run: run % 4 == 0, False),
        )
    )
    steady_ms, stalled_ms, pausing_ms = (each.limits[1].times_ms["mean"] for each in (steady, stalled, pausing))
    assert (stalled_ms, stalled.reruns > 10) == (pytest.approx(steady_ms, rel=0.15), True)
    assert (pausing_ms > steady_ms + 0.5, pausing.reruns) == (True, 0)


def test_too_few_requests_give_no_curve_for_a_percentile():
    result = measured(SimulatedQueue(100, 0, exponential), 60)
    assert (list(dict(result.profile.curves)), "too few requests for a curve of p99" in result.notes[0]) == (
        ["mean", "95"],
        True,
    )
    with pytest.raises(sdnplace.InputError, match=r"no curve for percentile 99.*longer measurement"):
        sdnplace.solve("topozoo/Abilene", 900, rate=1, percentile=99, profile=profile_document(result.profile))


def test_what_was_measured_outlasts_the_controller():
    class Dying(SimulatedQueue):
        runs = count()

        def run(self, *arguments):
            self.lost = next(self.runs) > 60
            return super().run(*arguments)

    result = measured(Dying(2000, 0, exponential), 60)
    assert result.stable_load > 1000
    assert "stopped answering" in result.notes[0]


def play(address, buffer_ids=False, rate=300, **lab):
    with connected(lab_at(address, buffer_ids=buffer_ids, **lab), 3) as playing:
        return playing.run(np.full(3, rate), 0.3, np.random.default_rng(1))


@pytest.mark.parametrize("buffer_ids", [False, True])
@pytest.mark.parametrize(
    "answer", [packet_out, flow_mod, partial(flow_mod, field="ip"), lambda each: flow_mod(each) + packet_out(each)]
)
def test_each_request_is_matched_to_its_own_answer(answer, buffer_ids):
    """Only odd numbers are answered, so a match by order would be caught."""
    with (
        fake_controller(lambda each: answer(each) if each[53] % 2 else b"") as (address, _),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(generator, "PATIENCE_S", 0.2)
        patch.setattr(generator, "_QUIET_S", 0.2)
        run = play(address, buffer_ids, rate=900)
    assert len(run.due_s) > 600  # each source comes round again
    for switch in range(3):
        assert np.diff(np.isfinite(run.answered_s[run.switch == switch])).all()
    assert (run.answered_s >= run.sent_s).all()
    assert (run.sent_s >= run.due_s).all()


def test_the_backlog_of_one_run_is_not_charged_to_the_next():
    """The first run leaves about a second of work behind it."""
    with (
        fake_controller(lambda each: time.sleep(0.005) or packet_out(each)) as (address, _),
        connected(lab_at(address), 1) as playing,
    ):
        flood = playing.run(np.full(1, 1000), 0.25, np.random.default_rng(1))
        calm = playing.run(np.full(1, 20), 0.5, np.random.default_rng(1))
    assert flood.unanswered == calm.unanswered == 0
    assert np.median(calm.response_ms) < flood.response_ms.max() / 4


def test_a_rehearsal_is_played_again_only_if_the_machine_stalled():
    def kept(*stalls_s):
        due_s, ends = np.zeros(1), np.ones(1)
        runs = (generator.Run(1, due_s, np.zeros(1), due_s + stall_s, ends, 1, False) for stall_s in stalls_s)
        return _calm_run(SimpleNamespace(run=lambda *_: next(runs)), ends, 1, None).stall_ms

    assert (kept(0.01, 0), kept(0.3, 0.01, 0), kept(0.3, 0.1, 0.2, 0)) == (10, 10, 100)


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
        ({"greeting": message(0, version=5) + message(5, version=5)}, "speaks OpenFlow 1.4"),
        ({"on_packet_in": lambda each: b"" if each[51] == 6 else packet_out(each)}, "no packet-in from 0x5d00000007 "),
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
        if "round 2" in stage:
            raise KeyboardInterrupt

    with fake_controller(slowly) as (address, _), pytest.raises(KeyboardInterrupt) as stopped:
        sdnplace.measure(address, duration_s=5, switches=1, progress=interrupt)
    assert len(stopped.value.result.points) == 7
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


@pytest.mark.long
def test_from_faucet_to_a_rehearsed_plan(cli):
    if not controllers.FAUCET.exists():
        pytest.skip("Faucet is not installed; make test-all does that")
    lab = "--dpids", "1..10", "--vlan", "100"
    with controllers.faucet() as (address, _):
        assert "--dpids" in cli("measure", address).err
        result = cli("measure", address, *lab, "--duration", "6", "-o", "profile.json", "--json")
        assert (result.status, "0x1 to 0xa" in result.err) == (0, True), result.err
        profile = json.loads(result.out)
        sdnplace.solve("topozoo/Abilene", 2000, rate=profile["stable_load"] / 20, profile="profile.json").save(
            "plan.json"
        )
        rehearsal = json.loads(cli("rehearse", "plan.json", address, *lab, "--duration", "2", "--json").out)
    assert (profile["set_up_share"], rehearsal["holds"]) == (1, True)


@pytest.mark.parametrize("keeps_first_place", [False, True], ids=["onos", "floodlight"])
def test_a_controller_that_tracks_hosts_sets_up_flows_from_every_switch(keeps_first_place):
    with tracking_controller(keeps_first_place) as (address, tracker):
        run = play(address, rate=900)
    assert (run.set_ups, run.floods, run.unanswered) == (len(run.due_s), 0, 0)
    assert len(tracker.places) == 3 * 201


def test_a_flood_is_told_from_a_set_up():
    with fake_controller(partial(packet_out, port=FLOOD)) as (address, _):
        run = play(address)
    assert (run.set_ups, run.floods) == (0, len(run.due_s))


def test_packet_ins_come_from_the_controllers_own_flow_and_statistics_list_it():
    causes, vlan, arp = set(), b"\x80\0\x0c\x02\x10\x64", b"\x80\0\x0a\x02\x08\x06"

    def answer(packet_in):
        causes.add((packet_in[58:60], *struct.unpack_from("!BBQ", packet_in, 14)))
        return flow_mod(packet_in)

    flows = [to_controller(b"", 0, 1), to_controller(vlan, 5, 2), to_controller(arp, 9, 3), to_controller(vlan, 7, 4)]
    asked = to_controller(vlan, 7, 0, command=4) + message(18, struct.pack("!HH4xB31xHH4x", 1, 0, 255, 1, 4))
    with fake_controller(answer, GREETING + b"".join(flows) + asked) as (address, heard):
        play(address, vlan=100)
    assert causes == {(b"\x08\0", 1, 0, 2), (b"\x08\x06", 1, 0, 3)}
    assert {int.from_bytes(each[40:48]) for each in heard if each[1] == 19} == {1, 2, 3}


def test_statistics_list_the_flows_of_sources_too():
    requests = count()
    statistics = message(18, struct.pack("!HH4xB31xHH4x", 1, 0, 255, 1, 4))
    controller = fake_controller(lambda each: flow_mod(each) + statistics * (next(requests) == 700))
    with controller as (address, heard), connected(lab_at(address), 1) as playing:
        playing.run(np.array([3000.0]), 0.3, np.random.default_rng(1))
        playing.run(np.array([100.0]), 0.1, np.random.default_rng(1))
    assert (
        sum(each[1] == 19 for each in heard) == 200 + 1
    )  # and one for the destination, which this controller also made


def test_only_a_relay_that_was_told_of_is_taken_out():
    with fake_controller() as (address, heard), connected(lab_at(address, relay_ms=30), 1) as playing:
        assert playing.wire_ms > 30
    assert 2 not in {each[1] for each in heard}  # no echo, whose time would be the controller's

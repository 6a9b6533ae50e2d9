"""The commit formula against a real Raft cluster: etcd on loopback, behind relays with a plan's delays."""

import json
import os
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import sdnplace
from benchmarks.controllers import free_port, started
from benchmarks.relays import relays
from sdnplace.model.checking.states import State
from sdnplace.report.terminal.table import TextTable

_CALLER = re.compile(rb"(?i)x-peerurls: http://127.0.0.1:(\d+)")  # members say who they are in each request
_IN_MEMORY = "/dev/shm" if os.path.isdir("/dev/shm") else None  # the formula leaves disks out


class Member(NamedTuple):
    client: int  # ports
    peer: int
    client_relay: int
    peer_relay: int


class Write(NamedTuple):
    through: int  # members, by their place among the voters
    leader: int
    stopped: int | None
    predicted_ms: float  # for this leader and state
    promised_ms: float  # by the plan, for all of them
    measured_ms: float


def call(connection: HTTPConnection, path: str, **body: str) -> Any:
    connection.request("POST", f"/v3/{path}", json.dumps(body))
    return json.load(connection.getresponse())


def status(member: Member) -> Any:
    with closing(HTTPConnection("127.0.0.1", member.client, timeout=30)) as connection:
        return call(connection, "maintenance/status")


def make_leader(members: list[Member], wanted: Member) -> None:
    deadline, wanted_id = time.monotonic() + 30, status(wanted)["header"]["member_id"]
    while any(status(member).get("leader") != wanted_id for member in members):
        if time.monotonic() > deadline:
            raise RuntimeError("etcd did not move its leader")
        for member in members:
            if (now := status(member)).get("leader") == now["header"]["member_id"] != wanted_id:
                with closing(HTTPConnection("127.0.0.1", member.client, timeout=30)) as connection:
                    call(connection, "maintenance/transfer-leadership", targetID=wanted_id)
        time.sleep(0.05)


def median_write_ms(member: Member, writes: int) -> float:
    times_ms = []
    with closing(HTTPConnection("127.0.0.1", member.client_relay, timeout=30)) as connection:
        for _ in range(1 + writes):
            begun = time.perf_counter()
            call(connection, "kv/put", key="aw==", value="dg==")["header"]
            times_ms.append(1000 * (time.perf_counter() - begun))
    return median(times_ms[1:])


@contextmanager
def running(among_ms: np.ndarray, router_ms: list[float]) -> Iterator[tuple[list[Member], list[Any]]]:
    """The members and their processes. The times are round trips: between members, and from a router to each."""
    ports: set[int] = set()
    while len(ports) < 4 * len(router_ms):
        ports.add(free_port())
    members = [Member(*each) for each in np.reshape([*ports], (-1, 4)).tolist()]
    place_of, url = {member.peer_relay: place for place, member in enumerate(members)}, "http://127.0.0.1:{}".format
    routes = []
    for member, own_ms, others_ms in zip(members, router_ms, among_ms, strict=True):
        routes.append((member.client_relay, member.client, lambda _, ms=own_ms: ms / 2))
        routes.append(
            (
                member.peer_relay,
                member.peer,
                lambda data, ms=others_ms: (who := _CALLER.search(data)) and ms[place_of[int(who[1])]] / 2,
            )
        )
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY) as folder, relays(routes), ExitStack() as stack:
        everybody, processes = ",".join(f"m{each.peer}={url(each.peer_relay)}" for each in members), []
        for each in members:
            options = {
                "name": f"m{each.peer}",
                "data-dir": f"{folder}/{each.peer}",
                "listen-peer-urls": url(each.peer),
                "initial-advertise-peer-urls": url(each.peer_relay),
                "listen-client-urls": url(each.client),
                "advertise-client-urls": url(each.client),
                "initial-cluster": everybody,
            }
            command = ["etcd", *(f"--{name}={value}" for name, value in options.items())]
            processes.append(stack.enter_context(started(command, each.peer))[1])
        yield members, processes


def writes_for(plan: sdnplace.Plan, writes: int) -> list[Write]:
    """From each voter's farthest router, under each leader: with all up, and then without the most central."""
    quorum, normal, found = plan.failover.quorum, plan.services[0], []
    router_ms = [float(normal.rtt_ms[normal.sites == voter].max(initial=0)) for voter in quorum.voters]
    with running(quorum.among_voters_ms, router_ms) as (members, processes):
        for stopped in (None, int(quorum.among_voters_ms.sum(axis=1).argmin())):
            if stopped is not None:
                processes[stopped].kill()
            up = [place for place in range(len(members)) if place != stopped]
            state = State(down=() if stopped is None else (quorum.voters[stopped],))
            for leader in up:
                make_leader([members[place] for place in up], members[leader])
                commits_ms = quorum.commit_under_ms(quorum.voters[leader], state), quorum.commit_ms
                for place in up:
                    planned_ms = (router_ms[place] + each[quorum.voters[place]] for each in commits_ms)
                    found.append(Write(place, leader, stopped, *planned_ms, median_write_ms(members[place], writes)))
    return found


def etcd() -> None:
    rows = []
    for voters in (3, 5):
        sites = ["Seattle", "Los Angeles", "Denver", "Houston", "New York"][-voters:]
        plan = sdnplace.solve("topozoo/Abilene", 200, cluster=voters, survive="controller", sites=sites)
        writes = writes_for(plan, 15)
        for is_stopped in (False, True):
            predicted, promised, measured = np.array(
                [each[3:] for each in writes if (each.stopped is not None) == is_stopped]
            ).T
            spans = (
                f"{each.min():.1f} to {each.max():.1f}"
                for each in (predicted, measured, measured - predicted, promised)
            )
            rows.append(
                [
                    str(voters),
                    "one" if is_stopped else "none",
                    str(len(measured)),
                    *spans,
                    str((measured > promised).sum()),
                ]
            )
    header = [
        "Members",
        "Stopped",
        "Cases",
        "Formula ms",
        "Measured ms",
        "Excess ms",
        "Promised ms",
        "Above the promise",
    ]
    print(TextTable(header, rows, "rlrrrrrr"))

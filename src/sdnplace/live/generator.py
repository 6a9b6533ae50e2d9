"""Emulated switches that send each request when it is due, whether or not the earlier ones have been answered."""

import selectors
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from sdnplace.formats.exports.addresses import Address
from sdnplace.live import openflow, replies
from sdnplace.live.connection import PATIENCE_S, Connection, ControllerError
from sdnplace.support.arrays import Floats, Ints, Random
from sdnplace.support.compiled import make_ready

MOST_SWITCHES, MOST_REQUESTS = 256, 3_000_000  # in one run, which holds about 300 bytes for each request
_FIRST_DPID = 0x5D_0000_0001  # far from the small numbers that a lab's own switches have
_SPIN_S, _NAP_S = 0.003, 0.02  # a sleep can overrun by a millisecond, so the last of a wait is spent polling
_QUIET_S, _LONGEST_DRAIN_S = 1.0, 6.0  # after a run: how long a silence ends the wait for answers; and the most in all
_SETTLING_S, _ECHOES, _RELAY_S = 0.2, 20, 0.001


@dataclass(frozen=True, eq=False)
class Run:
    """Times are from its start, for each request in the order in which they were due."""

    seconds: float
    due_s: Floats
    switch: Ints
    sent_s: Floats  # when the generator offered it to the socket
    answered_s: Floats  # infinite if it never was
    ended_s: float
    was_interrupted: bool

    @property
    def response_ms(self) -> Floats:
        """From when each was due, so that a stall counts against all who waited. At least, for one with no answer."""
        return 1000 * (np.minimum(self.answered_s, self.ended_s) - self.due_s)

    @property
    def unanswered(self) -> int:
        return int(np.isinf(self.answered_s).sum())

    @property
    def lateness_ms(self) -> float:
        return 1000 * float((self.sent_s - self.due_s).sum()) / max(1, len(self.due_s))


class Generator:
    def __init__(self, connections: list[Connection], selector: selectors.BaseSelector, buffer_ids: bool) -> None:
        self._connections, self._selector, self._buffer_ids = connections, selector, buffer_ids
        self._first, self._answered_s, self._started_s = 1, np.zeros(1), 0.0
        self.address, self.switches, self.wire_ms = connections[0].address, len(connections), 0.0

    def shake_hands(self) -> None:
        if not self._wait(lambda: all(each.switch.is_known for each in self._connections), PATIENCE_S):
            step = "never asked for the switch's features" if self._connections[0].is_greeted else "sent no hello"
            raise ControllerError(f"{self.address} took the connection, but {step} in {PATIENCE_S:g} s")
        self._wait(lambda: False, _SETTLING_S)
        for connection in self._connections:
            connection.send(openflow.server_announcement())
        self.wire_ms, deadline_s = 1000 * self._wire_s(), time.perf_counter() + PATIENCE_S
        each_once = np.zeros(self.switches), np.arange(self.switches)
        while (trial := self._play(0.0, *each_once)).unanswered and time.perf_counter() < deadline_s:
            if trial.was_interrupted:
                break
        if trial.was_interrupted:
            raise KeyboardInterrupt
        if trial.unanswered == self.switches:
            raise ControllerError(
                f"{self.address} answered no packet-in with a packet-out or a flow-mod in {PATIENCE_S:g} s;"
                " it needs an application that forwards reactively"
            )

    def run(self, rates: Floats, seconds: float, rng: Random) -> Run:
        """Poisson arrivals, at a rate for each switch. Ctrl-C ends the run early, and it says so."""
        seconds = min(seconds, MOST_REQUESTS / max(rates.sum(), 1e-9))
        switch = rng.permutation(np.repeat(np.arange(len(rates)), rng.poisson(rates * seconds)))
        return self._play(seconds, np.sort(rng.uniform(0, seconds, len(switch))), switch)

    def _play(self, seconds: float, due_s: Floats, switch: Ints) -> Run:
        self._first += len(self._answered_s)
        self._answered_s, sends = np.append(np.full(len(due_s), np.inf), 0), [[(0, 0.0)] for _ in self._connections]
        own = [np.flatnonzero(switch == each) for each in range(self.switches)]
        streams = [openflow.requests(self._first + each, self._buffer_ids).tobytes() for each in own]
        try:
            self._send_when_due(due_s.tolist(), switch.tolist(), [memoryview(each) for each in streams], sends)
            self._drain(len(due_s))
            kept, was_interrupted = len(due_s), False
        except KeyboardInterrupt:  # what was still on its way is left out
            kept, was_interrupted = int(np.flatnonzero(self._answered_s[:-1] < np.inf).max(initial=-1)) + 1, True
            seconds = float(due_s[:kept].max(initial=0))
        ended_s, sent_s = time.perf_counter() - self._started_s, due_s.copy()
        for requests, (counts, times_s) in zip(own, (np.array(log).T for log in sends), strict=True):
            sent_s[requests[: int(counts[-1])]] = np.repeat(times_s[1:], np.diff(counts).astype(np.int64))
        columns = due_s[:kept], switch[:kept], sent_s[:kept], self._answered_s[:kept].copy()
        return Run(seconds, *columns, ended_s, was_interrupted)

    def _send_when_due(
        self, due_s: list[float], switch: list[int], streams: list[memoryview], sends: list[list[tuple[int, float]]]
    ) -> None:
        """Each switch's log in `sends` gains how many it has sent by now, and when."""
        clock, size, counts, done = time.perf_counter, openflow.REQUEST_BYTES, [0] * self.switches, 0
        started_s = self._started_s = clock()
        while done < len(due_s):
            until = bisect_right(due_s, clock() - started_s, done)
            senders, done = switch[done:until], until
            for each in senders:
                counts[each] += 1
            for each in dict.fromkeys(senders):
                log = sends[each]
                log.append((counts[each], clock() - started_s))
                self._connections[each].send(streams[each][log[-2][0] * size : counts[each] * size])
            self._poll(due_s[done] - (clock() - started_s) - _SPIN_S if done < len(due_s) else 0)

    def _poll(self, wait_s: float) -> None:
        for key, _ in self._selector.select(min(wait_s, _NAP_S)):
            key.data.receive(self._first, self._answered_s, time.perf_counter() - self._started_s)
        for connection in self._connections:
            if connection.unsent:
                connection.send()

    def _wait(self, is_over: Callable[[], bool], seconds: float) -> bool:
        deadline_s = time.perf_counter() + seconds
        while not is_over() and time.perf_counter() < deadline_s:
            self._poll(0.001)
        return is_over()

    def _drain(self, count: int) -> None:
        deadline_s, answered = time.perf_counter() + _LONGEST_DRAIN_S, -1.0
        while answered < self._answered_s[-1] and time.perf_counter() < deadline_s:
            answered = self._answered_s[-1]
            if self._wait(lambda: self._answered_s[-1] == count, _QUIET_S):
                return

    def _wire_s(self) -> float:
        """The quickest TCP handshake, which the controller's own code has no part in; or, behind a relay, echo."""
        connect_s, echoes_s = min(each.connect_s for each in self._connections), []
        for _ in range(_ECHOES):
            if (echo_s := self._echo_s()) is None:
                return connect_s
            echoes_s.append(echo_s)
        return min(echoes_s) if min(echoes_s) > connect_s + _RELAY_S else min(connect_s, *echoes_s)

    def _echo_s(self) -> float | None:
        connection, asked_s = self._connections[0], time.perf_counter()
        connection.send(openflow.message(openflow.ECHO_REQUEST))
        return connection.echoed_s - asked_s if self._wait(lambda: connection.echoed_s > asked_s, _QUIET_S) else None


@contextmanager
def connected(address: Address, switches: int, buffer_ids: bool = False) -> Iterator[Generator]:
    """Switches that have finished their handshakes, and have each had an answer."""
    make_ready([replies])
    with ExitStack() as stack:
        selector, connections = stack.enter_context(selectors.DefaultSelector()), []
        for number in range(switches):
            connections.append(connection := Connection(address, _FIRST_DPID + number, buffer_ids))
            selector.register(stack.enter_context(connection.socket), selectors.EVENT_READ, connection)
            connection.send()
        generator = Generator(connections, selector, buffer_ids)
        generator.shake_hands()
        yield generator

"""Emulated switches that send each request when it is due, whether or not the earlier ones have been answered."""

import gc
import selectors
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from sdnplace.live import replies
from sdnplace.live.connection import PATIENCE_S, Connection, ControllerError
from sdnplace.live.lab import Lab
from sdnplace.live.replies import ANSWERED, FIRST, FLOODED, SENT, SET_UP, Bytes, Ledger
from sdnplace.options.spelling import named
from sdnplace.support.arrays import Floats, Ints, Random
from sdnplace.support.compiled import make_ready
from sdnplace.support.words import listed

MOST_REQUESTS = 3_000_000  # in one run, which holds about 300 bytes for each request
_SPIN_S, _NAP_S = 0.003, 0.02  # a sleep can overrun by a millisecond, so the last of a wait is spent polling
_QUIET_S, _LONGEST_DRAIN_S = 1.0, 120.0  # after a run: the silence that ends the wait for answers; the most in all
_SETTLING_S, _LAST_WORDS_S = 0.2, 0.005
_PROMPT_S, _MOST_PROBES = 0.01, 20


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
    set_ups: int = 0  # the requests for which a flow was installed
    floods: int = 0  # those that were only flooded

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

    @property
    def stall_ms(self) -> float:
        """The longest that the generator itself stood still, as it does when the whole machine does."""
        return 1000 * float((self.sent_s - self.due_s).max(initial=0))


class Generator:
    def __init__(self, lab: Lab, connections: list[Connection], selector: selectors.BaseSelector) -> None:
        self._connections, self._selector, self._started_s, self._quickest_s = connections, selector, 0.0, 0.0
        self.address, self.switches = lab.address, len(connections)
        # The controller's own code has no part in a TCP handshake.
        self.wire_ms = 1000 * min(each.connect_s for each in connections) + lab.relay_ms

    def shake_hands(self) -> None:
        if not self._wait(lambda: all(each.switch.is_known for each in self._connections), PATIENCE_S):
            step = "never asked for the switch's features" if self._connections[0].is_greeted else "sent no hello"
            raise ControllerError(f"{self.address} took the connection, but {step} in {PATIENCE_S:g} s")
        self._wait(lambda: False, _SETTLING_S)
        deadline_s = time.perf_counter() + PATIENCE_S
        while silent := [hex(each.switch.dpid) for each in self._connections if not each.was_answered]:
            if time.perf_counter() > deadline_s:
                which = "" if len(silent) == self.switches else f" from {listed(silent)}"
                raise ControllerError(
                    f"{self.address} answered no packet-in{which} with a packet-out or a flow-mod in {PATIENCE_S:g} s."
                    " It must forward reactively,"
                    f" and may want its own datapath ids ({named('dpids')}) or a VLAN ({named('vlan')})"
                )
            self._probe()

    def run(self, rates: Floats, seconds: float, rng: Random) -> Run:
        """Poisson arrivals, at a rate for each switch. Ctrl-C ends the run early, and it says so."""
        seconds = min(seconds, MOST_REQUESTS / max(rates.sum(), 1e-9))
        switch = rng.permutation(np.repeat(np.arange(len(rates)), rng.poisson(rates * seconds)))
        self._wait_until_idle()
        return self._play(seconds, np.sort(rng.uniform(0, seconds, len(switch))), switch)

    def _wait_until_idle(self) -> None:
        """Until a probe is answered about as soon as the quickest ever was."""
        deadline_s = time.perf_counter() + PATIENCE_S
        for _ in range(_MOST_PROBES):
            taken_s, quickest_s = self._probe(), self._quickest_s
            self._quickest_s = min(taken_s, quickest_s or np.inf)
            if taken_s <= 2 * quickest_s + _PROMPT_S < np.inf or time.perf_counter() > deadline_s:
                return

    def _probe(self) -> float:
        """Each switch announces its destination and sends one request. Returns how long the last answer took."""
        for connection in self._connections:
            connection.send(connection.hosts.announcement())
        if (probe := self._play(0.0, np.zeros(self.switches), np.arange(self.switches))).was_interrupted:
            raise KeyboardInterrupt
        return float(probe.answered_s.max(where=np.isfinite(probe.answered_s), initial=0)) or np.inf

    def _play(self, seconds: float, due_s: Floats, switch: Ints) -> Run:
        own, streams = [np.flatnonzero(switch == each) for each in range(self.switches)], []
        for connection, requests in zip(self._connections, own, strict=True):
            first = int(connection.ledger.counts[[FIRST, SENT]].sum())
            streams.append(connection.hosts.requests(first, len(requests)))
            connection.ledger = Ledger.of(first, len(requests))
        sends, was_interrupted = [[(0, 0.0)] for _ in own], False
        try:
            self._send_when_due(due_s.tolist(), switch.tolist(), streams, sends)
            self._drain(len(due_s))
        except KeyboardInterrupt:
            was_interrupted = True
        ended_s, sent_s, answered_s = time.perf_counter() - self._started_s, due_s.copy(), np.empty(len(due_s))
        for connection, requests, log in zip(self._connections, own, sends, strict=True):
            counts, times_s = np.array(log).T
            sent_s[requests[: int(counts[-1])]] = np.repeat(times_s[1:], np.diff(counts).astype(np.int64))
            answered_s[requests] = connection.ledger.answered_s
            connection.was_answered |= bool(connection.ledger.counts[ANSWERED])
        kept = len(due_s)
        if was_interrupted:  # what was still on its way is left out
            kept = int(np.flatnonzero(answered_s < np.inf).max(initial=-1)) + 1
            seconds = float(due_s[:kept].max(initial=0))
        outcomes = np.concatenate([each.ledger.outcomes for each in self._connections])
        kinds = int((outcomes & SET_UP).sum()), int((outcomes == FLOODED).sum())
        return Run(
            seconds, due_s[:kept], switch[:kept], sent_s[:kept], answered_s[:kept], ended_s, was_interrupted, *kinds
        )

    def _send_when_due(
        self, due_s: list[float], switch: list[int], streams: list[Bytes], sends: list[list[tuple[int, float]]]
    ) -> None:
        """Each switch's log in `sends` gains how many it has sent by now, and when."""
        clock, size, counts, done = time.perf_counter, streams[0].shape[1], [0] * self.switches, 0
        views = [each.reshape(-1).data for each in streams]
        started_s = self._started_s = clock()
        while done < len(due_s):
            until = bisect_right(due_s, clock() - started_s, done)
            senders, done = switch[done:until], until
            for each in senders:
                counts[each] += 1
            for each in dict.fromkeys(senders):
                log, connection = sends[each], self._connections[each]
                log.append((counts[each], clock() - started_s))
                connection.ledger.counts[SENT] = counts[each]
                connection.send(views[each][log[-2][0] * size : counts[each] * size])
            self._poll(due_s[done] - (clock() - started_s) - _SPIN_S if done < len(due_s) else 0)

    def _poll(self, wait_s: float) -> None:
        for key, _ in self._selector.select(min(wait_s, _NAP_S)):
            key.data.receive(time.perf_counter() - self._started_s)
        for connection in self._connections:
            if connection.unsent:
                connection.send()

    def _wait(self, is_over: Callable[[], bool], seconds: float) -> bool:
        deadline_s = time.perf_counter() + seconds
        while not is_over() and time.perf_counter() < deadline_s:
            self._poll(0.001)
        return is_over()

    def _answered(self) -> int:
        return sum(int(each.ledger.counts[ANSWERED]) for each in self._connections)

    def _drain(self, count: int) -> None:
        """For as long as answers come, so that no backlog is left for the next run."""
        deadline_s, answered = time.perf_counter() + _LONGEST_DRAIN_S, -1
        while answered < self._answered() < count and time.perf_counter() < deadline_s:
            answered = self._answered()
            self._wait(lambda: self._answered() == count, _QUIET_S)
        self._wait(lambda: False, _LAST_WORDS_S)  # a flow-mod may follow its packet-out


@contextmanager
def connected(lab: Lab, switches: int) -> Iterator[Generator]:
    """Switches that have finished their handshakes, and have each had an answer."""
    make_ready([replies])
    with ExitStack() as stack:
        selector, connections = stack.enter_context(selectors.DefaultSelector()), []
        for number in range(switches):
            connections.append(connection := Connection(lab, number))
            selector.register(stack.enter_context(connection.socket), selectors.EVENT_READ, connection)
            connection.send()
        generator = Generator(lab, connections, selector)
        generator.shake_hands()
        gc.collect()
        gc.freeze()  # a collection of all that the caller holds would stall a run
        stack.callback(gc.unfreeze)
        yield generator

"""The packet-ins in a capture of OpenFlow's control channel, on any port. The file is streamed."""

import ipaddress
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

import dpkt
import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.traffic.arrivals import Arrivals
from sdnplace.formats.traffic.packets import packets
from sdnplace.formats.traffic.reassembly import Stream
from sdnplace.support.words import counted, listed

_FEATURES_REPLY, _PACKET_IN = 6, 10  # in every version
_FRAME_AT, _OPENFLOW_1_2 = {1: 18, 2: 24}, 3  # in a packet-in, for the versions that have no match there
_TAGGED, _DISCOVERY = b"\x81\0", (b"\x88\xcc", b"\x89\x42")  # LLDP, and its broadcast twin
_LEAST_FRAME_BYTES = 14
_LONGEST_S = 400 * 86_400

_Ends = tuple[bytes, int, bytes, int]


@dataclass
class _Connection:
    """In the direction from the switch."""

    ends: _Ends
    stream: Stream = field(default_factory=Stream)
    dpid: str | None = None
    last_s: float | None = None
    frames: int = 0  # the packet-ins that state a frame's length
    discoveries: int = 0
    seconds: dict[int, list[float]] = field(default_factory=dict)  # in each, the packet-ins and their squared gaps

    def take(self, messages: Iterator[tuple[float, bytes]]) -> None:
        for time_s, start in messages:
            if start[1] == _FEATURES_REPLY and len(start) >= 16:
                self.dpid = start[8:16].hex()
            elif start[1] == _PACKET_IN:
                tally = self.seconds.setdefault(int(time_s), [0, 0])
                tally[0], tally[1] = tally[0] + 1, tally[1] + (time_s - (self.last_s or time_s)) ** 2
                self.last_s, self.discoveries = time_s, self.discoveries + _is_discovery(start)
                self.frames += int.from_bytes(start[12:14] if start[0] != 2 else start[20:22]) >= _LEAST_FRAME_BYTES

    @property
    def packet_ins(self) -> int:
        return int(sum(count for count, _ in self.seconds.values()))

    @property
    def is_from_a_switch(self) -> bool:
        """Other traffic looks like OpenFlow now and then, but not all along, and not with frames inside."""
        return self.stream.is_mostly_framed and (self.dpid is not None or 2 * self.frames > self.packet_ins)


def read_capture(file: IO[bytes], origin: str, notes: list[str]) -> list[Arrivals]:
    current, connections, first_s, last_s = dict[_Ends, _Connection](), list[_Connection](), np.inf, 0.0
    for time_s, packet in packets(file, origin, notes):
        first_s, last_s = min(first_s, time_s), max(last_s, time_s)
        if isinstance(tcp := getattr(packet, "data", None), dpkt.tcp.TCP):
            ends, is_new = (packet.src, tcp.sport, packet.dst, tcp.dport), bool(tcp.flags & dpkt.tcp.TH_SYN)
            if is_new or ends not in current:
                current[ends] = _Connection(ends)
                connections.append(current[ends])
            stated = (packet.len - 4 * packet.hl if packet.v == 4 else packet.plen) - 4 * tcp.off
            if length := max(stated, len(tcp.data)) or is_new:
                stream = current[ends].stream
                current[ends].take(stream.add(tcp.seq + is_new, time_s, bytes(tcp.data), length * (not is_new)))
    for connection in connections:
        connection.take(connection.stream.read(past_holes=True))
    if not (connections := [each for each in connections if each.is_from_a_switch]):
        raise InputError(f"{origin} holds no OpenFlow packet-in; a channel under TLS cannot be read")
    if not (packet_ins := sum(each.packet_ins for each in connections)):
        heard = counted(len({each.dpid for each in connections}), "switch")
        raise InputError(f"in {origin}, {heard} could be heard in clear text, and sent no packet-in")
    if (share := sum(each.discoveries for each in connections) / packet_ins) > 0.1:
        how_many = "The packet-ins are only" if share == 1 else f"{share:.0%} of the packet-ins are"
        notes.append(f"{how_many} LLDP, by which a controller finds links. Those are no flow set-ups.")
    if not 0 < last_s - first_s < _LONGEST_S:
        raise InputError(f"{origin} spans {last_s - first_s:,.0f} s, which gives no rate; its clock may be wrong")
    return _by_switch(connections, (first_s, last_s), notes)


def _is_discovery(packet_in: bytes) -> bool:
    """Whether its frame is one that controllers send to find links. The start of the message may not show."""
    version, match_at = packet_in[0], 16 if packet_in[0] == _OPENFLOW_1_2 else 24
    match_bytes = -(-int.from_bytes(packet_in[match_at + 2 : match_at + 4]) // 8) * 8
    kind_at = _FRAME_AT.get(version, match_at + match_bytes + 2) + 12
    kind_at += 4 * (packet_in[kind_at : kind_at + 2] == _TAGGED)
    return packet_in[kind_at : kind_at + 2] in _DISCOVERY


def _by_switch(connections: list[_Connection], span_s: tuple[float, float], notes: list[str]) -> list[Arrivals]:
    """A switch's connections to one controller are joined. One with no handshake is known by its address."""
    dpids, groups = defaultdict[bytes, set[str | None]](set), defaultdict(list)
    for each in connections:
        dpids[each.ends[0]] |= {each.dpid} - {None}
    for each in connections:
        dpid = each.dpid or (next(iter(dpids[each.ends[0]])) if len(dpids[each.ends[0]]) == 1 else None)
        name = f"0x{int(dpid, 16):x}" if dpid else _address(each, connections)
        groups[name, dpid, each.ends[2:]].append(each)
    if nameless := [*dict.fromkeys(name for name, dpid, _ in groups if dpid is None)]:
        notes.append(
            f"The capture missed the handshake of {listed(nameless)}, so the table has the address and no dpid."
        )
    if lost := sum(each.stream.lost_bytes for each in connections):
        notes.append(f"{lost:,} bytes from the switches are missing from the capture, so the rates may be too low.")
    start = int(span_s[0])
    times_s = np.clip(np.arange(start, int(span_s[1]) + 2), *span_s).astype(np.float64)
    found = []
    for (name, dpid, _), group in groups.items():
        tallies = np.zeros((len(times_s), 2))
        for second, tally in (item for each in group for item in each.seconds.items()):
            tallies[second - start + 1] += tally
        found.append(Arrivals(name, dpid, times_s, *tallies.cumsum(axis=0).T))
    return found


def _address(connection: _Connection, connections: list[_Connection]) -> str:
    """With its port, where another switch has the same address."""
    host, port, *_ = connection.ends
    is_shared = any(_overlap(other, connection) for other in connections)
    address = str(ipaddress.ip_address(host))
    return f"{address}:{port}" if is_shared else address


def _overlap(one: _Connection, other: _Connection) -> bool:
    """Whether they ran at once between the same two hosts, and so are different switches."""
    if (
        one is other
        or (one.ends[0], one.ends[2:]) != (other.ends[0], other.ends[2:])
        or not (one.seconds and other.seconds)
    ):
        return False
    return min(one.seconds) < max(other.seconds) and min(other.seconds) < max(one.seconds)

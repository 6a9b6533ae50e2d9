"""The packet-ins in a capture of OpenFlow's control channel, on any port. The file is streamed."""

import ipaddress
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import dpkt
import numpy as np

from sdnplace.errors import InputError
from sdnplace.formats.traffic.arrivals import Arrivals
from sdnplace.formats.traffic.reassembly import Stream
from sdnplace.support.words import listed

MARKS = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1", b"\x0a\x0d\x0d\x0a")
_FEATURES_REPLY, _PACKET_IN = 6, 10  # in every version
_ETHERNET = 1
_BYTES_BEFORE_IP = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0, 113: 16, 276: 20}  # for other kinds of link
_LONGEST_S = 400 * 86_400

_Ends = tuple[bytes, int, bytes, int]


@dataclass
class _Connection:
    """In the direction from the switch."""

    ends: _Ends
    stream: Stream = field(default_factory=Stream)
    dpid: str | None = None
    last_s: float | None = None
    seconds: dict[int, list[float]] = field(default_factory=dict)  # in each, the packet-ins and their squared gaps

    def take(self, messages: Iterator[tuple[float, bytes]]) -> None:
        for time_s, start in messages:
            if start[1] == _FEATURES_REPLY and len(start) == 16:
                self.dpid = start[8:].hex()
            elif start[1] == _PACKET_IN:
                tally = self.seconds.setdefault(int(time_s), [0, 0])
                tally[0], tally[1] = tally[0] + 1, tally[1] + (time_s - (self.last_s or time_s)) ** 2
                self.last_s = time_s


def read_capture(file: IO[bytes], origin: str, notes: list[str]) -> list[Arrivals]:
    current, connections, first_s, last_s = dict[_Ends, _Connection](), list[_Connection](), np.inf, 0.0
    for time_s, packet in _packets(file, origin, notes):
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
    if not any(each.seconds for each in connections):
        raise InputError(f"{origin} holds no OpenFlow packet-in; a channel under TLS cannot be read")
    if not 0 < last_s - first_s < _LONGEST_S:
        raise InputError(f"{origin} spans {last_s - first_s:,.0f} s, which gives no rate; its clock may be wrong")
    return _by_switch([each for each in connections if each.seconds or each.dpid], (first_s, last_s), notes)


def _packets(file: IO[bytes], origin: str, notes: list[str]) -> Iterator[tuple[float, Any]]:
    """Each one's time, and its IP packet if it has one."""
    try:
        reader = dpkt.pcap.UniversalReader(file)
    except (ValueError, dpkt.Error, struct.error):
        raise InputError(f"{origin} is damaged: its header is not that of a capture") from None
    if (link := reader.datalink()) != _ETHERNET and link not in _BYTES_BEFORE_IP:
        raise InputError(f"{origin} is of link type {link}; capture on Ethernet, on loopback or on 'any'")
    try:
        for time_s, frame in reader:
            yield float(time_s), _ip_packet(frame, link)
    except (ValueError, EOFError, dpkt.Error, struct.error):
        notes.append(f"{origin} is cut short or damaged, and was read up to there.")


def _ip_packet(frame: bytes, link: int) -> Any:
    try:
        if link == _ETHERNET:
            return dpkt.ethernet.Ethernet(frame).data
        packet = frame[_BYTES_BEFORE_IP[link] :]
        return {4: dpkt.ip.IP, 6: dpkt.ip6.IP6}.get(packet[0] >> 4, bytes)(packet)
    except (dpkt.Error, IndexError, AttributeError):
        return None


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
    return str(ipaddress.ip_address(host)) + f":{port}" * is_shared


def _overlap(one: _Connection, other: _Connection) -> bool:
    """Whether they ran at once between the same two hosts, and so are different switches."""
    if (
        one is other
        or (one.ends[0], one.ends[2:]) != (other.ends[0], other.ends[2:])
        or not (one.seconds and other.seconds)
    ):
        return False
    return min(one.seconds) < max(other.seconds) and min(other.seconds) < max(one.seconds)

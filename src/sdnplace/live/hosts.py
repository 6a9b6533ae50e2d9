"""The hosts behind one switch: a pool of sources on one port, and their destination on the other."""

import struct

import numpy as np
from numpy.typing import NDArray

from sdnplace.live import flows
from sdnplace.live.flows import SOURCES
from sdnplace.live.openflow import CLIENT_PORT, SERVER_PORT, Switch, packet_in

# Controllers match on different fields. So a source's number, from 1, ends both its Ethernet and its IP address.
SOURCE_PREFIX, _SERVER_PREFIX, IP_NETWORK = 0x0253, 0x0252, 10
_IP, _ARP, _TAGGED, _UDP = b"\x08\0", b"\x08\x06", 0x8100, 17
_FRAME_AT, _UDP_BYTES, _VLAN_PRESENT = 42, 26, 0x1000


class Hosts:
    def __init__(self, number: int, switch: Switch, vlan: int | None) -> None:
        self._number, self._switch, self._vlan = number, switch, vlan
        self._server, self._server_ip = (
            struct.pack("!HI", _SERVER_PREFIX, number + 1),
            bytes([IP_NETWORK, number, 1, 1]),
        )

    def announcement(self) -> bytes:
        """A gratuitous ARP. A controller that knows where the destination is sets up flows, and does not flood."""
        arp = struct.pack("!HHBBH6s4s6x4s", 1, 0x0800, 6, 4, 1, self._server, self._server_ip, self._server_ip)
        return self._packet_in(SERVER_PORT, b"\xff" * 6, self._server, _ARP, arp.ljust(46, b"\0"), {})

    def requests(self, first: int, count: int) -> NDArray[np.uint8]:
        """A row of bytes for each: a packet-in with a UDP frame. The sources take turns."""
        source, source_ip = struct.pack("!HHH", SOURCE_PREFIX, self._number, 0), bytes([IP_NETWORK, self._number, 0, 0])
        ip = struct.pack("!BBHIBBH4s4s", 0x45, 0, 20 + _UDP_BYTES, 0, 64, _UDP, 0, source_ip, self._server_ip)
        udp = struct.pack("!HHH", 49152, 9, _UDP_BYTES).ljust(_UDP_BYTES, b"\0")
        fields = {flows.IP_PROTOCOL: bytes([_UDP]), flows.IP_SOURCE: source_ip, flows.IP_TARGET: self._server_ip}
        template = self._packet_in(CLIENT_PORT, self._server, source, _IP, ip + udp, fields)
        rows, turns = np.tile(np.frombuffer(template, dtype=np.uint8), (count, 1)), first + np.arange(count)
        sources, ip_at = turns % SOURCES + 1, len(template) - len(ip + udp)
        total = sum(struct.unpack("!10H", ip)) + sources
        for _ in range(2):
            total = (total >> 16) + (total & 0xFFFF)
        numbers = [(_FRAME_AT + 11, sources, 1), (ip_at + 15, sources, 1), (ip_at + 10, 0xFFFF - total, 2)]
        if self._switch.has_buffers:
            numbers.append((8, turns + 1, 4))
        for at, values, size in numbers:
            rows[:, at : at + size] = values.astype(f">u{size}").view(np.uint8).reshape(-1, size)
        return rows

    def _packet_in(
        self, port: int, target: bytes, source: bytes, kind: bytes, load: bytes, more: dict[int, bytes]
    ) -> bytes:
        fields = {flows.IN_PORT: port.to_bytes(4), flows.ETHERNET_TARGET: target, flows.ETHERNET_SOURCE: source}
        fields |= {flows.ETHERNET_TYPE: kind, flows.VLAN: (_VLAN_PRESENT | self._vlan if self._vlan else 0).to_bytes(2)}
        tag = struct.pack("!HH", _TAGGED, self._vlan) if self._vlan else b""
        return packet_in(port, target + source + tag + kind + load, self._switch.flows.cause_of(fields | more))

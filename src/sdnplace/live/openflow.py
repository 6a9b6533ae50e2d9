"""The OpenFlow 1.3 messages that a switch sends, and what it answers when a controller asks."""

import struct
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sdnplace.support.arrays import Ints

VERSION, HEADER = 4, struct.Struct("!BBHI")  # version, type, length, transaction
VERSION_NAMES = {1: "1.0", 2: "1.1", 3: "1.2", 4: "1.3", 5: "1.4", 6: "1.5"}
HELLO, ERROR, ECHO_REQUEST, ECHO_REPLY, EXPERIMENTER, FEATURES_REQUEST, FEATURES_REPLY = range(7)
GET_CONFIG, PACKET_IN, PACKET_OUT, FLOW_MOD, MULTIPART, BARRIER, ROLE, GET_ASYNC = 7, 10, 13, 14, 18, 20, 24, 26
LAST_TYPE = 29
NO_BUFFER = 0xFFFFFFFF

# A request's number is in its frame three times, as controllers match on different fields: after this prefix in the
# source's Ethernet address, in the source's IP address, and as the buffer id.
SOURCE_PREFIX, IP_NUMBERS, IP_NETWORK = 0x0253, 2**24, 10
_SERVER_MAC, _SERVER_IP = bytes.fromhex("025200000001"), bytes([192, 0, 2, 1])
_CLIENT_PORT, _SERVER_PORT = 1, 2
_FRAME_AT, _FRAME_BYTES = 42, 60
REQUEST_BYTES = _FRAME_AT + _FRAME_BYTES

_VERSION_BITMAP = 1
_DESCRIPTION, _AGGREGATE, _GROUP_FEATURES, _METER_FEATURES, _PORTS, _EXPERIMENT = 0, 2, 8, 11, 13, 0xFFFF
_NO_CHANGE, _EQUAL = 0, 1
_BAD_REQUEST, _BAD_EXPERIMENTER = 1, 3


def message(kind: int, body: bytes = b"", transaction: int = 0) -> bytes:
    return HEADER.pack(VERSION, kind, HEADER.size + len(body), transaction) + body


def hello() -> bytes:
    return message(HELLO, struct.pack("!HHI", _VERSION_BITMAP, 8, 1 << VERSION))


def versions_offered(greeting: bytes) -> list[int]:
    """Those in its bitmap; without one, any up to its own."""
    if len(greeting) >= 16 and int.from_bytes(greeting[8:10]) == _VERSION_BITMAP:
        return [version for version in range(32) if int.from_bytes(greeting[12:16]) >> version & 1]
    return list(range(1, greeting[0] + 1))


def _packet_in(port: int, target: bytes, source: bytes, target_ip: bytes, source_ip: bytes) -> bytes:
    ip = struct.pack("!BBHIBBH4s4s", 0x45, 0, _FRAME_BYTES - 14, 0, 64, 17, 0, source_ip, target_ip)
    frame = target + source + b"\x08\x00" + ip + struct.pack("!HHHH", 49152, 9, _FRAME_BYTES - 34, 0)
    match = struct.pack("!HHHBBI4x", 1, 12, 0x8000, 0, 4, port)
    start = struct.pack("!IHBBQ", NO_BUFFER, _FRAME_BYTES, 0, 0, 0)
    return message(PACKET_IN, start + match + bytes(2) + frame.ljust(_FRAME_BYTES, b"\0"))


def server_announcement() -> bytes:
    """Teaches a learning switch where the requests' destination is, so that it sets up flows rather than floods."""
    return _packet_in(_SERVER_PORT, b"\xff" * 6, _SERVER_MAC, b"\xff" * 4, _SERVER_IP)


def requests(numbers: Ints, with_buffer_ids: bool) -> NDArray[np.uint8]:
    """A row of bytes for each: a packet-in with a UDP frame from a new host."""
    template = _packet_in(_CLIENT_PORT, _SERVER_MAC, SOURCE_PREFIX.to_bytes(2) + bytes(4), _SERVER_IP, bytes(4))
    rows = np.tile(np.frombuffer(template, dtype=np.uint8), (len(numbers), 1))
    ip_at, source_ip = _FRAME_AT + 14, IP_NETWORK * IP_NUMBERS + numbers % IP_NUMBERS
    total = sum(struct.unpack_from("!10H", template, ip_at)) + (source_ip >> 16) + (source_ip & 0xFFFF)
    for _ in range(2):
        total = (total >> 16) + (total & 0xFFFF)
    fields = [(_FRAME_AT + 8, numbers, 4), (ip_at + 12, source_ip, 4), (ip_at + 10, 0xFFFF - total, 2)]
    for at, values, size in fields + [(8, numbers, 4)] * with_buffer_ids:
        rows[:, at : at + size] = values.astype(f">u{size}").view(np.uint8).reshape(-1, size)
    return rows


class Switch:
    """One with two ports and empty tables."""

    def __init__(self, dpid: int, has_buffers: bool) -> None:
        self._dpid, self._buffers, self._role = dpid, 256 * has_buffers, _EQUAL
        self.is_known = False  # whether the controller has asked who it is

    def answer(self, asked: bytes) -> bytes:
        """Empty for a message that needs none. In every case here, a reply's type follows that of its request."""
        _, kind, _, transaction = HEADER.unpack_from(asked)
        body = asked[HEADER.size :]
        if kind == EXPERIMENTER or (kind == MULTIPART and int.from_bytes(body[:2]) == _EXPERIMENT):
            return message(ERROR, struct.pack("!HH", _BAD_REQUEST, _BAD_EXPERIMENTER) + asked[:64], transaction)
        self.is_known |= kind == FEATURES_REQUEST
        if kind == ROLE:
            role = int.from_bytes(body[:4])
            self._role = self._role if role == _NO_CHANGE else role
        replies: dict[int, Callable[[], bytes]] = {
            ECHO_REQUEST: lambda: body,
            FEATURES_REQUEST: lambda: struct.pack("!QIBB2xII", self._dpid, self._buffers, 254, 0, 0x0F, 0),
            GET_CONFIG: lambda: struct.pack("!HH", 0, 0xFFFF),
            MULTIPART: lambda: body[:2] + bytes(6) + self._part(int.from_bytes(body[:2])),
            BARRIER: bytes,
            ROLE: lambda: self._role.to_bytes(4) + body[4:16],
            GET_ASYNC: lambda: struct.pack("!6I", 3, 0, 7, 7, 15, 0),
        }
        return message(kind + 1, replies[kind](), transaction) if kind in replies else b""

    def _part(self, kind: int) -> bytes:
        if kind == _DESCRIPTION:
            return struct.pack("256s256s256s32s256s", b"sdnplace", b"load generator", b"1", b"none", b"emulated")
        if kind == _PORTS:
            return b"".join(map(self._port, (_CLIENT_PORT, _SERVER_PORT)))
        return bytes({_AGGREGATE: 24, _GROUP_FEATURES: 40, _METER_FEATURES: 16}.get(kind, 0))

    def _port(self, number: int) -> bytes:
        address, is_live, copper_10g, kbps = struct.pack("!BBHH", 2, 0x51, self._dpid & 0xFFFF, number), 4, 0x840, 10**7
        name = f"port{number}".encode()
        return struct.pack("!I4x6s2x16s8I", number, address, name, 0, is_live, copper_10g, 0, 0, 0, kbps, kbps)

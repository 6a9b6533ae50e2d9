"""One emulated switch's connection to a controller."""

import socket
import time

import numpy as np

from sdnplace.errors import InputError
from sdnplace.live import openflow
from sdnplace.live.hosts import Hosts
from sdnplace.live.lab import Lab
from sdnplace.live.replies import LEAST_FLOW_MOD, LEAST_PACKET_OUT, Ledger, match_replies
from sdnplace.options.spelling import named

PATIENCE_S = 5.0  # with a controller that says nothing
_BUFFER_BYTES = 2**18  # more than the longest message
_LEAST_BYTES = {
    openflow.PACKET_OUT: LEAST_PACKET_OUT,
    openflow.FLOW_MOD: LEAST_FLOW_MOD,
    openflow.MULTIPART: 16,
    openflow.ROLE: 24,
}


class ControllerError(InputError):
    """The controller cannot be reached, or does not behave as one."""


class Connection:
    def __init__(self, lab: Lab, number: int) -> None:
        self.address, self.switch = (address := lab.address), openflow.Switch(lab.dpids[number], lab.buffer_ids)
        self.hosts, self.ledger = Hosts(number, self.switch, lab.vlan), Ledger.of(0, 0)
        started_s = time.perf_counter()
        try:
            self.socket = socket.create_connection((address.host, address.port), PATIENCE_S)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise ControllerError(f"cannot connect to {address}: {reason.lower()}") from None
        self.connect_s = time.perf_counter() - started_s
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        self.is_greeted, self.was_answered, self.unsent = False, False, bytearray(openflow.hello())
        self._data, self._size = np.empty(_BUFFER_BYTES, dtype=np.uint8), 0
        self._view = memoryview(self._data)  # type: ignore[arg-type]

    def send(self, data: bytes | memoryview = b"") -> None:
        """What the socket will not take now waits in `unsent`."""
        self.unsent += data
        try:
            del self.unsent[: self.socket.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.receive(0.0)  # it may have said why
            raise self._closed() from None

    def receive(self, now_s: float) -> None:
        try:
            count = self.socket.recv_into(self._view[self._size :])
        except BlockingIOError:
            return
        except OSError:
            count = 0
        if not count:
            raise self._closed()
        start, end, flows = 0, self._size + count, self.switch.flows.latest
        while (start := match_replies(self._data, start, end, *self.ledger, flows, now_s)) + 8 <= end:
            if start + (length := self._length_at(start)) > end:
                break
            self._handle(bytes(self._view[start : start + length]))
            start += length
        self._size = end - start
        if self._size:
            self._view[: self._size] = self._view[start:end]

    def _length_at(self, start: int) -> int:
        version, kind, length, _ = openflow.HEADER.unpack_from(self._view, start)
        if not self.is_greeted and (version not in range(1, 16) or kind > openflow.ERROR or length < 8):
            raise ControllerError(f"{self.address} does not speak OpenFlow: its first message is no hello")
        if (
            self.is_greeted
            and version != openflow.VERSION
            and version in openflow.VERSION_NAMES
            and kind <= openflow.FEATURES_REQUEST
        ):
            raise self._other_versions([version])  # a hello with no list of versions does not tell
        is_sound = version == openflow.VERSION and kind <= openflow.LAST_TYPE and length >= _LEAST_BYTES.get(kind, 8)
        if self.is_greeted and not is_sound:
            raise ControllerError(
                f"{self.address} sent a malformed OpenFlow 1.3 message: version {version}, type {kind}, {length} bytes"
            )
        return int(length)

    def _handle(self, message: bytes) -> None:
        if message[1] == openflow.ERROR and not any(message[8:10]):
            raise ControllerError(f"{self.address} refused OpenFlow 1.3, the only version that is spoken here")
        if not self.is_greeted:
            self.is_greeted, offered = True, openflow.versions_offered(message)
            if openflow.VERSION not in offered:
                raise self._other_versions(offered)
        elif reply := self.switch.answer(message):
            takes_charge = message[1] == openflow.ROLE and int.from_bytes(message[8:12]) == openflow.MASTER
            self.send(reply + (self.hosts.announcement() if takes_charge else b""))

    def _other_versions(self, versions: list[int]) -> ControllerError:
        names = " and ".join(openflow.VERSION_NAMES.get(version, "?") for version in versions)
        return ControllerError(f"{self.address} speaks OpenFlow {names}, and only 1.3 is spoken here")

    def _closed(self) -> ControllerError:
        if not self.switch.is_known:
            return ControllerError(f"{self.address} closed the connection before the OpenFlow 1.3 handshake was over")
        hint = f"; if it takes only the switches that it is configured for, give {named('dpids')}"
        hint = "" if self.was_answered else hint
        return ControllerError(f"{self.address} closed the connection of the switch {self.switch.dpid:#x}{hint}")

"""The compiled reader that finds which request each packet-out or flow-mod answers."""

import numpy as np
from numpy.typing import NDArray

from sdnplace.live.openflow import FLOW_MOD, IP_NETWORK, IP_NUMBERS, NO_BUFFER, PACKET_OUT, SOURCE_PREFIX, VERSION
from sdnplace.support.arrays import Floats
from sdnplace.support.compiled import inner, kernel

Bytes = NDArray[np.uint8]
LEAST_PACKET_OUT, LEAST_FLOW_MOD = 24, 56
_BASIC_FIELDS, _ETHERNET_SOURCE, _IP_SOURCE = 0x8000, 4, 11
_UNKNOWN = -1


@kernel
def match_replies(data: Bytes, start: int, end: int, first: int, answered_s: Floats, now_s: float) -> int:
    """Note the time of each request's first answer. Returns where the first message of any other kind begins.

    `answered_s` is for the requests numbered from `first`, with the count of those answered in its last place.
    """
    while start + 8 <= end and data[start] == VERSION:
        kind, stop = data[start + 1], start + _number_at(data, start + 2, 2)
        if stop <= end and kind == PACKET_OUT and stop - start >= LEAST_PACKET_OUT:
            number = _in_packet_out(data, start, stop)
        elif stop <= end and kind == FLOW_MOD and stop - start >= LEAST_FLOW_MOD:
            number = _in_flow_mod(data, start, stop)
        else:
            break
        place, start = (number - first) % IP_NUMBERS, stop
        if number != _UNKNOWN and place < len(answered_s) - 1 and answered_s[place] == np.inf:
            answered_s[place] = now_s
            answered_s[len(answered_s) - 1] += 1
    return start


@inner
def _number_at(data: Bytes, at: int, size: int) -> int:
    number = 0
    for place in range(at, at + size):
        number = number * 256 + int(data[place])
    return number


@inner
def _in_packet_out(data: Bytes, start: int, stop: int) -> int:
    buffer_id, frame = _number_at(data, start + 8, 4), start + 24 + _number_at(data, start + 16, 2)
    if buffer_id != NO_BUFFER:
        return buffer_id
    return _in_address(data, frame + 6) if frame + 12 <= stop else _UNKNOWN


@inner
def _in_flow_mod(data: Bytes, start: int, stop: int) -> int:
    """Its buffer id counts only where it is above 0: some controllers leave 0 there, and mean none."""
    buffer_id, field = _number_at(data, start + 32, 4), start + 52
    if 0 < buffer_id < NO_BUFFER:
        return buffer_id
    stop = min(stop, start + 48 + _number_at(data, start + 50, 2))
    while field + 8 <= stop:
        kind, size = int(data[field + 2]), int(data[field + 3])
        if _number_at(data, field, 2) == _BASIC_FIELDS and field + 4 + size <= stop:
            if kind == 2 * _ETHERNET_SOURCE and size == 6:
                return _in_address(data, field + 4)
            if kind == 2 * _IP_SOURCE and data[field + 4] == IP_NETWORK:
                return _number_at(data, field + 5, 3)
        field += 4 + size
    return _UNKNOWN


@inner
def _in_address(data: Bytes, at: int) -> int:
    return _number_at(data, at + 2, 4) if _number_at(data, at, 2) == SOURCE_PREFIX else _UNKNOWN


def warm_up() -> None:
    match_replies(np.zeros(8, dtype=np.uint8), 0, 0, 0, np.zeros(1), 0.0)

"""Addresses of controllers and databases, as Open vSwitch spells them."""

import ipaddress
import re
from typing import NamedTuple

OPENFLOW_PORT, OVSDB_PORT = 6653, 6640
_ADDRESS = re.compile(r"(?:(tcp|ssl):)?(?:\[([^\]]+)\]|([^:\[\]]+))(?::(\d{1,5}))?", re.ASCII)
_HOST_NAME = re.compile(r"(?:[A-Za-z0-9][\w-]*\.)*[A-Za-z][\w-]*\.?", re.ASCII)
_METHODS = ("tcp", "ssl", "unix", "ptcp", "pssl", "punix")


class Address(NamedTuple):
    method: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.method}:{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def parse_address(text: str, default_port: int) -> Address | None:
    """One to connect to, such as 192.0.2.1, ssl:host:6653 or [fe80::1%eth0]. A listener's ptcp:6653 is none."""
    if ":" in text and _is_ip(text):
        return Address("tcp", text, default_port)
    if not (match := _ADDRESS.fullmatch(text)) or not 0 < (port := int(match[4] or default_port)) < 2**16:
        return None
    method, bracketed, host = match[1] or "tcp", match[2], match[2] or match[3]
    is_name = not bracketed and _HOST_NAME.fullmatch(host) and host.lower() not in _METHODS
    return Address(method, host, port) if is_name or _is_ip(host) else None


def _is_ip(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return re.fullmatch(r"[\w.:%-]+", text, re.ASCII) is not None

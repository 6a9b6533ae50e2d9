"""Values as they are typed: 5ms, 1500..3000, 80%, unlimited."""

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sdnplace.errors import InputError
from sdnplace.options.catalogue import OPTIONS
from sdnplace.options.spelling import named

if TYPE_CHECKING:
    from sdnplace.model.network import Network

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_MS_PER_UNIT = {"": 1.0, "ms": 1.0, "s": 1e3, "us": 1e-3, "\N{GREEK SMALL LETTER MU}s": 1e-3}

Text = str | list[str] | bool  # an option as it is typed; False takes one back


def _quantity(flag: str, text: str, units: dict[str, float], examples: str) -> float:
    match = re.fullmatch(rf"({NUMBER})\s*(\S*)", text.strip().casefold())
    if not match or match[2] not in units:
        raise InputError(f"{flag} takes a value such as {examples}, not {text!r}")
    return float(f"{float(match[1]) * units[match[2]]:.15g}")  # 0.005s is exactly 5


def duration_ms(flag: str, text: str) -> float:
    return _quantity(flag, text, _MS_PER_UNIT, "5, 5ms, 0.005s or 500us")


def bound(flag: str, text: str) -> float | str:
    """One that is relative to the network, such as 2T+5ms, stays text."""
    return text if re.match(r"[\d.*\s]*t", text.casefold()) else duration_ms(flag, text)


def seconds(flag: str, text: str) -> float:
    return _quantity(flag, text, {"": 1, "s": 1, "ms": 1e-3, "min": 60, "h": 3600}, "10, 10s or 2min")


def count_of(flag: str, text: str) -> float:
    return _quantity(flag, text, {"": 1, "k": 1e3, "m": 1e6}, "30000 or 30k")


def capacity(flag: str, text: str) -> float:
    if text.strip().casefold() == "unlimited":
        return math.inf
    return _quantity(flag, text, {"": 1, "k": 1e3}, "30000, 30k or unlimited")


def rate(flag: str, text: str) -> float | tuple[float, ...]:
    ends = tuple(_quantity(flag, end, {"": 1, "k": 1e3}, "2000 or 1500..3000") for end in text.split(".."))
    return ends[0] if len(ends) == 1 else ends


def share(flag: str, text: str) -> float:
    return _quantity(flag, text, {"": 1, "%": 0.01}, "80% or 0.8")


def whole(flag: str, text: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,30}", text.strip()):
        raise InputError(f"{flag} takes a whole number, not {text!r}")
    return int(text)


def number(flag: str, text: str) -> float:
    return _quantity(flag, text, {"": 1}, "2 or 1.5")


def columns(flag: str, texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, equals, header = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} takes KEY=HEADER, such as rtt_ms=mean, not {text!r}")
        found.pop(key, None)
        found[key] = header or "none"
    return found


def places(flag: str, texts: list[str]) -> dict[str, str]:
    pairs = [[part.strip() for part in text.rpartition("=")[::2]] for text in texts]
    if odd := [text for text, pair in zip(texts, pairs, strict=True) if not all(pair)]:
        raise InputError(f"{flag} takes WRITTEN=MEANT, such as 'Portland=Portland, ME', not {odd[0]!r}")
    return dict(pairs)


def router_names(texts: list[str], network: "Network | None") -> list[str]:
    """Split at commas, but not inside a name such as "Ashburn, VA" or "Ashburn, VA#2"."""
    routers = network.sites if network else ()
    known = {word.casefold().replace(", ", ",") for router in routers for word in (router.id, router.name)}
    most_pieces = 1 + max((name.count(",") for name in known), default=0)

    def is_one_name(pieces: list[str]) -> bool:
        name = ",".join(map(str.strip, pieces)).casefold()
        return name in known or re.sub(r"#+\d+$", "", name) in known

    names = []
    for text in texts:
        pieces = text.split(",")
        while pieces:
            lengths = range(min(len(pieces), most_pieces), 1, -1)
            length = next((length for length in lengths if is_one_name(pieces[:length])), 1)
            names.append(",".join(pieces[:length]).strip())
            pieces = pieces[length:]
    return [name for name in names if name]


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "K": whole,
    "KEY=HEADER": columns,
    "N": whole,
    "N|LOW..HIGH": rate,
    "N|unlimited": capacity,
    "P": number,
    "SECONDS": seconds,
    "SHARE": share,
    "TIME": duration_ms,
    "WRITTEN=MEANT": places,
    "X": number,
}


def value_of(name: str, text: Any, network: "Network | None" = None, flag: str | None = None) -> Any:
    """As the library takes it. A message calls the option `flag`."""
    if OPTIONS[name].metavar == "NAMES":
        return router_names(text, network)
    read = bound if name == "bound_ms" else _READERS.get(OPTIONS[name].metavar)
    return read(flag or named(name), text) if read else text

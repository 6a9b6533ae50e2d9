"""The question: a network, its request rates, and what a plan must achieve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.network import Network
from sdnplace.model.paths import Paths
from sdnplace.model.response import ResponseCurve
from sdnplace.model.settings import SETTINGS
from sdnplace.support.arrays import Bools, Floats, read_only
from sdnplace.support.validate import require_choice, require_number, require_whole
from sdnplace.support.words import amount, counted, listed

GUARANTEES = ("router", "mean")
SURVIVALS = ("controller", "link", "both")
OBJECTIVES = ("worst-response", "mean-delay", "worst-delay")


@dataclass(frozen=True, repr=False)
class Problem:
    """Either the fewest controllers for `bound_ms`, or the least `minimize` for a number of `controllers`."""

    network: Network
    rates: tuple[float, ...]  # requests a second, for each router
    bound_ms: float | None = None
    capacity: float = SETTINGS["capacity"].default
    guarantee: str = SETTINGS["guarantee"].default
    percentile: float | None = None
    survive: str | None = None
    max_utilisation: float = SETTINGS["max_utilisation"].default
    controllers: int | None = None
    minimize: str | None = None
    seed: int = SETTINGS["seed"].default
    rates_note: str | None = None  # says so where rates were not read from the source

    def __post_init__(self) -> None:
        for name, value in [*vars(self).items()]:
            object.__setattr__(self, name, value.item() if isinstance(value, np.generic) else value)
        if len(self.rates) != len(self.network.routers) or not all(0 <= rate < math.inf for rate in self.rates):
            raise InputError("each router needs one rate, of 0 or more")
        require_number("the capacity", self.capacity, infinite=True)
        require_choice("the guarantee", self.guarantee, GUARANTEES)
        require_whole("the seed", self.seed, 0)
        if require_number("the maximum utilisation", self.max_utilisation) > 1:
            raise InputError(f"the maximum utilisation is a share of at most 1 (100%), not {self.max_utilisation:g}")
        if self.percentile is not None:
            if require_number("the percentile", self.percentile) >= 100:
                raise InputError(f"the percentile must be below 100, not {self.percentile:g}")
            if self.guarantee == "mean":
                raise InputError("the mean guarantee averages expected times, so it does not combine with a percentile")
        self._validate_survival()
        self._validate_question()

    def _validate_survival(self) -> None:
        if self.survive is None:
            return
        require_choice("survive", self.survive, SURVIVALS)
        if self.guarantee == "mean" or self.minimize == "mean-delay":
            raise InputError("surviving a failure is a promise to each router, so it does not combine with a mean")
        if self.survives_link and self.network.measured_rtt_ms is not None:
            raise InputError("a matrix of measured round trips has no links to cut, so it cannot survive one")

    def _validate_question(self) -> None:
        if (self.bound_ms is None) == (self.controllers is None):
            raise InputError("give either a bound (--bound 5ms) or a number of controllers (--controllers 4)")
        if self.controllers is None:
            require_number("the bound", self.bound_ms)
            if self.minimize is not None:
                raise InputError("minimize goes with a number of controllers, not with a bound")
            return
        require_whole("the number of controllers", self.controllers, 1)
        require_choice("minimize", self.minimize, OBJECTIVES)
        if self.guarantee == "mean":
            raise InputError("the mean guarantee goes with a bound; with a number of controllers, use minimize")
        if self.controllers > self.candidates.sum():
            sites = counted(int(self.candidates.sum()), "site")
            raise InputError(f"{counted(self.controllers, 'controller')} cannot be placed on {sites}")

    def __repr__(self) -> str:
        return f"<Problem {self.network.name}: {self.describe()}>"

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some fields changed."""
        return replace(self, **changes)

    @cached_property
    def rate_array(self) -> Floats:
        return read_only(np.array(self.rates, dtype=np.float64))

    @cached_property
    def capacities(self) -> Floats:
        """The capacity of a controller at each site."""
        return read_only(np.array([site.capacity or self.capacity for site in self.network.sites], dtype=float))

    @cached_property
    def candidates(self) -> Bools:
        return read_only(np.array([site.site != "no" for site in self.network.sites]))

    @cached_property
    def existing(self) -> Bools:
        return read_only(np.array([site.site == "existing" for site in self.network.sites]))

    @cached_property
    def rtt_ms(self) -> Floats:
        """Round trips from every router (rows) to every site (columns), for methods of one's own. Takes n² memory."""
        return read_only(Paths(self.network).rtt_from_sites_ms(np.arange(len(self.network.sites))).T)

    @property
    def site_rtt_ms(self) -> Floats:
        """The same between every two sites."""
        return self.rtt_ms if self.network.measured_rtt_ms is None else self.network.measured_between_sites_ms

    @cached_property
    def curve(self) -> ResponseCurve:
        return ResponseCurve.at(self.percentile)

    @property
    def queue_ms(self) -> float:
        return self.curve.queue_ms

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.network.notes, *filter(None, [self.rates_note]))

    @property
    def survives_controller(self) -> bool:
        return self.survive in ("controller", "both")

    @property
    def survives_link(self) -> bool:
        return self.survive in ("link", "both")

    def wait_ms(self, capacity: Floats, load: Floats) -> Floats:
        return self.curve.wait_ms(capacity, load)

    def describe(self) -> str:
        """The question in words."""
        time = "expected" if self.percentile is None else f"p{self.percentile:g}"
        if self.bound_ms is None:
            goal = f"least {str(self.minimize).replace('-', ' ')} with {counted(self.controllers or 0, 'controller')}"
            goal += "" if self.percentile is None else f", at {time}"
        elif self.guarantee == "mean":
            goal = f"mean response over all routers within {self.bound_ms:g} ms"
        else:
            goal = f"every router's {time} response within {self.bound_ms:g} ms"
        if self.survive:
            goal += f", also after any one {self.survive.replace('both', 'controller or link')} fails"
        own = any(site.capacity for site in self.network.sites)
        capacity = "capacity by site" if own else f"capacity {amount(self.capacity)}"
        capacity += "" if own or math.isinf(self.capacity) else " requests/s"
        return f"{goal}; {capacity}" + (f", used to {self.max_utilisation:.0%}" if self.max_utilisation < 1 else "")


SAVED_FIELDS = [field for field in fields(Problem) if field.name not in ("network", "rates")]


def pose(network: Network, **given: Any) -> Problem:
    """A problem on `network`, from `Settings` and the other fields of `Problem`."""
    settings = {name: setting.default for name, setting in SETTINGS.items()} | given
    network = network.with_sites(*map(settings.pop, ("sites", "exclude", "keep")))
    if settings["survive"] in ("link", "both"):
        network = replace(network, notes=network.notes + network.notes_on_cuts, notes_on_cuts=())
    rate, seed = settings.pop("rate"), require_whole("the seed", settings["seed"], 0)
    if hasattr(rate, "items"):  # a mapping, or a pandas series
        network, rate = _with_rates(network, rate.items()), SETTINGS["rate"].default
    if isinstance(rate, Iterable) and not isinstance(rate, str):
        low, high = _whole_range(rate)
        defaults = np.random.default_rng(seed).integers(low, high + 1, len(network.nodes)).astype(np.float64)
        origin = f"drawn at random from {low}..{high} requests/s (seed {seed})"
    else:
        defaults = np.full(len(network.nodes), require_number("the rate", rate, zero=True))
        origin = f"set to {amount(defaults[0])} requests/s"
    own_rates = [router.rate for router in network.routers]
    fallbacks = defaults[network.router_nodes].tolist()
    rates = tuple(fallback if own is None else float(own) for own, fallback in zip(own_rates, fallbacks, strict=True))
    missing = [network.router_label(router) for router, own in enumerate(own_rates) if own is None]
    some = f"The rates of {len(missing):,} of {len(rates):,} routers ({listed(missing, 8)})"
    note = (
        f"{'Rates' if len(missing) == len(rates) else some} were {origin}, not read from the source."
        if missing
        else None
    )
    return Problem(network, rates, rates_note=note, **settings)


def _with_rates(network: Network, rates: Iterable[tuple[object, object]]) -> Network:
    given = {
        network.sites[network.find_router(name)].id: require_number(f"the rate of {name}", rate, zero=True)
        for name, rate in rates
    }
    return replace(network, nodes=tuple(replace(node, rate=given.get(node.id, node.rate)) for node in network.nodes))


def _whole_range(rate: Iterable[float]) -> tuple[int, int]:
    ends = [require_number("a rate", end, zero=True) for end in rate]
    if len(ends) != 2 or ends[0] > ends[1] or any(end != round(end) for end in ends):
        raise InputError(
            f"a range of rates is two whole numbers, low then high, not {'..'.join(map(amount, ends[:4]))};"
            f" for a rate each, give a mapping"
        )
    return int(ends[0]), int(ends[1])

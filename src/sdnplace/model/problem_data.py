"""What a problem is given, and the arrays that follow from that."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sdnplace.model.changes import Deployment
from sdnplace.model.network import Input, Network, Risk
from sdnplace.model.paths import Paths, splitting_links
from sdnplace.model.profile import Profile
from sdnplace.model.response import ResponseCurve
from sdnplace.model.slots import Slots
from sdnplace.options.failures import failure_kinds_in
from sdnplace.options.settings import SETTINGS
from sdnplace.support.arrays import Bools, Floats, Ints, read_only


@dataclass(frozen=True, repr=False)
class ProblemData:
    """The data of a `Problem`, which checks them and puts them in words."""

    network: Network
    rates: tuple[float, ...]  # requests a second, for each router; in its own busiest period, where there are periods
    bound_ms: float | None = None
    capacity: float = SETTINGS["capacity"].default
    guarantee: str = SETTINGS["guarantee"].default
    percentile: float | None = None
    survive: str | None = None  # kinds of failure, parted by commas
    max_utilisation: float = SETTINGS["max_utilisation"].default
    controllers: int | None = None
    minimize: str | None = None
    seed: int = SETTINGS["seed"].default
    rates_note: str | None = None  # says so where rates were not read from the source
    scale: float = SETTINGS["scale"].default  # by which the rates have been multiplied
    period_rates: tuple[tuple[str, tuple[float, ...]], ...] = ()  # each period's name and rates
    slots: int = SETTINGS["slots"].default
    stay_in_zone: bool = SETTINGS["stay_in_zone"].default
    max_routers: int | None = None
    max_controller_delay_ms: float | None = None
    previous: Deployment | None = None
    prefer: str = SETTINGS["prefer"].default
    overhead_ms: float = SETTINGS["overhead_ms"].default
    variability: float = SETTINGS["variability"].default
    profile: Profile | None = None  # where the capacity, the curve and the most utilisation were taken from
    is_capacity_assumed: bool = field(default=False, compare=False)
    backups: int = SETTINGS["backups"].default  # counts only where controllers may fail: see `backups_each`
    backup_load: float = SETTINGS["backup_load"].default
    max_sessions: int | None = None
    cluster: int | None = None  # how many of the controllers vote
    leader: str = SETTINGS["leader"].default
    commit_share: float = SETTINGS["commit_share"].default
    max_cluster_rtt_ms: float | None = None
    inputs: tuple[Input, ...] = field(default=(), compare=False)  # besides the network's: a profile, a previous plan
    # Only of a plan saved before format 4: the risks whose cuts it leaves out, as they split the network.
    left_out_risks: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def rate_array(self) -> Floats:
        return read_only(np.array(self.rates, dtype=np.float64))

    @cached_property
    def rate_table(self) -> Floats:
        """Routers by periods."""
        return read_only(np.array([rates for _, rates in self.period_rates] or [self.rates], dtype=np.float64).T)

    @cached_property
    def sessions(self) -> Floats:
        """Of each router."""
        counts = [1 if router.sessions is None else router.sessions for router in self.network.routers]
        return read_only(np.array(counts, dtype=np.float64))

    @cached_property
    def silent_sites(self) -> frozenset[str]:
        """The ids of the routers that only offer a site: they are stated to send nothing, where others do send."""
        silent = frozenset(
            router.id
            for router, rate in zip(self.network.routers, self.rates, strict=True)
            if router.site != "no" and not rate and not router.sessions and 0 in (router.rate, router.sessions)
        )
        return silent if len(silent) < len(self.rates) else frozenset()

    @property
    def has_queues(self) -> bool:
        return bool(np.isfinite(self.capacities[self.candidates]).any())

    @property
    def has_one_capacity(self) -> bool:
        """The setting alone gives it, and neither a profile nor any site."""
        return self.profile is None and not any(site.capacity for site in self.network.sites)

    @property
    def is_by_sessions_alone(self) -> bool:
        return self.max_sessions is not None and not self.has_queues and not any(self.rates)

    @cached_property
    def slot_table(self) -> Slots:
        at_sites = self.previous.controllers_at_sites.items() if self.previous else ()
        sites, index = self.network.sites, self.network.site_index
        kept = [(site, count) for site, count in at_sites if site in index and sites[index[site]].site == "existing"]
        return Slots.of(self.network, self.slots, self.capacities, kept)

    @cached_property
    def zones(self) -> Ints:
        """For each site and its router, a number for its zone: 0 for none, and for all where zones do not count."""
        names = [(site.zone or "").casefold() * self.stay_in_zone for site in self.network.sites]
        return read_only(np.unique(["", *names], return_inverse=True)[1][1:])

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
        return ResponseCurve.at(self.percentile, self.overhead_ms, self.variability)

    @property
    def commit_weight(self) -> float:
        """How much of a commit counts in a response. Under a percentile, any request may be one that waits for it."""
        if self.cluster is None:
            return 0.0
        return 1.0 if self.percentile is not None and self.commit_share else float(self.commit_share)

    @property
    def queue_ms(self) -> float:
        return self.curve.queue_ms

    @property
    def failure_kinds(self) -> tuple[str, ...]:
        return failure_kinds_in(self.survive)

    @property
    def survives_controller(self) -> bool:
        """Any one, which to survive a site is too."""
        return "controller" in self.failure_kinds or self.survives_site

    @property
    def survives_site(self) -> bool:
        return "site" in self.failure_kinds

    @property
    def survives_link(self) -> bool:
        return "link" in self.failure_kinds

    @cached_property
    def left_out_links(self) -> list[int]:
        """The cuts that a promise to survive a link leaves out, as they split the network."""
        return splitting_links(self.network) if self.survives_link else []

    @cached_property
    def survived_risks(self) -> tuple[Risk, ...]:
        """Each with the routers that it loses, whose sites it then takes down too."""
        if "risk" not in self.failure_kinds:
            return ()
        paths, risks = Paths(self.network), []
        for risk in self.network.risks:
            cut = () if risk.name in self.left_out_risks else risk.links
            lost = paths.lost_routers(cut)
            risks.append(Risk(risk.name, cut, tuple(sorted({*risk.sites, *lost})), lost))
        return tuple(risks)

    @property
    def failures_at_once(self) -> int:
        """How many controllers or sites may be down together, whichever they are."""
        return self.backups if self.survives_controller else 0

    @cached_property
    def backups_each(self) -> int:
        """The most on a router's list. There are none unless some failure may take a controller down."""
        is_exposed = any(self.candidates[site] for risk in self.survived_risks for site in risk.sites)
        return self.backups if self.survives_controller or is_exposed else 0

    @cached_property
    def are_lists_capped(self) -> bool:
        """Whether a longer list might help, as no one backup need outlast all the risks that a site is in."""
        risks_at = Counter(site for risk in self.survived_risks for site in risk.sites if self.candidates[site])
        return not self.survives_controller and max(risks_at.values(), default=0) > 1

    def acts(self, name: str) -> bool:
        """Whether the setting has something to act on."""
        needs_met = {None: True, "cluster": self.cluster is not None, "backups": self.backups_each > 0}
        return needs_met[SETTINGS[name].needs]

    def is_in_force(self, name: str) -> bool:
        return bool(getattr(self, name) != SETTINGS[name].default) and self.acts(name)

    def needs_backup(self, slot_of: Ints) -> Bools:
        """For each router with its controller in this slot: whether a failure takes that, and leaves the router."""
        needs = np.full(len(slot_of), self.survives_controller)
        for risk in self.survived_risks:
            is_taken = np.isin(self.slot_table.site[slot_of], risk.sites)
            is_taken[list(risk.lost)] = False
            needs |= is_taken
        return needs

    def wait_ms(self, capacity: Floats, load: Floats) -> Floats:
        return self.curve.wait_ms(capacity, load)

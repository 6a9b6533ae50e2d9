"""The question: a network, its request rates, and what a plan must achieve."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from sdnplace.errors import InputError
from sdnplace.model.network import MAX_SESSIONS, MAX_SLOTS
from sdnplace.model.notices import Notice
from sdnplace.model.problem_data import ProblemData
from sdnplace.model.wording.notices import notices_on
from sdnplace.model.wording.problems import in_words
from sdnplace.options.failures import SURVIVABLE
from sdnplace.options.setting import Constraint
from sdnplace.options.settings import GUARANTEES, LEADERS, OBJECTIVES, PREFERENCES, SETTINGS
from sdnplace.options.spelling import key_of, spelled
from sdnplace.support.validate import require_choice, require_number, require_share, require_whole
from sdnplace.support.words import counted

MAX_BACKUPS, MAX_VOTERS = 3, 9


@dataclass(frozen=True, repr=False)
class Problem(ProblemData):
    """The fewest or cheapest controllers for `bound_ms`, or the least `minimize` for a number of `controllers`.

    With both, exactly so many controllers that meet the bound.
    """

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
        self._validate_curve()
        self._validate_constraints()
        self._validate_survival()
        self._validate_cluster()
        self._validate_question()

    def _validate_curve(self) -> None:
        require_number("the variability", self.variability)
        is_negative = isinstance(self.overhead_ms, int | float) and self.overhead_ms < 0
        if not is_negative or self.overhead_ms + self.queue_ms / self.capacities.max() < 0:
            require_number("the overhead", self.overhead_ms, zero=True)  # below 0 only where no time then is

    def _validate_constraints(self) -> None:
        require_whole("the number of slots", self.slots, 1, MAX_SLOTS)
        require_choice("prefer", self.prefer, PREFERENCES)
        if not isinstance(self.stay_in_zone, bool):
            raise InputError(f"stay_in_zone must be True or False, not {self.stay_in_zone!r}")
        if self.stay_in_zone and not any(router.zone for router in self.network.routers):
            example = spelled(columns={"zone": "Country"})
            raise InputError(f"no router has a zone to stay in; name the column of zones, as with {example}")
        if any(len(rates) != len(self.rates) or min(rates) < 0 for _, rates in self.period_rates):
            raise InputError("each router needs one rate, of 0 or more, in each period")
        if self.period_rates and self.rate_table.max(axis=1).tolist() != list(self.rates):
            raise InputError("where there are periods, each router's rate is that of its busiest one")
        if self.max_routers is not None:
            require_whole("the most routers on a controller", self.max_routers, 1)
        if self.max_sessions is not None:
            require_whole("the most sessions on a controller", self.max_sessions, 1, MAX_SESSIONS)
        if self.max_controller_delay_ms is not None:
            require_number("the delay between controllers", self.max_controller_delay_ms, zero=True)
            if self.candidates[len(self.rates) :].sum() > 1:
                raise InputError(
                    "the delay between two sites that are only columns is not known, so it cannot be limited"
                )
        if self.guarantee == "mean":
            self.refuse("the mean guarantee", *self.constraints.keys() - {"zones"})

    def refuse(self, who: str, *unsupported: str) -> None:
        """Raise if the problem has any of these `constraints`."""
        for name in self.constraints:
            if name in unsupported:
                raise InputError(f"{who} does not combine with {self.constraints[name]}")

    @property
    def constraints(self) -> dict[str, str]:
        """What it asks beyond the paper's model, each with the words for it."""
        by_shape = {
            "cost": ("the least cost", self.minimize == "cost"),
            "slots": ("several controllers at one site (slots)", self.slot_table.are_several),
            "periods": ("rates by period", len(self.period_rates) > 1),
            "count": ("a number of controllers beside a bound", None not in (self.bound_ms, self.controllers)),
            "previous": ("a previous plan", self.previous is not None),
            "headroom": ("a preference for headroom", self.prefer == "headroom"),
        }
        asked = {name: words for name, (words, is_asked) in by_shape.items() if is_asked}
        for name, constraint in self.settings_that_constrain.items():
            is_evident = key_of(name) in constraint.words
            asked[constraint.name] = constraint.words if is_evident else f"{constraint.words} ({key_of(name)})"
        return asked

    @property
    def settings_that_constrain(self) -> dict[str, Constraint]:
        """The `constraints` that one setting turns on and off, by the name of that."""
        return {name: each.constraint for name, each in SETTINGS.items() if each.constraint and self.is_in_force(name)}

    def _validate_survival(self) -> None:
        for kind in self.failure_kinds:
            require_choice("survive", kind, SURVIVABLE)
        if self.survive and (self.guarantee == "mean" or self.minimize == "mean-delay"):
            raise InputError("surviving a failure is a promise to each router, so it does not combine with a mean")
        if self.survives_link and self.network.measured_rtt_ms is not None:
            raise InputError("a matrix of measured round trips has no links to cut, so it cannot survive one")
        if "risk" in self.failure_kinds and not self.network.risks:
            example = spelled(columns={"risk": "Duct"})
            raise InputError(f"no link or node has a risk to survive; name their column, as with {example}")
        if require_whole("the number of backups", self.backups, 1, MAX_BACKUPS) > 1 and not self.survives_controller:
            raise InputError(
                f"several backups are for controllers or sites that fail at once; add {spelled(survive='controller')}"
            )
        require_share("the backup load", require_number("the backup load", self.backup_load, zero=True))

    def _validate_cluster(self) -> None:
        require_choice("the leader", self.leader, LEADERS)
        require_share("the commit share", require_number("the commit share", self.commit_share, zero=True))
        if self.max_cluster_rtt_ms is not None:
            require_number("the round trip between voters", self.max_cluster_rtt_ms, zero=True)
        if self.cluster is None:
            return
        require_whole("the number of voters", self.cluster, 3, MAX_VOTERS)
        if (self.commit_share or self.max_cluster_rtt_ms is not None) and not self._knows_round_trips_between_sites:
            raise InputError(
                "a cluster needs the round trips between its sites, and the matrix has none: add a row for each site,"
                " with its round trips to the others and a rate of 0."
                f" {spelled(commit_share=0)} plans for the quorum alone"
            )

    @property
    def _knows_round_trips_between_sites(self) -> bool:
        sites = np.flatnonzero(self.candidates)
        if self.network.measured_rtt_ms is None or self.network.has_only_positions or len(sites) < 2:
            return True
        if (sites >= len(self.rates)).sum() > 1:
            return False
        return bool(np.isfinite(self.site_rtt_ms[np.ix_(sites, sites)]).sum() > len(sites))

    def _validate_question(self) -> None:
        if self.bound_ms is None and self.controllers is None:
            raise InputError(
                f"give a bound ({spelled(bound_ms=5)}), a number of controllers ({spelled(controllers=4)}), or both"
            )
        if self.bound_ms is not None:
            require_number("the bound", self.bound_ms)
            if self.minimize not in (None, "cost"):
                require_choice("minimize", self.minimize, ("cost", *OBJECTIVES))
                raise InputError(f"minimize {self.minimize} goes with a number of controllers, not with a bound")
        elif self.minimize == "cost":
            raise InputError("the least cost goes with a bound, not with a number of controllers alone")
        else:
            require_choice("minimize", self.minimize, OBJECTIVES)
            if self.guarantee == "mean":
                raise InputError("the mean guarantee goes with a bound; with a number of controllers, use minimize")
        if self.controllers is None:
            return
        require_whole("the number of controllers", self.controllers, 1)
        if self.controllers > (room := int(self.slot_table.is_allowed.sum())):
            sites = counted(room, "slot" if self.slot_table.are_several else "site")
            raise InputError(f"{counted(self.controllers, 'controller')} cannot be placed on {sites}")

    def __repr__(self) -> str:
        return f"<Problem {self.network.name}: {self.describe()}>"

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some fields changed."""
        return replace(self, **changes)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.network.notices, *notices_on(self))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notice.note for notice in self.notices)

    def describe(self) -> str:
        """The question in words."""
        return in_words(self)


SAVED_FIELDS = [each for each in fields(Problem) if each.compare and each.name not in ("network", "rates")]

"""The answer: a placement, the problem that it solves, and what is proven about it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sdnplace.errors import CheckError
from sdnplace.model.changes import Changes, Deployment
from sdnplace.model.checking.checker import placement_faults, service_faults
from sdnplace.model.checking.headroom import Headroom, headroom
from sdnplace.model.checking.service import Failover, Service, worst_response_ms
from sdnplace.model.estimates.exposure import estimated_between_voters, estimated_pairs
from sdnplace.model.network import Risk
from sdnplace.model.notices import Code, Notice
from sdnplace.model.paths import Paths
from sdnplace.model.placement import Placement
from sdnplace.model.problem import Problem
from sdnplace.model.wording.estimates import notices_on_estimates
from sdnplace.model.wording.notices import notices_on_splits
from sdnplace.model.wording.warnings import protections_of, warnings_on
from sdnplace.support.arrays import Ints
from sdnplace.support.read_only_dict import ReadOnlyDict
from sdnplace.support.release import VERSION
from sdnplace.support.words import counted, in_ms, listed, price

OBJECTIVE_PRECISION = 1e-5  # relative; a time and its lower bound meet when they are this close
EXACT_SPREAD_CELLS = 4_000_000  # controllers times nodes, past which delays between controllers are sampled
GIVEN = "given"  # the method of a placement that somebody else chose
_ON_A_SEARCH = (Code.COSTS_IGNORED, Code.NO_QUORUM)  # notices that such a placement has no use for
_RELEASES_THAT_BACK_UP_ALL = (None, "0.3.0")  # as soon as a risk could take down any allowed site


@dataclass(frozen=True)
class Controller:
    site: str
    routers: tuple[str, ...]
    load: float  # requests a second, in its busiest period, with what it bears as a backup
    utilisation: float
    worst_response_ms: float
    id: str = ""  # its site's, with #2 and so on after it for further controllers there
    sessions: int = 0  # of all routers that have it on their list
    commit_ms: float = 0.0  # in a cluster, at its worst over all leaders and states


@dataclass(frozen=True)
class Measures:
    worst_response_ms: float
    mean_response_ms: float
    imbalance: float  # the busiest controller's load less the idlest one's, in requests a second
    # One way, over the pairs of controllers that can reach each other. None if a matrix leaves one out, or none can.
    mean_controller_delay_ms: float | None
    worst_controller_delay_ms: float | None
    controller_delays_sampled: bool
    mean_delay_ms: float = math.nan  # one way, from a router to its controller, in normal running
    worst_delay_ms: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    problem: Problem
    placement: Placement
    lower_bound: int
    method: str
    lower_bound_ms: float | None = None  # on the objective, where the problem has one
    lower_bound_cost: float | None = None  # where the cost is minimised
    lower_bound_moves: int | None = None  # from a previous plan, among all plans that are otherwise as good
    release: str | None = VERSION  # of the sdnplace that made it; the first releases did not say

    def __repr__(self) -> str:
        return f"<Plan for {self.problem.network.name}: {self.headline}>"

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # what is cached need not travel

    @cached_property
    def failover(self) -> Failover:
        return Failover(self.problem, self.placement)

    @cached_property
    def services(self) -> list[Service]:
        return self.failover.promised_services()

    @cached_property
    def assignment(self) -> Mapping[str, str]:
        """From router id to site id."""
        return self._by_id(self.problem.slot_table.site[self.placement.site_of])

    @cached_property
    def backup(self) -> Mapping[str, str | None] | None:
        """Likewise its first backup: None for a router that needs none. None in all if no controller can fail."""
        return self._first_backups(self.problem.slot_table.site_id)

    @cached_property
    def controller_of(self) -> Mapping[str, str]:
        """From router id to controller id, which tells apart the controllers at one site."""
        return self._by_id(self.placement.site_of)

    @cached_property
    def backup_controller_of(self) -> Mapping[str, str | None] | None:
        return self._first_backups(self.problem.slot_table.ids.__getitem__)

    @cached_property
    def lists(self) -> Mapping[str, tuple[str, ...]]:
        """From router id to controller ids: its own, and then as many backups as it needs, in order."""
        ids, routers = self.problem.slot_table.ids, range(len(self.problem.rates))
        return ReadOnlyDict({ids[each]: tuple(ids[slot] for slot in self.placement.list_of(each)) for each in routers})

    @property
    def has_backups(self) -> bool:
        return bool(self.placement.is_listed[1:].any())

    @cached_property
    def lost(self) -> Mapping[str, tuple[str, ...]]:
        """For each risk to survive that splits the network, the routers that no plan could serve when it strikes."""
        routers, risks = self.problem.network.routers, self.problem.survived_risks
        return ReadOnlyDict({risk.name: tuple(routers[each].id for each in risk.lost) for risk in risks if risk.lost})

    @property
    def voters(self) -> tuple[str, ...]:
        """The ids of the controllers that vote; none without a cluster."""
        return tuple(self.problem.slot_table.ids[slot] for slot in self.placement.voters)

    @property
    def leader(self) -> str | None:
        """None where any voter may lead."""
        return None if self.placement.leader is None else self.problem.slot_table.ids[self.placement.leader]

    @property
    def cost(self) -> float:
        return math.fsum(self.problem.slot_table.cost[self.placement.sites])

    @property
    def currency(self) -> str:
        """That of the prices in its source; empty if they name none."""
        return self.problem.network.currency

    @cached_property
    def deployment(self) -> Deployment:
        sites = tuple((controller.id, controller.site) for controller in self.controllers)
        backups = tuple((router, each[1]) for router, each in self.lists.items() if each[1:])
        lists = tuple(self.controller_of.items()), backups
        barred = tuple(site.id for site in self.problem.network.sites if site.site == "no")
        further = tuple((router, each[2:]) for router, each in self.lists.items() if each[2:])
        return Deployment(sites, *lists, protections_of(self.problem), barred, further, self.voters, self.leader)

    @cached_property
    def changes(self) -> Changes | None:
        """From the previous plan, if there is one."""
        previous = self.problem.previous
        return None if previous is None else Changes.between(previous, self.deployment)

    @cached_property
    def response_ms(self) -> Mapping[str, float]:
        times_ms = self.services[0].response_ms().tolist()
        return ReadOnlyDict(dict(zip(self.problem.network.router_index, times_ms, strict=True)))

    @cached_property
    def controllers(self) -> tuple[Controller, ...]:
        routers, problem, slots = self.problem.network.routers, self.problem, self.problem.slot_table
        served: dict[int, list[int]] = {site: [] for site in self.placement.sites.tolist()}
        for router, site in enumerate(self.placement.site_of.tolist()):
            served.setdefault(site, []).append(router)
        controllers, sessions = [], self.failover.on_lists(problem.sessions)
        loads = self.failover.normal.loads.of(np.array([*served])).peak.tolist()
        for (site, members), load in zip(served.items(), loads, strict=True):
            ids = tuple(routers[router].id for router in members)
            worst_ms = max((self.response_ms[router] for router in ids), default=0.0)
            figures = load, load / slots.capacity[site].item(), worst_ms
            later = slots.ids[site], int(sessions[site]), float(self.failover.quorum.commit_ms[site])
            controllers.append(Controller(slots.site_id(site), ids, *figures, *later))
        return tuple(controllers)

    @cached_property
    def objective_ms(self) -> float | None:
        """What the problem minimises, over normal running and every failure that it must survive."""
        match self.problem.minimize:
            case "worst-response":
                return worst_response_ms(self.services)
            case "worst-delay":
                return max(float(service.travel_ms.max()) for service in self.services) / 2
            case "mean-delay":
                return float(self.services[0].travel_ms.mean()) / 2
        return None

    @property
    def bound_ms(self) -> float | None:
        """The response time that the plan promises, if it promises one."""
        return self.objective_ms if self.problem.minimize == "worst-response" else self.problem.bound_ms

    @property
    def is_objective_proven(self) -> bool:
        if self.problem.minimize == "cost":
            return is_cost_proven(self.cost, self.lower_bound_cost or 0)
        if self.objective_ms is None:
            return len(self.placement) == (self.problem.controllers or self.lower_bound)
        return (self.lower_bound_ms or 0) >= self.objective_ms * (1 - OBJECTIVE_PRECISION)

    @property
    def proven(self) -> dict[str, bool]:
        """What was minimised, in order, and whether each is proven to be the least."""
        objective = "cost" if self.problem.minimize == "cost" else "count" if self.objective_ms is None else "time"
        proven = {objective: self.is_objective_proven}
        if self.changes is not None:
            proven["moves"] = len(self.changes.moved) == self.lower_bound_moves
        return proven

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if all(self.proven.values()) else "feasible"

    @property
    def proof(self) -> str:
        """`proven` in words, such as "cost proven, moves not proven"."""
        return ", ".join(f"{what} {'proven' if is_so else 'not proven'}" for what, is_so in self.proven.items())

    @property
    def headline(self) -> str:
        return self.headline_in(self.currency)

    def headline_in(self, currency: str) -> str:
        reached = counted(len(self.placement), "controller")
        if self.problem.minimize == "cost":
            reached += f" at a cost of {price(self.cost, currency)}"
            otherwise = f"no plan costs under {price(self.lower_bound_cost or 0, currency)}"
        elif self.objective_ms is None:
            otherwise = f"at least {self.lower_bound:,} {'is' if self.lower_bound == 1 else 'are'} needed"
        else:
            rival_ms = None if self.is_objective_proven else self.lower_bound_ms
            reached += f": {str(self.problem.minimize).replace('-', ' ')} {in_ms(self.objective_ms, rival_ms)}"
            otherwise = f"no plan beats {in_ms(self.lower_bound_ms or 0, self.objective_ms, is_floor=True)}"
        claim = "as asked" if self.problem.controllers and not self.problem.minimize else "proven minimum"
        parts = [f"{reached}, {claim}" if self.status == "optimal" else reached]
        has_no_bound = self.objective_ms is not None and not self.lower_bound_ms
        parts += [] if self.is_objective_proven or has_no_bound else [otherwise]
        if self.changes is not None:
            moved = f"{counted(len(self.changes.moved), 'router')} moved"
            if self.changes.moved:
                moved += " (the fewest)" if self.proven["moves"] else f" (at least {self.lower_bound_moves} must)"
            parts += [f"{len(self.changes.opened)} new", moved]
            parts += [] if self.status == "optimal" else [self.proof]
        return "; ".join([*parts, *self.provisos])

    @property
    def provisos(self) -> list[str]:
        """What a claim to be the least would mislead without."""
        problem, provisos = self.problem, []
        if problem.cluster == len(self.placement) and not problem.controllers and not problem.minimize:
            provisos.append(f"the cluster's {problem.cluster} voters set the count")
        if problem.are_lists_capped and self.method != GIVEN:
            provisos.append("with one backup each at most")
        if self.backs_up_all:
            provisos.append("every router had to have a backup")
        if names := problem.left_out_risks:
            provisos.append(f"the cuts of {counted(len(names), 'risk')} ({listed(names)}) are left out")
        return provisos

    @cached_property
    def headroom(self) -> Headroom:
        """How far all rates can grow together."""
        return headroom(self.services, self.problem.bound_ms)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """What was assumed, left out or may be wrong, with the warnings first."""
        problem = self.problem
        found = [*problem.notices, *warnings_on(problem, self.placement), *notices_on_splits(problem)]
        if problem.network.has_only_positions:
            found = [*notices_on_estimates(problem, self.placement, self.services), *found]
        once = {each.text: each for each in found if self.method != GIVEN or each.code not in _ON_A_SEARCH}
        return tuple(sorted(once.values(), key=lambda notice: notice.level != "warning"))

    @cached_property
    def unmeasured(self) -> tuple[tuple[str, str], ...]:
        """The ids of each router and site on its list, and of each two voters' sites, whose round trip is estimated."""
        problem, sites = self.problem, self.problem.network.sites
        pairs = [*estimated_pairs(problem, self.placement), *estimated_between_voters(problem, self.placement)]
        return tuple((sites[one].id, sites[other].id) for one, other in dict.fromkeys(pairs))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notice.note for notice in self.notices)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that belong beside the headline."""
        return tuple(notice.note for notice in self.notices if notice.level == "warning")

    @cached_property
    def measures(self) -> Measures:
        times_ms, loads = self.services[0].response_ms(), [controller.load for controller in self.controllers]
        imbalance = max(loads) - min(loads)
        delays_ms = self.services[0].travel_ms / 2
        return Measures(
            float(times_ms.max()),
            float(times_ms.mean()),
            imbalance,
            *self._controller_delays_ms(),
            mean_delay_ms=float(delays_ms.mean()),
            worst_delay_ms=float(delays_ms.max()),
        )

    @property
    def splitting_links(self) -> list[int]:
        """The cuts that a promise to survive a link leaves out."""
        return self.problem.left_out_links

    @property
    def splitting_risks(self) -> list[Risk]:
        """Those whose cuts it leaves out, as only a plan saved before format 4 does."""
        return [risk for risk in self.problem.network.risks if risk.name in self.problem.left_out_risks]

    @property
    def backs_up_all(self) -> bool:
        """Whether its lower bound holds only for plans that give every router a backup, needed or not."""
        return self.release in _RELEASES_THAT_BACK_UP_ALL and self.problem.backups_each > self.problem.failures_at_once

    def faults(self, scale: float = 1.0, bound_ms: float | None = None) -> list[str]:
        """Every way in which the plan breaks its promise, or `bound_ms`, with all rates multiplied by `scale`."""
        faults = list(placement_faults(self.failover))
        if self.lower_bound > len(self.placement):
            faults.append(f"the lower bound of {self.lower_bound} is above the plan's own count")
        if (self.lower_bound_ms or 0) > (self.objective_ms or 0) * (1 + OBJECTIVE_PRECISION):
            faults.append(f"the lower bound of {self.lower_bound_ms} ms is above what the plan itself reaches")
        if (self.lower_bound_cost or 0) > self.cost * (1 + 1e-12):
            faults.append(f"the lower bound of {self.lower_bound_cost} is above the plan's own cost")
        if self.changes is not None and (self.lower_bound_moves or 0) > len(self.changes.moved):
            faults.append(f"the lower bound of {self.lower_bound_moves} is above the plan's own moves")
        bound_ms = bound_ms or self.problem.bound_ms
        return faults + [fault for service in self.services for fault in service_faults(service, bound_ms, scale)]

    def require_sound(self) -> None:
        if faults := self.faults():
            raise CheckError(faults[0] + (f" (and {counted(len(faults) - 1, 'more fault')})" if faults[1:] else ""))

    def _first_backups(self, id_of: Callable[[int], str]) -> Mapping[str, str | None] | None:
        if not self.placement.backups:
            return None
        index = self.problem.slot_table.index
        return ReadOnlyDict({each: id_of(index[own[1]]) if own[1:] else None for each, own in self.lists.items()})

    def _by_id(self, site_of: Ints) -> Mapping[str, str]:
        ids = self.problem.slot_table.ids
        return ReadOnlyDict({ids[router]: ids[slot] for router, slot in enumerate(site_of.tolist())})

    def _controller_delays_ms(self) -> tuple[float | None, float | None, bool]:
        sites, paths = self.problem.slot_table.site[self.placement.sites], Paths(self.problem.network)
        stride = 1 if paths.measured else 1 + len(sites) * len(self.problem.network.nodes) // EXACT_SPREAD_CELLS
        total_ms, worst_ms, pairs, is_any_missing = 0.0, 0.0, 0, False
        for batch in paths.batches(np.arange(len(sites))[::stride]):
            rtt_ms = np.where(sites[batch, None] == sites, 0, paths.rtt_between_sites_ms(sites[batch], sites))
            delays_ms = rtt_ms[batch[:, None] != np.arange(len(sites))] / 2
            is_any_missing |= bool(np.isinf(delays_ms).any())
            delays_ms = delays_ms[np.isfinite(delays_ms)]
            total_ms, pairs = total_ms + float(delays_ms.sum()), pairs + len(delays_ms)
            worst_ms = max(worst_ms, float(delays_ms.max(initial=0)))
        if is_any_missing and (paths.measured or not pairs):
            return None, None, False
        return total_ms / max(pairs, 1), worst_ms, stride > 1


def is_cost_proven(cost: float, lower_bound: float) -> bool:
    """Money is exact. The margin is only for the rounding of a sum."""
    return lower_bound >= cost * (1 - 1e-15)

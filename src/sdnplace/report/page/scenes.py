"""What the page shows of each state. Routers and controllers are given by their nodes."""

import math
from collections.abc import Iterator

import numpy as np

from sdnplace.model.checking.states import State
from sdnplace.model.plan import Plan
from sdnplace.options.failures import FAILURES
from sdnplace.report.maps.drawing import slot_nodes
from sdnplace.report.page.payloads import ClusterData, ControllerRow, Failure, Histogram, Layer, RouterRow
from sdnplace.report.terminal.cluster import span_ms
from sdnplace.studies.failures import Outage, Outages
from sdnplace.support.arrays import Bools, Floats, Ints
from sdnplace.support.words import counted, in_ms

_BINS = 24


class Scenes:
    """Layers: `normal` is whole. For a failure the page lays `under_failures` over it, and then the failure's own."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._nodes = plan, slot_nodes(plan.problem.slot_table)
        self.outages = Outages(plan)
        self._unfailed = self.outages.enact(State())

    def normal(self) -> Layer:
        everybody = np.ones(len(self._plan.problem.rates), dtype=bool)
        return self._layer(self.outages.as_planned(), self._plan.placement.sites, everybody)

    def under_failures(self) -> Layer | None:
        """A failure shows the commits that it really has, and most leave them as they are with nothing failed."""
        if np.array_equal(self._unfailed.service.commit_ms, self._plan.failover.normal.commit_ms):
            return None
        return self._layer(self._unfailed, self._plan.placement.sites, np.zeros(len(self._plan.problem.rates), bool))

    def failure(self, state: State) -> Failure:
        """Only the controllers at which something differs, with their routers."""
        outage, before, nodes = self.outages.enact(state), self._unfailed.service, self._nodes
        after, in_use = outage.service, self._plan.placement.sites
        has_moved = after.sites != before.sites[after.routers]
        is_rerouted = ~has_moved & (after.rtt_ms > before.rtt_ms[after.routers] * (1 + 1e-9))
        has_new_path = has_moved | self._took_a_cut_link(outage)
        is_changed = has_new_path | (outage.response_ms != self._unfailed.response_ms[after.routers])
        is_otherwise_loaded = (self._burdens(outage, in_use) != self._burdens(self._unfailed, in_use)).any(axis=0)
        slots = np.union1d(after.sites[is_changed], in_use[is_otherwise_loaded])
        return {
            "layer": self._layer(outage, slots, has_new_path),
            "kind": state.kind if state.count == 1 else f"{state.count} {state.kind}s at once",
            "label": state.label,
            "event": FAILURES[state.kind].event[state.count > 1].format(state.label),
            "down": nodes[list(state.down)].tolist(),
            "cut": [*state.cut],
            "cluster": self.cluster(state),
            "cutOff": nodes[outage.cut_off].tolist(),
            "lost": nodes[list(state.lost)].tolist(),
            "gone": None if state.gone is None else int(nodes[state.gone]),
            "isSurvived": outage.holds,
            "summary": " ".join([*self._moves(outage, has_moved, is_rerouted), *_harms(outage)]),
        }

    def cluster(self, state: State) -> ClusterData | None:
        """The quorum in this state, and what commits take under each voter that could lead."""
        if not self._plan.voters:
            return None
        quorum, nodes, chosen = self._plan.failover.quorum, self._nodes, self._plan.placement.leader
        up, running = quorum.voters_up(state), np.setdiff1d(self._plan.placement.sites, state.down)
        verdict = "the quorum holds" if quorum.holds_in(state) else "the quorum is lost, and no controller can commit"

        def commits_under(leader: int) -> str:
            real, allowed = quorum.commit_under_ms(leader, state)[running], quorum.commit_ms[running]
            return f"Commits then take {span_ms(real.tolist())}; the plan allows for {span_ms(allowed.tolist())}."

        return {
            "voters": nodes[list(quorum.voters)].tolist(),
            "chosen": None if chosen is None else int(nodes[chosen]),
            "words": f"{len(up)} of {len(quorum.voters)} voters {'is' if len(up) == 1 else 'are'} up: {verdict}.",
            "leaders": {int(nodes[leader]): commits_under(leader) for leader in up if quorum.holds_in(state)},
        }

    def _layer(self, outage: Outage, slots: Ints, has_new_path: Bools) -> Layer:
        """These controllers, and their routers."""
        service, nodes, table = outage.service, self._nodes, self._plan.problem.slot_table
        rows, new = np.flatnonzero(np.isin(service.sites, slots, kind="table")), np.flatnonzero(has_new_path)
        routes = outage.paths.routes(
            service.routers[new], table.site[service.sites[new]], service.rtt_ms[new].max(initial=0)
        )
        route_of = dict(zip(new.tolist(), routes, strict=True))
        times_ms = service.rtt_ms, outage.queue_ms, service.commit_ms, outage.response_ms
        routers = zip(
            nodes[service.routers[rows]].tolist(),
            nodes[service.sites[rows]].tolist(),
            *(_rounded(each[rows]) for each in times_ms),
            outage.is_late[rows].astype(int).tolist(),
            map(route_of.get, rows.tolist()),
            strict=True,
        )
        members, load = self._burdens(outage, slots)
        figures = nodes[slots], members.astype(int), load.round(2), (load / table.capacity[slots]).round(4)
        return {
            "routers": [*map(RouterRow._make, routers)],
            "controllers": [*map(ControllerRow._make, zip(*(each.tolist() for each in figures), strict=True))],
            "histogram": _histogram(outage.response_ms, self._plan.bound_ms),
        }

    def _burdens(self, outage: Outage, slots: Ints) -> Floats:
        """The routers and the load of each of these controllers: none at one that has stopped."""
        loads, burdens = outage.service.loads, np.zeros((2, len(self._nodes)))
        burdens[:, loads.slots] = loads.members, loads.peak
        return burdens[:, slots]

    def _took_a_cut_link(self, outage: Outage) -> Bools:
        users = [router for link in outage.state.cut for router in self._plan.failover.users_of_links.get(link, ())]
        return np.isin(outage.service.routers, users)

    def _moves(self, outage: Outage, has_moved: Bools, is_rerouted: Bools) -> Iterator[str]:
        service = outage.service
        is_listed = (self._plan.placement.lists[:, service.routers] == service.sites).any(axis=0)[has_moved]
        places = {"a backup": is_listed.any(), "the nearest controller left": not is_listed.all()}
        if has_moved.any():
            where = " or ".join(place for place, is_used in places.items() if is_used)
            yield f"{counted(int(has_moved.sum()), 'router')} moved to {where}."
        elif outage.state.down:
            yield "No router moved."
        if is_rerouted.any():
            yield f"{counted(int(is_rerouted.sum()), 'router')} on a longer path."


def _harms(outage: Outage) -> Iterator[str]:
    lost = len({*outage.state.lost} - {outage.state.gone})
    if lost:
        yield f"{counted(lost, 'router')} lost, with no path to the rest."
    if cut_off := len(outage.cut_off) - lost:
        yield f"{counted(cut_off, 'router')} cut off."
    if not len(outage.service.routers):
        yield "No router is served."
        return
    if outage.bound_ms is not None:
        late = int(outage.is_late.sum())
        yield f"{counted(late, 'router')} above the bound." if late else "No router that is served is above the bound."
    if np.isinf(outage.worst_response_ms):
        yield "A controller is overloaded, so its queue grows without end."
        return
    if len(outage.overloaded):
        yield "A controller is past its limit on load or on routers."
    yield f"Worst response: {in_ms(outage.worst_response_ms, outage.bound_ms)}."


def _histogram(response_ms: Floats, bound_ms: float | None) -> Histogram:
    """With the bound on the edge of a bin, so that no bar is partly late."""
    finite_ms = response_ms[np.isfinite(response_ms)]
    width_ms = max(finite_ms.max(initial=0), bound_ms or 0, 1e-9) / _BINS
    if bound_ms:
        width_ms = bound_ms / max(1, int(bound_ms / width_ms + 1e-6))
    bins = np.clip(np.ceil(finite_ms / width_ms * (1 - 1e-9)) - 1, 0, 2 * _BINS).astype(np.int64)
    counts = np.bincount(bins, minlength=_BINS + 1).tolist()
    return {"widthMs": float(width_ms), "counts": counts, "unbounded": len(response_ms) - len(finite_ms)}


def _rounded(times_ms: Floats) -> list[float | None]:
    return [None if math.isinf(ms) else ms for ms in times_ms.round(6).tolist()]

"""Which cuts split today's network where they did not split that of a plan."""

from collections.abc import Iterator

from sdnplace.model.paths import Paths
from sdnplace.model.problem import Problem

_Losses = dict[frozenset[str], tuple[str, set[str]]]  # by a link's ends or a risk's name: its label, and who is lost


def new_splits(old: Problem, today: Problem) -> Iterator[str]:
    """The cuts to survive that lose routers today, and that the plan neither left out nor listed so.

    A link or risk that is new since then counts only if it loses a router that none of its kind could lose before.
    """
    for kind, losses in (("link", _losses_by_link), ("risk", _losses_by_risk)):
        before, after = losses(old), losses(today)
        could_be_lost = set().union(*(lost for _, lost in before.values()))
        for key, (label, lost) in after.items():
            was_lost = before[key][1] if key in before else could_be_lost
            was_left_out = kind == "link" and key in before and was_lost
            if not was_left_out and lost.intersection(old.network.router_index) - was_lost:
                yield f"the {kind} {label}"


def _losses_by_link(problem: Problem) -> _Losses:
    network, paths, splitting = problem.network, Paths(problem.network), {*problem.left_out_links}
    losses: _Losses = {}
    for index, link in enumerate(network.links if problem.survives_link else ()):
        lost = paths.lost_routers([index]) if index in splitting else ()
        losses[frozenset((link.source, link.target))] = (
            f"from {network.link_label(index)}",
            {network.routers[router].id for router in lost},
        )
    return losses


def _losses_by_risk(problem: Problem) -> _Losses:
    routers = problem.network.routers
    return {
        frozenset([risk.name.casefold()]): (risk.name, {routers[router].id for router in risk.lost})
        for risk in problem.survived_risks
    }

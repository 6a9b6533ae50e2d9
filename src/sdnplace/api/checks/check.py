"""Checking a plan, saved or in hand."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sdnplace.api.checks.verdict import Verdict
from sdnplace.api.plan import Plan, public_plan
from sdnplace.errors import CheckError
from sdnplace.formats.files import FilePath
from sdnplace.formats.networks.load import NetworkSource, as_network
from sdnplace.formats.plans.reader import SavedPlan, read_plan
from sdnplace.formats.project.reader import project_of
from sdnplace.model.build import idle_settings
from sdnplace.model.checking.headroom import Headroom, headroom
from sdnplace.model.network import Network
from sdnplace.model.notices import Code
from sdnplace.options.spelling import named
from sdnplace.report.terminal.availability import availability_faults, availability_summary, availability_text
from sdnplace.report.terminal.check import (
    drift_in_words,
    failure_summary,
    failures_text,
    lower_bound_lines,
    verdict_lines,
)
from sdnplace.report.terminal.cluster import voting_lines
from sdnplace.report.terminal.headroom import headroom_line
from sdnplace.studies.availability.reachability import Availability, availability_of
from sdnplace.studies.decisions.drift import Drift, Redeployment
from sdnplace.studies.failures import Failure, Outages
from sdnplace.studies.voting import Voting, voting_for
from sdnplace.support.validate import require_number, require_share


@dataclass(frozen=True)
class Check(Verdict):
    """What a check found. It is true if the plan passed."""

    scale: float
    plan: Plan | None = None  # as saved, even if it failed; None, like the rest, if its ids do not fit its network
    headroom: Headroom | None = None
    failures: tuple[Failure, ...] | None = None
    bound_ms: float | None = None  # if one was given in place of the plan's own
    availability: Availability | None = None
    cluster: Voting | None = None
    against: Drift | None = None  # `plan` is then the part of it that still stands, on today's network
    drift_lines: tuple[str, ...] = field(default=(), repr=False)
    idle_notes: tuple[str, ...] = field(default=(), repr=False)  # on arguments that had nothing to act on

    @property
    def notes(self) -> tuple[str, ...]:
        notices = self.plan.notices if self.plan else ()
        if self.plan and self.against:  # the others would be about how a search was set up, and none was made
            of_today = self.plan.problem.network.notices
            notices = tuple(each for each in notices if each in of_today or each.code is Code.CAPACITY_ASSUMED)
        of_chances = self.availability.notes if self.availability else ()
        return (*(notice.note for notice in notices), *of_chances, *self.idle_notes)

    def text(self, width: int | None, is_full: bool = False) -> str:
        """The verdicts first, and then what goes wrong."""
        voters, details = self.cluster.size if self.cluster else 0, []
        lines = verdict_lines(self.faults, self.plan, self.scale, self.bound_ms, is_full, voters)
        if self.plan and self.cluster and self.cluster.keeps_quorum:
            lines = [lines[0], *voting_lines(self.cluster, self.plan), *(lines[1:] if self.faults else ())]
        elif self.plan and self.headroom and not self.cluster:
            lines.append(headroom_line(self.headroom, self.plan))
        lines[1:1] = self.drift_lines
        if self.plan and self.failures:
            lines.append(failure_summary(self.failures))
            details.append(failures_text(self.failures, self.plan, width, is_full))
        if self.plan and self.availability:
            lines.append(availability_summary(self.availability))
            details.append(availability_text(self.availability, self.plan, width, is_full))
        if self.plan and self.passed and not self.against and not self.cluster:
            lines += lower_bound_lines(self.plan)
        return "\n\n".join(["\n".join(lines), *details])

    def _findings(self) -> dict[str, Any]:
        room, failures = self.headroom and asdict(self.headroom), self.failures and list(map(asdict, self.failures))
        found: dict[str, Any] = {"scale": self.scale, "headroom": room, "failures": failures}
        found |= {"availability": asdict(self.availability)} if self.availability else {}
        found |= {"cluster": asdict(self.cluster)} if self.cluster else {}
        found |= {"against": asdict(self.against)} if self.against else {}
        return found


def check(
    plan: Plan | FilePath | Mapping[str, Any],
    *,
    scale: float = 1.0,
    failures: bool = False,
    bound_ms: float | None = None,
    availability: bool = False,
    link_availability: float = 0.999,
    node_availability: float = 0.999999,
    risk_availability: float = 0.9999,
    cluster: int | None = None,
    leader: str = "any",
    commit_share: float = 1.0,
    max_cluster_rtt_ms: float | None = None,
    against: NetworkSource | None = None,
    min_availability: float | None = None,
) -> Check:
    """Work everything out afresh from the plan's own network, with every rate multiplied by `scale`.

    With `failures`, also enact each controller, link, risk and node failure. Those that the plan does not promise
    to survive are reported, but do not fail the check. The lower bound is compared with the plan, not proven again.

    `bound_ms` stands in for the plan's own bound. A plan for a number of controllers has none, and without one its
    traffic can grow until a controller is full.

    With `availability`, also bound the chance that each router reaches a controller on its list. Risks, and links and
    nodes that have no availability of their own, take those that are given here.

    With `cluster`, also choose so many voters among the plan's controllers. The check then fails if none keep a quorum,
    or if commits would break the bound. The other three arguments describe the cluster, as for `solve`.

    `against` is today's network, or anything that `load` accepts. The plan is then held to its links and rates, with no
    margin but `scale`. New routers, late ones, controllers that are gone and cuts that now split it are faults.

    With `min_availability`, each router that is not shown to reach it is a fault.
    """
    scale = require_number("the scale", scale)
    bound_ms = None if bound_ms is None else require_number("the bound", bound_ms)
    require_share("the least availability", min_availability)
    today, rate = _today(against)
    try:
        saved = SavedPlan(plan, ()) if isinstance(plan, Plan) else read_plan(plan)
        redeployed = None if today is None else Redeployment(saved.plan, today, rate)
    except CheckError as error:
        return Check((str(error),), scale)
    plan = public_plan(redeployed.plan if redeployed else saved.plan)
    availability = availability or min_availability is not None
    enacted = tuple(Outages(plan, scale, bound_ms).all_failures()[0]) if failures else None
    chances = availability_of(plan, link_availability, node_availability, risk_availability) if availability else None
    drift = redeployed.drift(scale, bound_ms) if redeployed else None
    lost, lines = drift_in_words(drift, saved.plan, today) if today and drift else ((), ())
    faults = (*lost, *plan.faults(scale, bound_ms), *saved.misstatements)
    faults += availability_faults(chances, plan, min_availability) if chances and min_availability else ()
    described = {
        "cluster": cluster,
        "leader": leader,
        "commit_share": commit_share,
        "max_cluster_rtt_ms": max_cluster_rtt_ms,
    }
    voting = None if cluster is None else voting_for(plan, described, scale, bound_ms)
    idle = tuple(
        f"The setting {named(name)} has no effect unless {named('cluster')} is given too."
        for name in idle_settings(described)
    )
    room = headroom(plan.services, bound_ms or plan.problem.bound_ms)
    faults = faults or (voting.faults if voting else ())
    return Check(faults, scale, plan, room, enacted, bound_ms, chances, voting, drift, lines, idle)


def _today(source: Any) -> tuple[Network | None, float | None]:
    """The network, and a project's one rate for routers that have none."""
    if source is None:
        return None, None
    project = project_of(source)
    rate = project.keywords(["rate"]).get("rate") if project else None
    return as_network(project or source), rate if isinstance(rate, float) else None

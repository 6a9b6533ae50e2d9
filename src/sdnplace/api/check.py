"""Checking a plan, saved or in hand."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from sdnplace.api.plan import Plan, public_plan
from sdnplace.errors import CheckError
from sdnplace.formats.files import FilePath
from sdnplace.formats.plan_json import finite_or_none
from sdnplace.formats.plan_reader import SavedPlan, read_plan
from sdnplace.model.headroom import Headroom, headroom
from sdnplace.model.validate import require_number
from sdnplace.studies.failures import Failure, Outages

PlanSource = Plan | FilePath | Mapping[str, Any]


@dataclass(frozen=True)
class Check:
    faults: tuple[str, ...]
    scale: float
    worst_response_ms: float | None = None  # this and the rest are None if the plan's ids do not fit its network
    mean_response_ms: float | None = None
    headroom: Headroom | None = None
    failures: tuple[Failure, ...] | None = None

    @property
    def passed(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, **finite_or_none(asdict(self))}


def check(plan: PlanSource, *, scale: float = 1.0, failures: bool = False) -> Check:
    """Work everything out afresh from the plan's own network, with every rate multiplied by `scale`.

    With `failures`, also enact each controller, link and node failure. Those that the plan does not promise to
    survive are reported, but do not fail the check. The lower bound is compared with the plan, not proven again.
    """
    return check_with_plan(plan, scale, failures)[0]


def check_with_plan(source: PlanSource, scale: float, failures: bool) -> tuple[Check, Plan | None]:
    scale = require_number("the scale", scale)
    try:
        saved = SavedPlan(source, ()) if isinstance(source, Plan) else read_plan(source)
    except CheckError as error:
        return Check((str(error),), scale), None
    plan = public_plan(saved.plan)
    response_ms = plan.services[0].response_ms(scale)
    return Check(
        (*plan.faults(scale), *saved.misstatements),
        scale,
        float(response_ms.max()),
        float(response_ms.mean()),
        headroom(plan.services, plan.bound_ms),
        tuple(Outages(plan, scale).all_failures()) if failures else None,
    ), plan


def load_plan(source: FilePath | Mapping[str, Any]) -> Plan:
    """A saved plan, from its file or its parsed document. Raises CheckError unless it passes its check."""
    saved = read_plan(source)
    saved.plan.require_sound()
    if saved.misstatements:
        raise CheckError(saved.misstatements[0])
    return public_plan(saved.plan)

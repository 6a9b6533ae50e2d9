"""Scoring a placement that is given."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Unpack

from sdnplace.api.checks.verdict import Verdict
from sdnplace.api.plan import Plan, public_plan
from sdnplace.api.signatures import takes_settings
from sdnplace.api.sources import opened
from sdnplace.errors import InputError
from sdnplace.formats.files import FilePath
from sdnplace.formats.networks.load import NetworkSource
from sdnplace.formats.plans.assignments import read_assignment
from sdnplace.formats.project.values import router_names
from sdnplace.model import plan as model
from sdnplace.model.build import build_problem
from sdnplace.options.catalogue import CLUSTER
from sdnplace.options.settings import Settings
from sdnplace.options.spelling import named
from sdnplace.report.terminal.check import evaluation_text
from sdnplace.studies.evaluation import as_it_stands, places_of, plan_for, with_room
from sdnplace.support.validate import names_in


@dataclass(frozen=True)
class Evaluation(Verdict):
    """A time is infinite at a controller that is overloaded."""

    measures: model.Measures
    _unchecked: model.Plan = field(repr=False)

    @property
    def controllers(self) -> tuple[model.Controller, ...]:
        return self._unchecked.controllers

    @property
    def assignment(self) -> Mapping[str, str]:
        return self._unchecked.assignment

    @property
    def notes(self) -> tuple[str, ...]:
        return self._unchecked.notes

    @cached_property
    def plan(self) -> Plan:
        """Checked, as any plan is. If there are faults it promises only the times that it reaches, and says so."""
        return public_plan(as_it_stands(self._unchecked))

    def save(self, path: FilePath) -> None:
        self.plan.save(path)

    def text(self, width: int | None, is_full: bool = False) -> str:
        return evaluation_text(self._unchecked, self.faults, width, is_full)

    def _findings(self) -> dict[str, Any]:
        return {
            "measures": asdict(self.measures),
            "controllers": [*map(asdict, self.controllers)],
            "assignment": dict(self.assignment),
            "response_ms": dict(self._unchecked.response_ms),
            "notes": self.notes,
        }


@takes_settings
def evaluate(  # type: ignore[misc]  # `sites` are the placement here, and not the setting
    network: NetworkSource,
    sites: str | Iterable[object] | None = None,
    assignment: Mapping[Any, Any] | FilePath | None = None,
    *,
    bound_ms: float | str | None = None,
    scenario: str | None = None,
    **settings: Unpack[Settings],
) -> Evaluation:
    """The measures and the faults of controllers at these `sites`, given by id or by name. Name a site twice for two.

    Each router takes the nearest one, unless `assignment` says otherwise: a mapping from routers to sites, or a table
    with the columns id and site. Backups, where the settings ask for them, are the next nearest.
    """
    network, given = opened(network, scenario, settings, leaving=(*CLUSTER, "previous"), bound_ms=bound_ms)
    if given.get("cluster") is not None:
        raise InputError(f"evaluate chooses no voters; save the placement, and then use check with {named('cluster')}")
    if isinstance(assignment, str | os.PathLike):
        assignment = read_assignment(assignment)
    if not (assignment is None or hasattr(assignment, "items")):
        raise InputError(f"an assignment maps routers to sites; it is not a {type(assignment).__name__}")
    pairs = {str(router): str(site) for router, site in (() if assignment is None else assignment.items())}
    places, chosen = places_of(network, router_names(names_in("sites", sites), network), pairs)
    problem = build_problem(with_room(network, places), **given | {"bound_ms": given["bound_ms"] or 1.0})
    if given["bound_ms"] is None:
        count = min(len(places), int(problem.slot_table.is_allowed.sum()))  # more are a fault in any case
        problem = problem.replace(bound_ms=None, controllers=count, minimize="worst-response")
    plan = plan_for(problem, places, chosen)
    return Evaluation(tuple(plan.faults()), plan.measures, plan)

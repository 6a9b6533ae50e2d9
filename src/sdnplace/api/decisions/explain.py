"""The reasons for a plan."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from sdnplace.api.plan import Plan, as_plan
from sdnplace.formats.files import FilePath
from sdnplace.formats.plans.writer import finite_or_none
from sdnplace.model.wording.estimates import ON_ESTIMATES
from sdnplace.report.sections.explanation import explanation_sections, site_sentence
from sdnplace.report.sections.section import require_currency, sections_text
from sdnplace.studies.decisions import explain as reasons
from sdnplace.studies.decisions.trials import STUDY_LIMIT_S
from sdnplace.support.validate import names_in, require_number

_FEW_SITES = 3  # get a sentence each


class Explanation(reasons.Explanation):
    """What `explain` returns: what each site and each requirement is worth."""

    def __str__(self) -> str:
        return self.text(None)

    def text(self, width: int | None, is_full: bool = False, currency: str = "") -> str:
        currency = require_currency(currency, self.plan.currency)
        proviso = f"\n{ON_ESTIMATES}" if self.plan.problem.network.has_only_positions else ""
        if not self.reasons and len(self.sites) <= _FEW_SITES:
            return "\n".join(site_sentence(self, site, currency) for site in self.sites) + proviso
        sections = explanation_sections(self, currency)
        return f"{self.plan.headline}{proviso}\n\n{sections_text(sections, width, is_full, currency)}"

    def to_dict(self) -> dict[str, Any]:
        figures = asdict(replace(self, plan=None))  # type: ignore[arg-type]
        return {name: finite_or_none(value) for name, value in figures.items() if name != "plan"}


def explain(
    plan: Plan | FilePath | Mapping[str, Any],
    *,
    sites: str | Iterable[str] | None = None,
    time_limit: float = STUDY_LIMIT_S,
    progress: Callable[[int, int], None] | None = None,
) -> Explanation:
    """Why this many controllers, why these sites, what each constraint costs, and the next best sets of sites.

    Each figure comes from a solve, and says whether it is proven. With `sites`, only those are looked into: each is
    barred if it is chosen, and forced in if not. `progress` gets the questions settled and the questions in all.
    Ctrl-C, like the time limit, leaves the rest open.
    """
    plan = as_plan(plan)
    network = plan.problem.network
    only = None if sites is None else [network.sites[network.find_router(name)].id for name in names_in("sites", sites)]
    return Explanation(**vars(reasons.explain_plan(plan, only, require_number("the time limit", time_limit), progress)))

"""Why this plan: each figure is the difference between it and a plan for a problem that differs in one thing."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from sdnplace.model.plan import Plan
from sdnplace.options.spelling import named
from sdnplace.solvers.questions.reasons import Reason, reasons_for_count
from sdnplace.studies.decisions.requirements import without_each_requirement
from sdnplace.studies.decisions.trials import Trial, bare
from sdnplace.studies.objective import counts_of, lower_bound_of, tightest_bound_ms, unit_of, value_of
from sdnplace.support.clock import Clock
from sdnplace.support.words import listed, rounded_up

_FIRST_TURN_S, _LONGER = 0.5, 4  # each question gets this long; those left open then get longer turns
_ALTERNATIVES = 3
_ENDLESS_MS = 1e9
_BOUND_DIGITS = 3


@dataclass(frozen=True)
class Outcome:
    """Of one variation."""

    extra: float | None  # over the plan's own count, cost or time. None with no plan: if proven, because none exists
    is_proven: bool
    sites: tuple[str, ...] = ()  # one for each controller of its plan


@dataclass(frozen=True)
class SiteOutcome(Outcome):
    """With the site barred if it is chosen, and forced in if not."""

    chosen: bool = False


@dataclass(frozen=True)
class ConstraintOutcome(Outcome):
    """Without the constraint, so `extra` is 0 or less."""

    words: str = ""


@dataclass(frozen=True)
class BoundOutcome(Outcome):
    """At the least bound, to three digits, that saves anything. `bound_ms` is None if no bound was found to."""

    bound_ms: float | None = None


@dataclass(frozen=True)
class Explanation:
    plan: Plan = field(repr=False)
    unit: str  # of each `extra`: "controllers", "cost" or "ms"
    best: Outcome  # of the plan's own problem
    reasons: tuple[Reason, ...]
    sites: Mapping[str, SiteOutcome]
    constraints: Mapping[str, ConstraintOutcome]
    bound: BoundOutcome | None
    alternatives: tuple[Outcome, ...]  # the next best sets of sites; none includes the plan's, or an earlier one
    notes: tuple[str, ...]


def explain_plan(
    plan: Plan, only: Iterable[str] | None, time_limit_s: float, progress: Callable[[int, int], None] | None
) -> Explanation:
    """With `only`, just those sites are looked into. Ctrl-C, like the time limit, leaves the rest open."""
    explainer = _Explainer(plan, only, Clock.lasting(time_limit_s))
    with suppress(KeyboardInterrupt):
        explainer.run(progress or (lambda *_: None))
    return explainer.result()


class _Explainer:
    def __init__(self, plan: Plan, only: Iterable[str] | None, clock: Clock) -> None:
        self._plan, self._problem, self._clock, self._is_whole = plan, bare(plan.problem), clock, only is None
        lower = 0 if plan.backs_up_all else lower_bound_of(plan)
        self._own, self._chosen = Trial(self._problem, lower, [plan]), counts_of(plan)
        allowed = [site.id for site in plan.problem.network.sites if site.site != "no"]
        self._asked = sorted(allowed if only is None else only, key=lambda site: site not in self._chosen)
        self._dropped = list(without_each_requirement(self._problem)) if self._is_whole else []
        self._without_requirement = {each.name: Trial(each.problem) for each in self._dropped}
        self._barred: dict[frozenset[str], Trial] = {frozenset(): self._own}
        self._of_site: dict[str, Trial] = {}
        self._plan_with: dict[str, Plan] = {}  # for each site, the best plan seen that has it
        self._reasons: list[Reason] = []
        self._at_bound: dict[float, Trial] = {}
        self._bound: BoundOutcome | None = None
        self._alternatives: list[Outcome] = []
        self._overrun_s = 0.0  # the most by which a solve has passed its limit

    def run(self, progress: Callable[[int, int], None]) -> None:
        """Each question takes a turn, and says whether it is settled."""
        questions: list[Callable[[float], bool]] = [partial(self._settle, self._own)]
        questions += [partial(self._ask_without_requirement, trial) for trial in self._without_requirement.values()]
        questions += [partial(self._ask_site, site) for site in self._asked if site in self._chosen]
        if self._is_whole:
            self._reasons = reasons_for_count(self._problem, self._clock.within(self._clock.seconds_left / 5))
            questions.append(self._ask_alternatives)
        if self._is_whole and self._problem.bound_ms is not None:
            questions.append(self._ask_bound)
        questions += [partial(self._ask_site, site) for site in self._asked if site not in self._chosen]
        total, turn_s = len(questions), _FIRST_TURN_S
        while questions and not self._clock.is_over:
            for question in [*questions]:
                if not self._clock.is_over and question(turn_s):
                    questions.remove(question)
                progress(total - len(questions), total)
            if turn_s > self._clock.seconds_left:
                return
            turn_s *= _LONGER

    def result(self) -> Explanation:
        sites = {
            site: SiteOutcome(**vars(self._outcome(self._of_site.get(site))), chosen=site in self._chosen)
            for site in self._asked
        }
        constraints = {
            each.name: ConstraintOutcome(**vars(self._outcome(self._without_requirement[each.name])), words=each.words)
            for each in self._dropped
        }
        is_open = any(not each.is_proven for each in (*sites.values(), *constraints.values(), *self._alternatives))
        return Explanation(
            self._plan,
            unit_of(self._problem),
            self._outcome(self._own),
            tuple(self._reasons),
            sites,
            constraints,
            self._bound,
            tuple(self._alternatives),
            tuple(self._notes(is_open)),
        )

    def _notes(self, is_open: bool) -> Iterator[str]:
        if is_open:
            yield f"Some figures are not proven. A longer {named('time_limit')} may settle them."
        network = self._problem.network
        asked = (network.sites[network.site_index[site]] for site in self._asked)
        unpriced = [network.labels[site.id] for site in asked if site.cost is None]
        if unpriced and self._problem.minimize == "cost" and network.has_costs:
            yield f"No price was given for {listed(unpriced)}, so a controller costs 1 there."

    @property
    def _is_plan_best(self) -> bool:
        return self._own.is_settled and self._own.value >= value_of(self._plan)

    def _outcome(self, trial: Trial | None) -> Outcome:
        if trial is None or trial.best is None:
            return Outcome(None, trial is not None and trial.is_settled)
        extra = round(trial.value - value_of(self._plan), 6)
        is_proven = trial.is_settled and (self._is_plan_best or trial is self._own)
        return Outcome(extra, is_proven, tuple(counts_of(trial.best).elements()))

    def _settle(self, trial: Trial, turn_s: float) -> bool:
        """A solve on a large network takes a while however short its limit, so none starts that could not end."""
        if trial.is_settled or self._clock.is_over:
            return trial.is_settled
        if self._clock.seconds_left <= self._overrun_s:
            self._clock.stop()
            return False
        started_s, limit_s = self._clock.now, min(turn_s, self._clock.seconds_left - self._overrun_s)
        trial.work(limit_s)
        self._overrun_s = max(self._overrun_s, self._clock.now - started_s - limit_s)
        return trial.is_settled

    def _ask_without_requirement(self, trial: Trial, turn_s: float) -> bool:
        trial.offer(self._plan)
        return self._settle(trial, turn_s)

    def _ask_site(self, site: str, turn_s: float) -> bool:
        """Barring or forcing a site leaves fewer plans, so the plan's own lower bound holds."""
        if site in self._chosen:
            self._of_site[site] = self._without(frozenset([site]), frozenset())
        elif site not in self._of_site:
            lower, known = self._own.lower if self._is_allowed(site) else 0, [self._plan_with.get(site), self._plan]
            self._of_site[site] = Trial.within(self._problem, {site: 1}, {}, lower, known)
        is_settled = self._settle(trial := self._of_site[site], turn_s)
        if found := trial.best:
            for each in counts_of(found):
                self._plan_with[each] = min(self._plan_with.get(each, found), found, key=value_of)
        return is_settled

    def _is_allowed(self, site: str) -> bool:
        return bool(self._problem.candidates[self._problem.network.site_index[site]])

    def _without(self, barred: frozenset[str], fewer: frozenset[str]) -> Trial:
        if barred not in self._barred:
            parent, network = self._barred[fewer], self._problem.network
            frees_a_kept_one = any(self._problem.existing[network.site_index[site]] for site in barred)
            lower = 0 if frees_a_kept_one else parent.lower
            self._barred[barred] = Trial.within(self._problem, {}, dict.fromkeys(barred, 0), lower, [parent.best])
        return self._barred[barred]

    def _ask_alternatives(self, turn_s: float) -> bool:
        """A set that includes no listed set lacks a site of each. So bar one of each, in every way, cheapest first."""
        sets, found = [self._new_sites(self._plan)], list[Outcome]()
        frontier, tried = [frozenset[str]()], set[frozenset[str]]()
        while frontier and len(found) < _ALTERNATIVES and not self._clock.is_over:
            barred = min(frontier, key=lambda each: self._promise(each, tried))
            trial = self._barred[barred]
            if barred not in tried and not trial.is_settled:
                tried.add(barred)
                self._settle(trial, turn_s)
                continue
            frontier.remove(barred)
            if trial.best is None:
                tried.add(barred)
                continue
            if not any(each <= self._new_sites(trial.best) for each in sets):
                sets.append(self._new_sites(trial.best))
                is_sure = self._is_plan_best and all(self._barred[each].is_settled for each in tried)
                outcome = self._outcome(trial)
                found.append(Outcome(outcome.extra, outcome.is_proven and is_sure, outcome.sites))
                self._alternatives = found if len(found) >= len(self._alternatives) else self._alternatives
            included = next(each for each in sets if each <= self._new_sites(trial.best))
            children = [barred | {site} for site in sorted(included)]
            frontier += [child for child in children if child not in frontier and self._without(child, barred)]
        return all(self._barred[each].is_settled for each in tried) and not self._clock.is_over

    def _promise(self, barred: frozenset[str], tried: set[frozenset[str]]) -> tuple[float, bool, int]:
        trial = self._barred[barred]
        is_known = barred in tried or trial.is_settled
        return trial.value if is_known else trial.lower, not is_known, len(barred)

    def _new_sites(self, plan: Plan) -> frozenset[str]:
        network = self._problem.network
        return frozenset(site for site in counts_of(plan) if network.sites[network.site_index[site]].site != "existing")

    def _ask_bound(self, turn_s: float) -> bool:
        """A looser bound never costs more, so bisect between one that saves nothing and one that saves."""
        low_ms, loosest = self._problem.bound_ms or 0, self._loosened(_ENDLESS_MS, turn_s)
        if not self._saves(loosest):
            self._bound = BoundOutcome(None, loosest.is_settled and self._outcome(self._own).is_proven)
            return loosest.is_settled
        high_ms, is_sure = _reached_ms(loosest), True
        while not self._clock.is_over and (middle_ms := _between_ms(low_ms, high_ms)):
            if self._saves(trial := self._loosened(middle_ms, turn_s)):
                high_ms = min(middle_ms, _reached_ms(trial))
            else:
                low_ms, is_sure = middle_ms, is_sure and trial.is_settled
        is_sure &= _between_ms(low_ms, high_ms) is None
        outcome = self._outcome(last := self._loosened(high_ms, turn_s))
        self._bound = BoundOutcome(outcome.extra, outcome.is_proven and is_sure, outcome.sites, high_ms)
        return is_sure and last.is_settled

    def _loosened(self, bound_ms: float, turn_s: float) -> Trial:
        if bound_ms not in self._at_bound:
            lower = max((each.lower for ms, each in self._at_bound.items() if ms > bound_ms), default=0)
            known = [self._plan, *(each.best for each in self._at_bound.values())]
            self._at_bound[bound_ms] = Trial(self._problem.replace(bound_ms=bound_ms), lower, known)
        self._settle(self._at_bound[bound_ms], turn_s)
        return self._at_bound[bound_ms]

    def _saves(self, trial: Trial) -> bool:
        return trial.value < min(self._own.value, value_of(self._plan)) * (1 - 1e-12)


def _reached_ms(trial: Trial) -> float:
    """The least round bound that its plan meets."""
    assert trial.best is not None
    return rounded_up(tightest_bound_ms(trial.best), _BOUND_DIGITS)


def _between_ms(low_ms: float, high_ms: float) -> float | None:
    """A round bound, near the middle if there is one."""
    tries = (rounded_up(ms, _BOUND_DIGITS) for ms in (math.sqrt(low_ms * high_ms), low_ms * (1 + 1e-6)))
    return next((ms for ms in tries if low_ms < ms < high_ms), None)

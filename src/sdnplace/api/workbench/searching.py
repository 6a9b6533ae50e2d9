"""The jobs that find a plan and get it ready to be shown."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from sdnplace.api.plan import Plan, load_plan, public_plan
from sdnplace.api.solve import Interrupted, solve
from sdnplace.api.studies import inspect, sweep
from sdnplace.api.warm_up import compile_everything
from sdnplace.api.workbench.payloads import AnswerView, StairsView
from sdnplace.api.workbench.question import Question
from sdnplace.api.workbench.reading import network_for, range_ms
from sdnplace.api.workbench.telling import Teller, with_buttons
from sdnplace.api.workbench.workspace import Answer, Ending
from sdnplace.errors import NoPlanError, SdnplaceError
from sdnplace.formats.json_text import dump_json, parse_json
from sdnplace.model.checking.states import State
from sdnplace.options.catalogue import ASKING
from sdnplace.options.failures import failure_kinds_in, may_cut_links
from sdnplace.options.settings import SETTINGS
from sdnplace.report.maps.drawing import draw_slots, slot_nodes
from sdnplace.report.page.data import network_data, plan_data
from sdnplace.report.page.html import stairs_data
from sdnplace.report.page.payloads import FurtherFailure
from sdnplace.report.terminal.plan import progress_text
from sdnplace.solvers.questions.context import Progress
from sdnplace.solvers.solve import DEFAULT_TIME_LIMIT_S, solve_problem
from sdnplace.studies.failures import Outages
from sdnplace.studies.objective import lower_bound_of, value_of
from sdnplace.support.clock import Clock
from sdnplace.support.words import price

_EARLY_S = 0.8  # a longer search shows what it had by then
_STAIRS = ((12, 2.0), (300, 10.0))  # steps across the range, and seconds: roughly first, then closely
_VERDICTS_S = 0.5  # for links and nodes; the page marks those that are left as not tried


@dataclass(frozen=True)
class Found:
    answer: Answer
    currency: str  # in which the view is
    view: AnswerView


def prepare(_: Teller[None]) -> None:
    with suppress(SdnplaceError):  # with nowhere to keep it, each search compiles what it needs
        compile_everything()


def search(question: Question, known: Answer | None, tighter: Answer | None, tell: Teller[Found]) -> Found:
    """It ends with no plan worse than the `known` one, or that for a `tighter` bound. Stop keeps the best so far."""
    running = _Search(question, tell)
    try:
        if known:
            running.plans.append(plan_of(known.document))
            running.go_on_from(running.plans[0], running.limit_s)
        else:
            running.start(tighter)
    except (KeyboardInterrupt, NoPlanError) as cause:
        if isinstance(cause, Interrupted):
            running.plans.append(public_plan(cause.plan))
        if not running.plans:
            raise
        return running.best("stopped" if isinstance(cause, KeyboardInterrupt) else "finished")
    return running.best("finished")


class _Search:
    def __init__(self, question: Question, tell: Teller[Found]) -> None:
        self._question, self._tell, self._network = question, tell, network_for(question)
        self._keywords = question.project.keywords([*ASKING, *SETTINGS], self._network)
        self.limit_s: float = self._keywords.pop("time_limit", DEFAULT_TIME_LIMIT_S)
        self.plans: list[Plan] = []
        self._is_afresh = True  # as on the command line

    def start(self, tighter: Answer | None) -> None:
        """A first, short search gives something to show."""
        if self.limit_s > 2 * _EARLY_S:
            with suppress(NoPlanError):
                self._solve(_EARLY_S)
        if self.plans and self.plans[0].status == "optimal" and self.plans[0].problem.prefer != "headroom":
            return
        if self.plans and tighter and tighter.rank < _rank(self.plans[0]):
            self.go_on_from(plan_of(tighter.document), _EARLY_S)
        if self.plans:
            self._tell.interim(self.best("early"))
        if self._is_afresh:
            self._solve(self.limit_s)
        else:
            self.go_on_from(min(self.plans, key=_rank), self.limit_s)

    def go_on_from(self, start: Plan, limit_s: float) -> None:
        self._is_afresh, own = False, self.plans[0]
        at_least = 0 if own.problem.controllers else max(map(lower_bound_of, self.plans))
        found = solve_problem(own.problem, own.method, limit_s, self._report, [start.placement], at_least)
        self.plans.append(public_plan(found))

    def best(self, ending: Ending) -> Found:
        best, currency = min(reversed(self.plans), key=_rank), self._question.currency
        is_repeatable = ending == "finished" and self._is_afresh and best is self.plans[-1] and best.status == "optimal"
        answer = _answer(best, dump_json(best.to_dict()).encode(), self._question, ending, is_repeatable)
        return Found(answer, currency, _view(best, answer.id, currency))

    def _solve(self, limit_s: float) -> None:
        self.plans.append(solve(self._network, time_limit=limit_s, progress=self._report, **self._keywords))

    def _report(self, now: Progress) -> None:
        best = min((value for value in (now.best, *map(value_of, self.plans)) if value is not None), default=None)
        lower = max([now.lower_bound, *map(lower_bound_of, self.plans)])
        if now.unit == "in cost" and best is not None:
            currency = self._network.currency or self._question.currency
            self._tell.progress(f"{price(best, currency)}; lower bound {price(lower, currency)}")
        else:
            self._tell.progress(progress_text(Progress(best, lower, now.unit)))


def answer_to(question: Question, _: Teller[Answer]) -> Answer:
    plan = solve(question.project)
    return _answer(plan, dump_json(plan.to_dict()).encode(), question, "finished", plan.status == "optimal")


def answer_from(document: bytes, question: Question, ending: Ending, is_repeatable: bool) -> Answer:
    return _answer(plan_of(document), document, question, ending, is_repeatable)


@lru_cache(maxsize=3)
def plan_of(document: bytes) -> Plan:
    parsed = parse_json(document.decode(errors="replace"), "a plan")
    return load_plan(parsed if isinstance(parsed, dict) else {})


def show(answer: Answer, currency: str, _: Teller[AnswerView]) -> AnswerView:
    return _view(plan_of(answer.document), answer.id, currency)


def _rank(plan: Plan) -> tuple[float, ...]:
    return value_of(plan), len(plan.changes.moved) if plan.changes else 0, -lower_bound_of(plan)


def _answer(plan: Plan, document: bytes, question: Question, ending: Ending, is_repeatable: bool) -> Answer:
    network = plan.problem.network
    features = [*map(network.link_label, range(len(network.links)))]
    features = features or [f"{each.name} {[*map(round, each.position or ())]}" for each in network.routers]
    return Answer(
        question.plan_key,
        question.family_key,
        question.bound_ms,
        document,
        plan.headline_in(plan.currency or question.currency),
        _rank(plan),
        frozenset(features),
        plan.status == "optimal",
        ending,
        is_repeatable,
    )


def _view(plan: Plan, plan_id: str, currency: str) -> AnswerView:
    slots = plan.problem.slot_table
    drawing, nodes = draw_slots(slots), slot_nodes(slots).tolist()
    data = plan_data(plan, drawing, shown=with_buttons, currency=currency)
    data["further"] = _further_failures(plan, {each["cut"][0] for each in data["failures"] if each["kind"] == "link"})
    data["leftOut"] = data["leftOut"] and "Only links and nodes are listed in full."
    allowed = (slot for slot in range(len(slots)) if plan.problem.candidates[slots.site[slot]])
    site_of = {nodes[slot]: slots.site_id(slot) for slot in allowed}
    return {
        "id": plan_id,
        "drawing": network_data(slots, drawing),
        "plan": data,
        "hasEstimates": bool(plan.unmeasured),
        "siteOf": site_of,
    }


def _further_failures(plan: Plan, shown_links: set[int]) -> list[FurtherFailure]:
    network, outages, clock = plan.problem.network, Outages(plan), Clock.lasting(_VERDICTS_S)
    further: list[FurtherFailure] = [
        {"kind": "link", "label": network.link_label(link), "index": link, "isSurvived": None}
        for link in range(len(network.links))
        if link not in shown_links
    ]
    for node, label in enumerate(network.labels.values() if network.links else ()):
        further.append({"kind": "node", "label": label, "index": node, "isSurvived": None})
    for each in further:
        if not clock.is_over:
            each["isSurvived"] = outages.enact(state_of(plan, each["kind"], each["index"])).holds
    return further


def state_of(plan: Plan, kind: str, index: int) -> State:
    return plan.failover.states.of_link(index) if kind == "link" else plan.failover.states.of_node(index)


def stairs(question: Question, tell: Teller[StairsView]) -> StairsView:
    """Controllers, or cost, against the bound."""
    network = network_for(question)
    settings = question.project.keywords(SETTINGS, network)
    low_ms, high_ms = range_ms(inspect(network, **settings))
    may_reroute = may_cut_links(failure_kinds_in(",".join(settings.get("survive", ()))))
    high_ms *= 2 if "cluster" in settings or may_reroute else 1  # commits and detours lengthen every response
    minimize = "cost" if question.options.get("minimize") == "cost" else None
    view: StairsView = {"rangeMs": (low_ms, high_ms), "study": None, "isProven": False}
    for steps, seconds in _STAIRS:
        tell.interim(view)
        resolution_ms = 10.0 ** math.floor(math.log10((high_ms - low_ms) / steps))
        found = sweep(
            network, (low_ms, high_ms), resolution_ms=resolution_ms, time_limit=seconds, minimize=minimize, **settings
        )
        is_proven = all(step.is_proven for step in found.steps)
        view = {"rangeMs": (low_ms, high_ms), "study": stairs_data(found, question.currency), "isProven": is_proven}
    return view

"""The jobs that find a plan and get it ready to be shown."""

import math
from collections.abc import Callable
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


def search(question: Question, known: Answer | None, tell: Teller[Found]) -> Found:
    """It starts from the `known` plan, and ends with none worse. Ctrl-C, as Stop sends it, keeps the best so far."""
    network = network_for(question)
    keywords = question.project.keywords([*ASKING, *SETTINGS], network)
    limit_s, plans = keywords.pop("time_limit", DEFAULT_TIME_LIMIT_S), [plan_of(known.document)] if known else []

    def report(now: Progress) -> None:
        best = min((value for value in (now.best, *map(value_of, plans)) if value is not None), default=None)
        tell.progress(progress_text(Progress(best, max([now.lower_bound, *map(lower_bound_of, plans)]), now.unit)))

    def best_found(ending: Ending) -> Found:
        best = min(reversed(plans), key=_rank)
        is_repeatable = ending == "finished" and known is None and best is plans[-1] and best.status == "optimal"
        answer = _answer(best, dump_json(best.to_dict()).encode(), question, ending, is_repeatable)
        return Found(answer, question.currency, _view(best, answer.id, question.currency))

    try:
        if known:
            plans.append(_resumed(plans[0], limit_s, report))
            return best_found("finished")
        if limit_s > 2 * _EARLY_S:
            with suppress(NoPlanError):
                plans.append(solve(network, time_limit=_EARLY_S, progress=report, **keywords))
                if plans[0].status == "optimal" and plans[0].problem.prefer != "headroom":
                    return best_found("finished")
                tell.interim(best_found("early"))
        plans.append(solve(network, time_limit=limit_s, progress=report, **keywords))
    except (KeyboardInterrupt, NoPlanError) as cause:
        if isinstance(cause, Interrupted):
            plans.append(public_plan(cause.plan))
        if not plans:
            raise
        return best_found("stopped" if isinstance(cause, KeyboardInterrupt) else "finished")
    return best_found("finished")


def _resumed(best: Plan, limit_s: float, report: Callable[[Progress], None]) -> Plan:
    at_least = 0 if best.problem.controllers else lower_bound_of(best)
    return public_plan(solve_problem(best.problem, best.method, limit_s, report, [best.placement], at_least))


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
    headline = plan.headline_in(plan.currency or question.currency)
    routers, is_proven = frozenset(router.name for router in plan.problem.network.routers), plan.status == "optimal"
    return Answer(question.plan_key, document, headline, _rank(plan), routers, is_proven, ending, is_repeatable)


def _view(plan: Plan, plan_id: str, currency: str) -> AnswerView:
    slots = plan.problem.slot_table
    drawing, nodes = draw_slots(slots), slot_nodes(slots).tolist()
    data = plan_data(plan, drawing, shown=with_buttons, currency=currency)
    data["further"] = _further_failures(plan, {each["cut"][0] for each in data["failures"] if each["kind"] == "link"})
    data["leftOut"] = data["leftOut"] and "Only links and nodes are listed in full."
    allowed = (slot for slot in range(len(slots)) if plan.problem.candidates[slots.site[slot]])
    site_of = {nodes[slot]: slots.site_id(slot) for slot in allowed}
    return {"id": plan_id, "drawing": network_data(slots, drawing), "plan": data, "siteOf": site_of}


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
    view: StairsView = {"rangeMs": (low_ms, high_ms), "study": None}
    for steps, seconds in _STAIRS:
        tell.interim(view)
        resolution_ms = 10.0 ** math.floor(math.log10((high_ms - low_ms) / steps))
        found = sweep(
            network, (low_ms, high_ms), resolution_ms=resolution_ms, time_limit=seconds, minimize=minimize, **settings
        )
        view = {"rangeMs": (low_ms, high_ms), "study": stairs_data(found, question.currency)}
    return view

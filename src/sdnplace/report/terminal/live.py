"""A controller's measured times, and a rehearsal's, as tables."""

import math

from sdnplace.live.fit import CONFIDENCE
from sdnplace.live.measure import Measurement
from sdnplace.model.plan import Plan
from sdnplace.model.profile import MEAN
from sdnplace.report.terminal.simulation import beside_predicted, beyond_reach
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.rehearsal import Rehearsal
from sdnplace.support.words import counted, figure, in_ms, listed


def measurement_text(measurement: Measurement, width: int | None = None) -> str:
    profile, rows = measurement.profile, []
    headline = f"Saturation at {profile.capacity:,.0f} requests/s"
    if profile.stable_load is None:
        return headline
    curve = dict(profile.curves)[MEAN]
    for limit in measurement.limits:
        load, is_stable = limit.load, limit.load <= profile.stable_load
        plain_ms = 1000 / (profile.capacity - load) if load < profile.capacity else math.inf
        rows.append(
            [
                f"{load:,.0f}",
                f"{load / profile.capacity:.0%}",
                figure(limit.times_ms[MEAN]),
                figure(curve.overhead_ms + curve.variability * plain_ms) if is_stable else "unstable",
                figure(plain_ms),
                *(figure(limit.times_ms[level]) if level in limit.times_ms else "-" for level in ("95", "99")),
            ]
        )
    header = ["Requests/s", "Share", "Mean ms", "Curve", "M/M/1", "p95", "p99"]
    curves = [
        [name if name == MEAN else f"p{name}", figure(each.overhead_ms), f"{each.variability:.2f}"]
        for name, each in profile.curves
    ]
    return "\n".join(
        [
            f"{headline}; stable up to {profile.stable_load:,.0f}",
            f"{measurement.switches} emulated switches; the wire's {in_ms(measurement.wire_ms)} is taken out",
            f"Answers: {measurement.set_up_share:.0%} flow set-ups, {measurement.flood_share:.0%} floods",
            f"Times are upper {CONFIDENCE:.0%} confidence limits over {counted(len(measurement.saturations), 'round')};"
            f" {counted(measurement.reruns, 'run')} repeated after a stall",
            "",
            TextTable(header, rows, "rrrrrrr").text(width),
            "",
            TextTable(["Curve", "Overhead ms", "Variability"], curves, "lrr").text(width),
        ]
    )


def rehearsal_text(rehearsal: Rehearsal, plan: Plan, width: int | None = None) -> str:
    """Every router of one controller; or the slowest router of each of several."""
    label, rows = plan.problem.slot_table.label_of, []
    for controller in rehearsal.controllers:
        routers = sorted(controller.routers.items(), key=lambda item: -item[1].measured_ms)
        for router, each in routers[: 20 if len(rehearsal.controllers) == 1 else 1]:
            measured, promised = beside_predicted(each, rehearsal.bound_ms)
            rows.append([label(controller.id), f"{controller.load:,.0f}", label(router), measured, promised])
    figure = "mean" if plan.problem.percentile is None else f"p{plan.problem.percentile:g}"
    sent, set_ups, floods = (
        sum(getattr(each, name) for each in rehearsal.controllers) for name in ("requests", "set_ups", "floods")
    )
    played = f"{sent:,} requests, {set_ups / sent:.0%} set up and {floods / sent:.0%} flooded"
    table = TextTable(["Controller", "Requests/s", "Router", "Measured ms", "Promised ms"], rows, "lrlrr")
    about = f"{played}; each router's {figure} response with its path, slowest first; 95% intervals"
    return "\n".join([_verdict(rehearsal, plan), about, "", table.text(width)])


def _verdict(rehearsal: Rehearsal, plan: Plan) -> str:
    label = plan.problem.slot_table.label_of
    what = "The plan" if rehearsal.bound_ms is None else f"The bound of {rehearsal.bound_ms:g} ms"
    if rehearsal.holds:
        played = listed([label(each.id) for each in rehearsal.controllers])
        return f"{what} held for {played}{beyond_reach(rehearsal.cut_off, plan)}"
    swamped = [label(each.id) for each in rehearsal.controllers if not each.keeps_up]
    causes = {
        f"the controller could not keep up with the load of {listed(swamped)}": swamped,
        (
            f"{counted(len(rehearsal.late), 'router')} too slow ({listed([*map(label, rehearsal.late)], 3)})"
        ): rehearsal.late,
        f"{counted(len(rehearsal.cut_off), 'router')} cut off": rehearsal.cut_off,
    }
    return f"{what} was missed: {'; '.join(cause for cause, applies in causes.items() if applies)}"

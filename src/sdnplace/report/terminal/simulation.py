"""Measured times beside predicted ones, as a table."""

import math
from collections.abc import Sequence

from sdnplace.model.plan import Plan
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.simulation.simulate import Estimate, RouterResult, Simulation
from sdnplace.support.words import counted, figure, in_ms, listed


def simulation_text(simulation: Simulation, plan: Plan, width: int | None = None) -> str:
    """Shows the slowest router of each controller."""
    labels, level, rows = plan.problem.network.labels, f"{plan.problem.percentile or 99:g}", []
    slowest: dict[str, tuple[str, RouterResult]] = {}
    for router, result in sorted(
        simulation.routers.items(), key=lambda item: (item[1].requests > 0, item[1].percentiles[level].predicted_ms)
    ):
        slowest[result.site] = router, result
    for controller in sorted(
        simulation.controllers, key=lambda controller: plan.problem.slot_table.label_of(controller.site).casefold()
    ):
        router, result = slowest[controller.site]
        mean = Estimate(result.mean_ms, result.interval_ms, result.predicted_ms)
        figures = beside_predicted(mean, plan.bound_ms) + beside_predicted(result.percentiles[level], plan.bound_ms)
        rows.append(
            [
                plan.problem.slot_table.label_of(controller.site),
                f"{controller.utilisation:.0%}",
                labels[router],
                *figures,
            ]
        )
    header = ["Controller", "Load", "Slowest router", "Mean ms", "Predicted", f"p{level} ms", "Predicted"]
    traffic = f"{simulation.traffic.arrivals} arrivals, {simulation.traffic.service} service"
    ran = f"{simulation.requests:,} requests in {simulation.seconds:.1f} s; {traffic}; 95% intervals"
    return "\n".join([_verdict(simulation, plan), ran, "", TextTable(header, rows, "lrlrrrr").text(width)])


def beside_predicted(estimate: Estimate, bound_ms: float | None = None) -> list[str]:
    """A measured time with its interval, to as many decimals, and the predicted one."""
    predicted = in_ms(estimate.predicted_ms).removesuffix(" ms")
    if math.isnan(estimate.measured_ms + estimate.interval_ms):
        return ["unknown" if math.isnan(estimate.predicted_ms) else "too few", predicted]
    measured = figure(estimate.measured_ms, [bound_ms])
    decimals = len(measured.partition(".")[2])
    return [f"{measured} ± {math.ceil(estimate.interval_ms * 10**decimals) / 10**decimals:,.{decimals}f}", predicted]


def beyond_reach(lost: Sequence[str], plan: Plan) -> str:
    """Ends a verdict that holds."""
    names = listed([plan.problem.network.labels[router] for router in lost], 3)
    return f"; no plan could reach {counted(len(lost), 'router')} ({names})" if lost else ""


def _verdict(simulation: Simulation, plan: Plan) -> str:
    labels = plan.problem.network.labels
    bound = "The plan" if simulation.bound_ms is None else f"The bound of {simulation.bound_ms:g} ms"
    if simulation.holds:
        return f"{bound} holds: no router was measurably slower{beyond_reach(simulation.cut_off, plan)}"
    late = [labels[router] for router, result in simulation.routers.items() if result.misses_bound]
    causes = [f"{counted(len(late), 'router')} above it ({listed(late, 3)})"] if late else []
    if simulation.cut_off:
        causes.append(f"{counted(len(simulation.cut_off), 'router')} cut off")
    return f"{bound} does not hold: {'; '.join(causes) or 'the mean is above it'}"

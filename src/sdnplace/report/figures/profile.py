"""A controller's measured times, beside its fitted curves and an M/M/1 queue."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from sdnplace.live.measure import Measurement
from sdnplace.model.profile import MEAN
from sdnplace.report.figures.canvas import new_figure, style_chart
from sdnplace.report.maps import styles


def plot_profile(measurement: Measurement, ax: Axes | None = None) -> Figure:
    ax, profile = ax or new_figure(6.4, 4.2).add_subplot(), measurement.profile
    loads = np.linspace(0, 0.97 * profile.capacity, 200)
    plain_ms, stable_load = 1000 / (profile.capacity - loads), profile.stable_load or 0
    times_ms = [point.times_ms for point in measurement.points]
    for (name, curve), colour, marker in zip(profile.curves, styles.COLOURS, "os^", strict=False):
        label, curve_ms = name if name == MEAN else f"p{name}", curve.overhead_ms + curve.variability * plain_ms
        ax.plot(loads[loads <= stable_load * 1.005], curve_ms[loads <= stable_load * 1.005], color=colour)
        measured_at = [point.load for point in measurement.points]
        ax.plot(measured_at, [each[name] for each in times_ms], marker, color=colour, markersize=4, label=label)
    ax.plot(loads, plain_ms, "--", color=styles.MUTED, label="M/M/1 mean")
    ax.axvspan(stable_load, profile.capacity, color=styles.MUTED, alpha=0.1, linewidth=0, label="never planned")
    ax.set(yscale="log", xlim=(0, profile.capacity))
    ax.set_ylim(bottom=0.7 * min([plain_ms[0], *(max(each[MEAN], 1e-3) for each in times_ms)]))
    ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    style_chart(ax, "Load, requests/s (marks: measured; lines: fitted)", "Time at the controller, ms")
    ax.legend(frameon=False, fontsize="small", ncols=2)
    return cast(Figure, ax.figure)

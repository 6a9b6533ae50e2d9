"""The fewest SDN controllers that meet a response-time bound: where they go and whom they serve, with proof.

Only the names in `__all__` are public. They are imported on first use, so that `sdnplace --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdnplace.errors import CheckError, InputError, NoPlanError, SdnplaceError

if TYPE_CHECKING:
    from sdnplace.api.batches.compare import compare
    from sdnplace.api.batches.reproduce import reproduce
    from sdnplace.api.checks.check import check
    from sdnplace.api.checks.evaluate import evaluate
    from sdnplace.api.decisions.brief import brief
    from sdnplace.api.decisions.explain import explain
    from sdnplace.api.decisions.grow import grow
    from sdnplace.api.diff import diff
    from sdnplace.api.live import measure, rehearse
    from sdnplace.api.plan import Plan, load_plan
    from sdnplace.api.solve import solve
    from sdnplace.api.studies import inspect, pareto, simulate, sweep
    from sdnplace.formats.networks.builtin import list_networks
    from sdnplace.formats.networks.load import load
    from sdnplace.model.network import Network
    from sdnplace.model.problem import Problem
    from sdnplace.solvers.solve import Interrupted

__all__ = [
    "CheckError",
    "InputError",
    "Interrupted",
    "Network",
    "NoPlanError",
    "Plan",
    "Problem",
    "SdnplaceError",
    "brief",
    "check",
    "compare",
    "diff",
    "evaluate",
    "explain",
    "grow",
    "inspect",
    "list_networks",
    "load",
    "load_plan",
    "measure",
    "pareto",
    "rehearse",
    "reproduce",
    "simulate",
    "solve",
    "sweep",
]

_HOMES = {
    "api.batches.compare": ("compare",),
    "api.batches.reproduce": ("reproduce",),
    "api.checks.check": ("check",),
    "api.checks.evaluate": ("evaluate",),
    "api.decisions.brief": ("brief",),
    "api.decisions.explain": ("explain",),
    "api.decisions.grow": ("grow",),
    "api.diff": ("diff",),
    "api.live": ("measure", "rehearse"),
    "api.plan": ("Plan", "load_plan"),
    "api.solve": ("solve",),
    "api.studies": ("inspect", "pareto", "simulate", "sweep"),
    "formats.networks.builtin": ("list_networks",),
    "formats.networks.load": ("load",),
    "model.network": ("Network",),
    "model.problem": ("Problem",),
    "solvers.solve": ("Interrupted",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("sdnplace.support.release").VERSION
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"sdnplace.{home}"), name)
    raise AttributeError(f"module 'sdnplace' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

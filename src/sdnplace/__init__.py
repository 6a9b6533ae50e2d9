"""The fewest SDN controllers that meet a response-time bound: where they go and whom they serve, with proof.

Only the names in `__all__` are public. They are imported on first use, so that `sdnplace --help` is quick.
Type checkers read the same list from `__init__.pyi`.
"""

from importlib import import_module

from sdnplace.support.release import VERSION

_NAMES_IN = {
    "api.batches.compare": ("compare",),
    "api.batches.reproduce": ("reproduce",),
    "api.checks.check": ("Check", "check"),
    "api.checks.evaluate": ("Evaluation", "evaluate"),
    "api.decisions.brief": ("Brief", "brief"),
    "api.decisions.explain": ("Explanation", "explain"),
    "api.decisions.grow": ("Growth", "grow"),
    "api.diff": ("Diff", "diff"),
    "api.live": ("Measurement", "Rehearsal", "measure", "rehearse"),
    "api.plan": ("Plan", "load_plan"),
    "api.results": ("Comparison", "Front", "Sweep"),
    "api.solve": ("Interrupted", "solve"),
    "api.studies": ("inspect", "pareto", "simulate", "sweep"),
    "errors": ("CheckError", "InputError", "NoPlanError", "SdnplaceError"),
    "formats.networks.builtin": ("list_networks",),
    "formats.networks.load": ("load",),
    "model.network": ("Network",),
    "model.notices": ("Code", "Notice"),
    "model.problem": ("Problem",),
    "options.fix": ("Fix",),
    "solvers.questions.context": ("Progress",),
    "studies.overview": ("Overview",),
    "studies.simulation.simulate": ("Simulation",),
}
_HOME_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

__all__ = sorted(_HOME_OF)
__version__ = VERSION


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'sdnplace' has no attribute {name!r}")
    return getattr(import_module(f"sdnplace.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__

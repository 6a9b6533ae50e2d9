"""Compiling everything ahead of time."""

from sdnplace.errors import SdnplaceError
from sdnplace.live import replies
from sdnplace.solvers.solve import every_kernel_module
from sdnplace.studies.availability import factoring
from sdnplace.studies.simulation import replay
from sdnplace.support.compiled import has_cache, make_ready


def compile_everything() -> None:
    make_ready([*every_kernel_module(), replay, factoring, replies], give_up=lambda: not has_cache())
    if not has_cache():
        raise SdnplaceError("there is nowhere to keep what is compiled; set NUMBA_CACHE_DIR to a writable folder")

import ast
from pathlib import Path

import pytest

import sdnplace

ORDER = ["errors", "model", "compiled", "heap", "formats", "solvers", "studies", "report", "api", "cli"]
SOURCE = Path(sdnplace.__file__).parent


@pytest.mark.parametrize("room", ORDER)
def test_imports_flow_one_way(room):
    files = [*(SOURCE / room).rglob("*.py"), *SOURCE.glob(f"{room}.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert files
    assert {module.split(".")[1] for module in modules if module.startswith("sdnplace.")} <= set(
        ORDER[: ORDER.index(room) + 1]
    )


def test_every_public_name_exists():
    assert all(getattr(sdnplace, name).__doc__ for name in sdnplace.__all__)

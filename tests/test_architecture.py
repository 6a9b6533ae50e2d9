import ast
import inspect
import re
from pathlib import Path

import networkx as nx
import pytest

import sdnplace
from sdnplace.model.problem import SAVED_FIELDS
from sdnplace.options.settings import SETTINGS

SOURCE = Path(sdnplace.__file__).parent
MOST_MODULES = 13
# In each package, a room imports only from those before it.
ROOMS = {
    "": "options errors support model formats solvers live studies report api web cli",
    "options": "failures setting settings catalogue spelling fix",
    "formats": "doubts foreign files csv_out json_text xml_text"
    " project tables drafts graphs places networks plans exports traffic",
    "solvers": "pairs milp paper engine annealing cover median mean center constrained questions least_time cluster"
    " baselines remedies solve",
    "studies": "objective overview failures nearness naming evaluation voting availability sweep decisions"
    " fronts batches simulation rehearsal",
    "report": "maps terminal sections figures page brief",
}


def imports_of(path):
    files = [*path.rglob("*.py"), *path.parent.glob(f"{path.name}.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    return {f"{node.module}.{each.name}" for node in nodes if isinstance(node, ast.ImportFrom) for each in node.names}


@pytest.mark.parametrize("package", ROOMS)
def test_imports_flow_one_way(package):
    rooms, prefix = ROOMS[package].split(), f"sdnplace.{package}.".replace("..", ".")
    assert {path.stem for path in (SOURCE / package).iterdir() if path.stem[0] != "_"} - {"py"} == set(rooms)
    for place, room in enumerate(rooms):
        used = {name[len(prefix) :].split(".")[0] for name in imports_of(SOURCE / package / room) if prefix in name}
        assert not used & set(rooms[place + 1 :]), room


def test_no_module_imports_itself_by_way_of_others():
    """Imports inside functions and for type checkers count too."""
    files = {".".join(file.relative_to(SOURCE.parent).with_suffix("").parts): file for file in SOURCE.rglob("[!_]*.py")}
    graph = nx.DiGraph()
    for module, file in files.items():
        names = imports_of(file.with_suffix(""))
        graph.add_edges_from((module, used) for used in {*names, *(n.rpartition(".")[0] for n in names)} & files.keys())
    assert graph.number_of_edges() > len(files)
    assert next(nx.simple_cycles(graph), None) is None


def test_folders_stay_small():
    folders = {file.parent for file in SOURCE.rglob("*.py")}
    assert [folder for folder in folders if len(list(folder.glob("[!_]*.py"))) > MOST_MODULES] == []


def test_the_solvers_share_no_judgement_with_the_checker():
    judges = ("model.checking", "model.response", "model.paths.Paths")
    assert [name for name in imports_of(SOURCE / "solvers") if any(judge in name for judge in judges)] == []
    by_way_of_a_problem = re.compile(r"problem\.(curve|queue_ms|wait_ms|rtt_ms|site_rtt_ms)\b")
    files = [
        file.name for file in (SOURCE / "solvers").rglob("*.py") if by_way_of_a_problem.search(file.read_text("utf-8"))
    ]
    assert files == ["baselines.py"]  # these stand for a user's own method, and prove nothing


def test_no_text_or_list_is_multiplied_by_a_condition():
    def is_condition(node):
        is_cast = isinstance(node, ast.Call) and ast.unparse(node.func) in ("bool", "isinstance", "any", "all")
        is_flag = re.search(r"(^|\.)_?(is|has|are|was|keeps)_\w+$", ast.unparse(node))
        return is_cast or is_flag or isinstance(node, ast.Compare | ast.BoolOp | ast.UnaryOp)

    def is_text_or_list(node):
        return isinstance(node, ast.JoinedStr | ast.List | ast.Tuple) or isinstance(getattr(node, "value", 0), str)

    nodes = (node for file in SOURCE.rglob("*.py") for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    products = (node for node in nodes if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult))
    assert [ast.unparse(node) for node in products if is_text_or_list(node.left) and is_condition(node.right)] == []


def test_the_page_calls_only_the_api():
    ours = {name.split(".")[1] for name in imports_of(SOURCE / "web") if name.startswith("sdnplace.")}
    assert ours == {"api", "web", "errors", "support"}


def test_every_public_name_exists():
    assert all(getattr(sdnplace, name).__doc__ for name in sdnplace.__all__)


def test_type_checkers_see_every_public_name_and_a_script_calls_each_function():
    stub = ast.parse((SOURCE / "__init__.pyi").read_text("utf-8"))
    assert sorted(node.names[0].name for node in stub.body if isinstance(node, ast.ImportFrom)) == sdnplace.__all__
    script = Path(__file__).with_name("typed_script.py").read_text("utf-8")
    assert [name for name in sdnplace.__all__ if name.islower() and f"sdnplace.{name}(" not in script] == []


@pytest.mark.parametrize("name", ["solve", "sweep", "pareto", "compare", "inspect", "grow", "brief"])
def test_every_function_takes_every_setting(name):
    function = getattr(sdnplace, name)
    keywords = inspect.signature(function).parameters
    assert {key: keywords[key].default for key in SETTINGS} == {key: each.default for key, each in SETTINGS.items()}
    with pytest.raises(sdnplace.InputError, match="did you mean 'capacity'"):
        function("topozoo/Abilene", capacty=1)


def test_a_problem_has_the_defaults_of_the_settings():
    shared = [field for field in SAVED_FIELDS if field.name in SETTINGS]
    assert [field.default for field in shared] == [SETTINGS[field.name].default for field in shared] != []

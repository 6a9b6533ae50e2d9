"""A script and the modules that it imports as one script, for a page that must be one file."""

import re
from collections.abc import Iterator
from pathlib import Path

# Our modules import and export only in these two ways. The vendored one ends in a list of exports.
_IMPORT = re.compile(r'^import \{([^}]*)\} from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:function|const|class) (\w+))", re.MULTILINE)
_EXPORT_LIST = re.compile(r"export\{([^}]*)\};")
_COMMENT_LINES = re.compile(r"^ *(?:// .*|/\*\* .*\*/|/\*\*(?:\n +\*.*)+)\n", re.MULTILINE)


def bundled(entry: Path) -> str:
    """Each module runs in a scope of its own, after those that it imports."""
    modules = [*dict.fromkeys(_in_order(entry.resolve()))]
    return "\n".join(["const modules = [];", *(_scoped(module, modules) for module in modules)])


def _in_order(module: Path) -> Iterator[Path]:
    for _, name in _IMPORT.findall(module.read_text("utf-8")):
        yield from _in_order((module.parent / name).resolve())
    yield module


def _scoped(module: Path, modules: list[Path]) -> str:
    def from_modules(statement: re.Match[str]) -> str:
        return f"const {{{statement[1]}}} = modules[{modules.index((module.parent / statement[2]).resolve())}];"

    source = _COMMENT_LINES.sub("", module.read_text("utf-8"))
    exports = _EXPORT.findall(source)
    for listed in _EXPORT_LIST.findall(source):
        exports += [f"{public}: {own}" for own, public in re.findall(r"([\w$]+) as (\w+)", listed)]
    body = _IMPORT.sub(from_modules, _EXPORT_LIST.sub("", _EXPORT.sub("", source)))
    return f"modules.push((() => {{\n{body}\nreturn {{ {', '.join(exports)} }};\n}})());"

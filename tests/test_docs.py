"""The commands and code in the docs run, page by page and in order."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    found = re.findall(r"^ *```(\w+)\n(.*?)^ *```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, textwrap.dedent(code)) for language, code in found]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_blocks_run(page, cli, examples):
    shutil.copytree(examples, "examples")
    namespace, printed = {}, ""
    for language, code in blocks(page):
        commands = (
            [shlex.split(line, comments=True) for line in code.splitlines()] if language in ("sh", "console") else []
        )
        if language == "python":
            exec(code, namespace)
        elif language == "text":  # what the last command printed, up to any "..."
            assert all(line.removesuffix("...") in printed for line in code.splitlines()), printed
        for program, *arguments in commands:
            if language == "sh":
                result = cli(*arguments)
                assert (program, result.status) == ("sdnplace", 0), result.err
                printed = result.out
            elif program == "sdnplace":
                options = re.findall(r"-[-\w]+", cli(arguments[0], "--help").out)
                assert {word for word in arguments if word.startswith("-")} <= set(options)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / path).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[0].read_text("utf-8") for page in PAGES[1:])

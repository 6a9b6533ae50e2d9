"""The command that opens the page."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdnplace.cli.console import tell
from sdnplace.cli.options import Asking, Question, Reading, project_for
from sdnplace.errors import InputError


def serve(
    source: Annotated[
        str | None,
        Argument(
            metavar="[SOURCE]", help="A network, a project file or a workspace to start from.", show_default=False
        ),
    ] = None,
    *,
    port: Annotated[int, Option(metavar="N", help="Any that is free, by default.", show_default=False)] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
    asking: Asking,
    question: Question,
    reading: Reading,
) -> None:
    """Plan in the browser, on this machine."""
    from sdnplace.api.workbench.archive import is_workspace, read_workspace
    from sdnplace.api.workbench.intake.projects import given_project
    from sdnplace.api.workbench.store import Store
    from sdnplace.api.workbench.workspace import Contents
    from sdnplace.formats.project.reader import is_project_file
    from sdnplace.web import server

    has_options = asking.typed or question.typed or reading.typed or reading.scenario
    if source is None and has_options:
        raise InputError("these options need a network to apply to; name one, or set them on the page")
    if source is not None and is_workspace(source) and has_options:
        raise InputError("a workspace opens as it was saved; set these options on the page")

    def opening(store: Store) -> Contents:
        if source is None:
            return Contents()
        if is_workspace(source):
            return read_workspace(Path(source), store)
        folder = Path(source).parent if is_project_file(source) else Path()
        return given_project(project_for(source, reading, asking, question), folder, store)

    def announce(address: str) -> None:
        print(address, flush=True)
        tell("The page is at that address, for this machine alone. Ctrl-C ends it.")

    if server.serve(opening, port, not no_browser, announce):
        tell("Some work was not downloaded. The next sdnplace serve will offer it back.")

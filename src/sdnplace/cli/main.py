"""The `sdnplace` command. Commands import the library only when they run, so that `--help` answers at once."""

import gc
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated

import typer

import sdnplace
from sdnplace.cli import batches, live, networks, plans, trade_offs
from sdnplace.cli.console import tell
from sdnplace.cli.groups import with_groups
from sdnplace.cli.help import GroupedCommand
from sdnplace.errors import InputError, SdnplaceError

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def warm_up() -> None:
    """Compile every inner loop now, as when building an image."""
    from sdnplace.api.warm_up import compile_everything

    compile_everything()
    print("Every inner loop is compiled and kept.")


_COMMANDS: dict[str, Callable[..., None]] = {
    "solve": plans.solve,
    "check": plans.check,
    "diff": plans.diff,
    "report": plans.report,
    "export": plans.export,
    "simulate": plans.simulate,
    "measure": live.measure,
    "rehearse": live.rehearse,
    "rates": live.rates,
    "list": networks.list_networks,
    "inspect": networks.inspect,
    "sweep": trade_offs.sweep,
    "pareto": trade_offs.pareto,
    "compare": batches.compare,
    "reproduce": batches.reproduce,
    "warm-up": warm_up,
}
for name, command in _COMMANDS.items():
    app.command(name, cls=GroupedCommand)(with_groups(command))


@app.callback(invoke_without_command=True)
def about(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """The fewest SDN controllers that meet a response-time bound: where they go and whom they serve, with proof.

    Try: sdnplace solve topozoo/Uninett2010 --bound 5ms
    """
    if version:
        print(f"sdnplace {sdnplace.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str]) -> int:
    """The exit status: 0 done; 1 no plan, or a failed check; 2 bad input; 130 stopped with nothing to show."""
    try:
        return int(app(arguments, prog_name="sdnplace", standalone_mode=False) or 0)
    except typer.TyperException as error:
        tell(f"error: {' '.join(error.format_message().split())}")
        return 2
    except SdnplaceError as error:
        tell(f"{'error: ' * isinstance(error, InputError)}{' '.join(str(error).split())}")
        return 2 if isinstance(error, InputError) else 1
    except (KeyboardInterrupt, typer.Abort):
        return 130


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the solver's cores
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    for stream in (sys.stdout, sys.stderr):
        # Piped output is data, so it is UTF-8 with LF everywhere; a terminal gets what it can show.
        data = {} if stream.isatty() else {"encoding": "utf-8", "newline": "\n"}
        stream.reconfigure(errors="replace", **data)  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    with suppress(OSError):  # a broken pipe, which Windows calls an invalid argument
        sys.stdout.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # a reader that has left must not cause a last error
    gc.freeze()  # nor is any worth looking for on the way out
    sys.exit(status)

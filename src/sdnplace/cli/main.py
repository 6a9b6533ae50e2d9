"""The `sdnplace` command. Commands import the library only when they run, so that `--help` answers at once."""

import gc
import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer

import sdnplace
from sdnplace.cli import batches, console, decisions, live, networks, plans, serve, trade_offs
from sdnplace.cli.console import show_json, tell
from sdnplace.cli.groups import Quiet, with_groups
from sdnplace.cli.help import GroupedCommand
from sdnplace.errors import InputError, SdnplaceError
from sdnplace.options.spelling import Audience, speaking_to

app = typer.Typer(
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
    "serve": serve.serve,
    "init": decisions.init,
    "explain": decisions.explain,
    "grow": decisions.grow,
    "brief": decisions.brief,
    "check": plans.check,
    "evaluate": plans.evaluate,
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
    "schema": decisions.schema,
    "warm-up": warm_up,
}


class Command(GroupedCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Lists add up. Of a single value the last stands, but never silently."""
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        console.is_quiet |= bool(values.get("quiet"))
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                tell(f"note: {option.opts[0]} was given {times} times; only the last, {values[option.name]}, counts.")
        return super().parse_args(ctx, args)


for name, command in _COMMANDS.items():
    app.command(name, cls=Command)(with_groups(command))


@app.callback(invoke_without_command=True)
def about(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
    quiet: Quiet = False,
) -> None:
    """The fewest SDN controllers that meet a response-time bound: where they go and whom they serve, with proof.

    Try: sdnplace solve topozoo/Uninett2010 --bound 5ms
    """
    console.is_quiet = quiet
    if version:
        print(f"sdnplace {sdnplace.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str]) -> int:
    """The exit status: 0 done; 1 no plan, or a failed check; 2 bad input; 130 stopped with nothing to show."""
    try:
        with speaking_to(Audience.COMMAND_LINE):
            return int(app(arguments, prog_name="sdnplace", standalone_mode=False) or 0)
    except typer.TyperException as error:
        return _fail(InputError(error.format_message()), arguments)
    except SdnplaceError as error:
        return _fail(error, arguments)
    except (KeyboardInterrupt, typer.Abort):
        return 130


def _fail(error: SdnplaceError, arguments: Sequence[str]) -> int:
    console.is_quiet = False
    if "--json" in arguments:
        show_json(error.to_dict())
    message = " ".join(str(error).split())
    tell(f"error: {message}" if isinstance(error, InputError) else message)
    return 2 if isinstance(error, InputError) else 1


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
    console.close_output()
    gc.freeze()  # no garbage is worth looking for on the way out
    sys.exit(status)

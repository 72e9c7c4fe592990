"""The table of commands, and how errors become exit statuses."""

import io
import os
import sys
from typing import Annotated, Any

import typer

from hwconf.cli import bench, designs, light, simulators
from hwconf.cli.messages import messages, warn
from hwconf.core.errors import CheckError, HwconfError, InstrumentError
from hwconf.state import open_records, state_dir
from hwconf.version import VERSION

_COMMANDS = (
    simulators.demo,
    designs.init,
    designs.models,
    designs.schema,
    designs.code,
    designs.compare,
    designs.plan,
    designs.export,
    bench.push,
    bench.diff,
    bench.block,
    bench.rollback,
    bench.history,
    simulators.serve,
    light.simulate,
    light.optimise,
    light.verify,
    light.calibrate,
    light.report,
    light.inspect,
)

app = typer.Typer(add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]})
for _command in _COMMANDS:
    app.command(cls=designs.CodeCommand if _command is designs.code else None)(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """SAC-OCDMA code words to wavelength slots, filter profiles and grating orders.

    Exit status: 0 done, 1 a check failed, 2 bad input, 3 an instrument failed, 130 interrupted.

    \b
    Example:
      hwconf demo
    """
    if version or context.invoked_subcommand is None:
        print(f"hwconf {VERSION}" if version else context.get_help())
        raise typer.Exit
    if open_records(state_dir()):
        from hwconf.bench.journal import Journal, unfinished_notice

        for record in Journal().unfinished():
            warn(unfinished_notice(record))


def run(arguments: list[str]) -> int:
    """One command, to its exit status."""
    command = typer.main.get_command(app)
    try:
        with messages(), command.make_context("hwconf", arguments) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except HwconfError as error:
        return _fail(str(error), 1 if isinstance(error, CheckError) else 3 if isinstance(error, InstrumentError) else 2)
    except KeyboardInterrupt as interrupt:
        return _fail(str(interrupt) or "interrupted", 130)
    except Exception as error:
        usage: Any = error  # Which package these classes come from depends on typer's version.
        if not hasattr(usage, "format_message"):
            raise
        path = usage.ctx.command_path if getattr(usage, "ctx", None) else "hwconf"
        return _fail(f"{usage.format_message().rstrip('.')}; see `{path} --help`", 2)
    return 0


def _fail(message: str, status: int) -> int:
    line = "".join(character if character.isprintable() else " " for character in message)
    print(f"error: {line}", file=sys.stderr)
    return status


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows code page cannot hold every name.
            stream.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:  # Whoever reads the output has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    sys.exit(status)

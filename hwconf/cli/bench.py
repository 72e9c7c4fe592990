"""Commands that read or change the filters."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import hwconf
from hwconf.cli.messages import show_traffic, warn
from hwconf.cli.options import Calibrated, DesignPath, Devices, Format, FormatOption, Users, Verbose, user_list
from hwconf.cli.output import lines, say, say_json
from hwconf.cli.views import changes_view, dry_run_view, history_view, record_view


def _show(record: "hwconf.Record", form: Format) -> None:
    warn(*record.notes)
    if form == "json":
        say_json(record.as_dict())
    else:
        say(record_view(record))


def _filters(design: "hwconf.Design", names: list[str] | None) -> list[str] | None:
    """Commas separate names too, unless a device has one in its name."""
    known = {device.name for device in design.filters}
    return [part for name in names for part in ([name] if name in known else name.split(","))] if names else None


def push(
    design: DesignPath,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Use simulators, and predict the result.")] = False,
    users: Users = None,
    devices: Devices = None,
    calibrated: Calibrated = True,
    force: Annotated[
        bool, typer.Option("--force", help="Override an unfinished push, or an unreadable state.")
    ] = False,
    verbose: Verbose = False,
    form: FormatOption = Format.text,
) -> None:
    """Set all the filters or none; read back and record.

    \b
    Example:
      hwconf push lab.yaml --dry-run --users 1,3
    """
    show_traffic(verbose)
    loaded, active = hwconf.load_design(design), user_list(users)
    chosen = _filters(loaded, devices)
    if not dry_run:
        _show(hwconf.push(loaded, users=active, devices=chosen, calibrated=calibrated, force=force), form)
        return
    run = hwconf.dry_run(loaded, users=active, devices=chosen, calibrated=calibrated)
    warn(*run.record.notes, *run.notes, *(run.prediction.warnings if run.prediction else ()))
    if form == "json":
        say_json(run.as_dict())
    else:
        say(dry_run_view(run))


def diff(
    design: DesignPath,
    users: Users = None,
    devices: Devices = None,
    calibrated: Calibrated = True,
    verbose: Verbose = False,
    form: FormatOption = Format.text,
) -> None:
    """Compare what the filters hold with the design; status 1 if they differ.

    \b
    Example:
      hwconf diff lab.yaml
    """
    show_traffic(verbose)
    loaded = hwconf.load_design(design)
    results = hwconf.diff(loaded, users=user_list(users), devices=_filters(loaded, devices), calibrated=calibrated)
    matches = all(result.matches for result in results)
    if form == "json":
        say_json({"matches": matches, "devices": [asdict(result) | {"matches": result.matches} for result in results]})
    else:
        for result in results:
            verdict = "matches the design" if result.matches else "differs (it holds -> the design wants)"
            verdict = "cannot be read over USB" if result.differences is None else verdict
            say(lines([f"{result.name} ({result.identity}): {verdict}", *changes_view(result.differences or ())]))
    raise typer.Exit(0 if matches else 1)


def block(
    design: DesignPath, devices: Devices = None, verbose: Verbose = False, form: FormatOption = Format.text
) -> None:
    """Make the filters dark.

    \b
    Example:
      hwconf block lab.yaml
    """
    show_traffic(verbose)
    loaded = hwconf.load_design(design)
    _show(hwconf.block(loaded, devices=_filters(loaded, devices)), form)


def rollback(
    design: DesignPath,
    devices: Devices = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a change that somebody else made since.")] = False,
    verbose: Verbose = False,
    form: FormatOption = Format.text,
) -> None:
    """Undo this design's latest change; again for the one before.

    \b
    Example:
      hwconf rollback lab.yaml
    """
    show_traffic(verbose)
    loaded = hwconf.load_design(design)
    _show(hwconf.rollback(loaded, devices=_filters(loaded, devices), force=force), form)


def history(
    design: Annotated[Path | None, typer.Argument(help="Only the changes made with this design file.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many to show, the newest first.")] = 20,
    form: FormatOption = Format.text,
) -> None:
    """List past changes. As JSON, each has its full before and after.

    \b
    Example:
      hwconf history --limit 1 --format json
    """
    records = hwconf.history(design, limit=limit)
    if form == "json":
        say_json({"records": [record.as_dict() for record in records]})
    else:
        say(history_view(records))

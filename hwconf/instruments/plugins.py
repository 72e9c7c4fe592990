"""Finding drivers, profiles, code families and trace formats through entry points, the bundled ones included."""

from functools import cache
from importlib import metadata
from typing import TypeVar

from hwconf.core.errors import InputError

T = TypeVar("T")


@cache
def _installed() -> list[metadata.EntryPoint]:
    """One search of the installed packages serves every group."""
    entries = (entry for package in metadata.distributions() for entry in package.entry_points)
    return [entry for entry in entries if entry.group.startswith("hwconf.")]


def plugin_names(group: str) -> list[str]:
    """The names that installed packages offer in `group`. None of them is imported."""
    names = list(dict.fromkeys(entry.name for entry in _installed() if entry.group == group))
    if not names:
        raise InputError(f"hwconf's own entry points ({group}) are not installed; install hwconf again with pip")
    return names


def load_plugin(group: str, name: str, expected: type[T] | tuple[type[T], ...]) -> T:
    """Import one of `plugin_names(group)`. A package that is broken fails only those who ask for it."""
    entry, *others = (found for found in _installed() if (found.group, found.name) == (group, name))
    if rivals := [other for other in others if _package(other) != _package(entry)]:
        raise InputError(
            f"{group}: {name!r} is offered by both {_package(entry)} and {_package(rivals[0])}; uninstall one"
        )
    try:
        plugin = entry.load()
    except Exception as error:
        raise InputError(
            f"{group}: {name!r} cannot be loaded from {_package(entry)} ({type(error).__name__}: {error}); "
            "repair or uninstall that package"
        ) from error
    if not isinstance(plugin, expected):
        raise InputError(
            f"{group}: {name!r} of {_package(entry)} names a {type(plugin).__name__}, which does not belong in "
            "that group; correct its entry point"
        )
    return plugin


def _package(entry: metadata.EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.value

"""The command line. It only parses and prints: each command is one call of the Python interface."""

from hwconf.cli.app import main

__all__ = ["main"]

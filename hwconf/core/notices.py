"""Warnings and instrument traffic, which go to Python's logging."""

import logging
from contextlib import suppress

from hwconf.core.errors import quoted

log = logging.getLogger("hwconf")
_traffic = logging.getLogger("hwconf.traffic")

_TRAFFIC_SHOWN = 160


def warn(message: str) -> None:
    """Log a warning. A handler that fails, as on a closed pipe, does not fail the work that warned."""
    with suppress(Exception):
        log.warning("%s", message)


def log_traffic(address: str, arrow: str, data: str | bytes) -> None:
    """Log what went to an instrument (`>`) or came from it (`<`), for `-v`. It never raises."""
    size = f" ({len(data)} bytes)" if len(data) > _TRAFFIC_SHOWN else ""
    with suppress(Exception):
        _traffic.debug("%s %s %s%s", address, arrow, quoted(data, _TRAFFIC_SHOWN), size)

import errno
import os

import pytest

from simulated_lab import Lab


@pytest.fixture
def lab(serve, write_design):
    """Two WaveShapers, `a` and `c`, and a WSS, `b`."""
    return Lab(serve, write_design)


@pytest.fixture
def pair(serve, write_design):
    """Two WaveShapers, `a` and `c`."""
    return Lab(serve, write_design, {"a": "waveshaper-4000a", "c": "waveshaper-4000a"})


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "state" / "journal"


class Disk:
    full = False


@pytest.fixture
def disk(monkeypatch):
    """Set its `full`, and no file can be written to the end."""
    state, sync = Disk(), os.fsync

    def sync_unless_full(descriptor):
        if state.full:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", sync_unless_full)
    return state

"""One simulated WaveShaper against eight, each taking 0.5 s to load, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from itertools import cycle

from timing import medians

import hwconf


def start(stack):
    command = [sys.executable, "-m", "hwconf", "serve", "waveshaper-4000a", "--busy-s", "0.5"]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    stack.callback(process.terminate)
    return process.stdout.readline().strip()


def pusher(addresses):
    unit = {"model": "waveshaper-4000a", "role": "encoder"}
    design = hwconf.load_design(
        {
            "code": {"family": "ptmc", "users": 4, "weight": 3},
            "grid": {"start_thz": 193.1, "spacing_ghz": 100},
            "devices": {f"unit{n}": unit | {"address": address} for n, address in enumerate(addresses)},
        }
    )
    users = cycle([[1, 2, 3, 4], [1, 2, 3]])  # Every push is a change.

    def push():
        assert {entry.outcome for entry in hwconf.push(design, users=next(users)).devices} == {"verified"}

    return push


with ExitStack() as stack:
    os.environ["HWCONF_STATE_DIR"] = stack.enter_context(tempfile.TemporaryDirectory())
    addresses = [start(stack) for _ in range(9)]
    one, eight = medians(7, pusher(addresses[:1]), pusher(addresses[1:]))
print(f"one unit {one:.3f} s, eight {eight:.3f} s: {eight / one:.2f} x (target 1.5)")

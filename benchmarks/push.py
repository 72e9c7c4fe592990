"""A push to one simulated WaveShaper against eight, and with an empty journal against a long one.

Each simulator is a process of its own.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

from timing import medians

import hwconf

LOAD_S = 0.5  # about what real logs show
RECORDS = 20_000


def start(stack, busy_s):
    command = [sys.executable, "-m", "hwconf", "serve", "waveshaper-4000a", "--busy-s", str(busy_s)]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    stack.callback(process.terminate)
    return process.stdout.readline().strip()


def pusher(addresses, state):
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
        os.environ["HWCONF_STATE_DIR"] = str(state)
        record = hwconf.push(design, users=next(users))
        assert {entry.outcome for entry in record.devices} == {"verified"}
        return record

    return push


def fill_journal(state, record):
    text = (state / "journal" / f"{record.id}.json").read_text()
    for number in range(2, RECORDS + 1):
        record_id = f"{number:06d}-0000"
        (state / "journal" / f"{record_id}.json").write_text(text.replace(record.id, record_id))


with ExitStack() as stack:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    addresses = [start(stack, LOAD_S) for _ in range(9)]
    one, eight = medians(7, pusher(addresses[:1], folder / "units"), pusher(addresses[1:], folder / "units"))
    print(f"one unit {one:.3f} s, eight {eight:.3f} s: {eight / one:.2f} x (target 1.5)")

    # These units load at once, so that no waiting hides the journal's share.
    with_short, with_long = pusher([start(stack, 0)], folder / "short"), pusher([start(stack, 0)], folder / "long")
    fill_journal(folder / "long", with_long())
    short, long = medians(41, with_short, with_long)
    print(f"a new journal {short:.3f} s, {RECORDS} records {long:.3f} s: {long / short:.2f} x (target 1.1)")

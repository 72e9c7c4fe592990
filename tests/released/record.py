"""Record the installed hwconf as a release that later code must stay compatible with.

Install the release in an environment of its own. Then, in the `tests` folder:

    python -m released.record

This writes `released/data/VERSION`, which the tests pick up. Only simulators on 127.0.0.1 are used.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np

import hwconf
from hwconf.fbg import Grating, array_reflectivity
from released import figures, interface, outputs
from released.lab import running_lab
from released.workspace import DATA, designs, lay_out, read_json, write_design
from support import wait_for

ORDERS = ("gratings", "gratings-balanced")
JOURNAL = Path("state", "journal")
DYING_HOLD = """
import os, hwconf
with hwconf.hold("lab.yaml") as bench:
    bench.push()
    os._exit(0)
"""


@contextmanager
def fresh_folder(release):
    """A working folder with the inputs, and a journal of its own."""
    with TemporaryDirectory() as folder, chdir(folder):
        os.environ["HWCONF_STATE_DIR"] = str(JOURNAL.parent.resolve())
        lay_out(release)
        yield


def cli(*arguments):
    done = subprocess.run([sys.executable, "-m", "hwconf", *arguments], capture_output=True, text=True, check=False)
    return SimpleNamespace(status=done.returncode, out=done.stdout, err=done.stderr)


def write_json(path, content):
    """Indented, but with each innermost list on one line."""
    text = json.dumps(content, indent=1)
    text = re.sub(r"\[\n[^\[\]{}]*\]", lambda match: json.dumps(json.loads(match[0])), text)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def record_orders(release):
    (release / "orders").mkdir()
    for name in ORDERS:
        hwconf.export_files(f"{name}.yaml", "fbg", name)
        shutil.copyfile(Path(name, "gratings.json"), release / "orders" / f"{name}.json")


def record_filter_traces(release):
    """As `verify --save` keeps them."""
    for state, offset_ghz in (("good", 1), ("off", 12)):
        flaws = hwconf.Flaws(offset_ghz=offset_ghz, noise_db=0.05)
        with (
            hwconf.serve("waveshaper-4000a") as tx,
            hwconf.serve("yokogawa-aq6370d", source="sled", watch=tx.address, watch_port=2, flaws=flaws) as osa,
        ):
            design = designs()["filters"]
            design["devices"]["tx"]["address"] = tx.address
            design["devices"]["osa"]["address"] = osa.address
            path = write_design("live", design)
            hwconf.push(path, devices=["tx"])
            hwconf.verify(path, save=release / "traces" / f"filter-{state}.csv")


def record_array_traces(release):
    """User 2's encoder as it was ordered, and with its middle grating 0.1 nm too long."""
    rows = read_json(release / "orders" / "gratings.json")["gratings"]
    first, middle, last = (Grating(**row["model"]) for row in rows if row["part"] == "ENC-02")
    nm = np.arange(1547, 1553.4, 0.008)
    for state, shift_nm in (("good", 0), ("off", 0.1)):
        reflected = array_reflectivity([first, replace(middle, bragg_nm=middle.bragg_nm + shift_nm), last], nm)
        for view, share in (("reflection", reflected), ("transmission", 1 - reflected)):
            np.savetxt(
                release / "traces" / f"array-{state}-{view}.csv",
                np.column_stack([nm, 10 * np.log10(0.01 * share + 1e-8)]),
                fmt="%.3f",
                delimiter=",",
                header="resolution_nm,0.01\nwavelength (nm vacuum),level (dBm)",
                comments="",
            )


def finished_work(lab):
    hwconf.block(lab.design)
    hwconf.rollback(lab.design)
    with hwconf.hold(lab.design) as bench:
        bench.push(users=[1])
        bench.push(users=[1, 2, 3])
    hwconf.calibrate(lab.design)
    hwconf.push(lab.design, users=[3, 4])


def killed_push(lab):
    """The process ends while it waits for a reply."""
    before = lab.light()
    lab.filters["http"].faults.set("silence@loadprofile")
    with subprocess.Popen([sys.executable, "-m", "hwconf", "push", lab.design]) as process:
        wait_for(lambda: lab.light()["http"] != before["http"])
        process.kill()


def lost_link(lab):
    """The WSS goes away in the middle of a push, and cannot be restored."""
    lab.filters["wss"].faults.set("drop@UCA+")
    with suppress(hwconf.PushError):
        hwconf.push(lab.design)


def killed_hold(lab):
    subprocess.run([sys.executable, "-c", DYING_HOLD], check=True)


def record_journals(release):
    """Each begins with a push of users 1 and 2. Those that are cut short were lighting every user."""
    for scenario in (finished_work, killed_push, lost_link, killed_hold):
        with fresh_folder(release), running_lab() as lab:
            hwconf.push(lab.design, users=[1, 2])
            scenario(lab)
            for path in JOURNAL.glob("*.json"):
                lab.store(path, release / "journals" / scenario.__name__)
            if scenario is finished_work:
                lab.store(Path("lab.calibration.json"), release)
                write_json(release / "calibrated.json", figures.simulation("lab"))


def record_interface(release):
    with fresh_folder(release), running_lab() as lab:
        content = {
            "names": list(interface.public_names()),
            "signatures": interface.signatures(),
            "errors": interface.errors(),
            "attributes": interface.attributes(lab),
            "commands": interface.commands(),
            "design keys": interface.design_keys(),
            "model settings": interface.model_settings(),
        }
    write_json(release / "interface.json", content)
    with fresh_folder(release), running_lab():
        write_json(release / "outputs.json", outputs.outputs(cli))


def record_figures(release):
    with fresh_folder(release):
        write_json(release / "fingerprints.json", figures.fingerprints())
    content = {}
    for name, compute in figures.CASES.items():
        with fresh_folder(release):
            content[name] = compute()
    write_json(release / "figures.json", content)


def main():
    release = DATA.resolve() / hwconf.__version__
    if release.exists():
        sys.exit(f"{release} exists already, and a release is recorded only once")
    print(f"recording hwconf {hwconf.__version__} from {Path(hwconf.__file__).parent}")
    (release / "traces").mkdir(parents=True)
    with fresh_folder(release):
        record_orders(release)
        record_filter_traces(release)
        record_array_traces(release)
    record_journals(release)
    record_interface(release)
    record_figures(release)


if __name__ == "__main__":
    main()

"""The whole `hwconf export --to fbg` command for 13 nm gratings on a CWDM grid, against the same for the demo."""

import tempfile
from pathlib import Path

from timing import medians, python

CWDM = """
code: {family: ptmc, users: 4, weight: 3}
grid: {start_nm: 1271, spacing_nm: 20, width_nm: 13}
fbg: {}
"""


def export(design):
    python("-m", "hwconf", "export", str(design), "--to", "fbg", "--out", str(design.with_suffix("")))


with tempfile.TemporaryDirectory() as folder:
    demo, cwdm = Path(folder, "demo.yaml"), Path(folder, "cwdm.yaml")
    python("-m", "hwconf", "init", str(demo), "--example", "demo")
    cwdm.write_text(CWDM)
    demo_s, cwdm_s = medians(5, lambda: export(demo), lambda: export(cwdm))
print(f"CWDM order: {cwdm_s:.2f} s against {demo_s:.2f} s for the demo, {cwdm_s / demo_s:.2f} x (target 2)")

"""Start-up of `hwconf plan`, and a very large code through the library."""

from importlib.resources import files

from timing import against_numpy, peak_mb

LARGE = """
import hwconf
design = hwconf.load_design({
    "code": {"family": "ptmc", "users": 4096, "weight": 16},
    "grid": {"start_thz": 186, "spacing_ghz": 0.25},
})
assert design.code.max_cross_correlation == 0
assert sum(len(design.plan.slots_of(user)) for user in design.code.user_numbers) == 65536
"""

seconds, ratio = against_numpy(21, "-m", "hwconf", "plan", str(files("hwconf_profiles") / "examples" / "demo.yaml"))
print(f"hwconf plan on the demo: {seconds:.3f} s, {ratio:.2f} x import numpy (target 3)")
seconds, ratio = against_numpy(7, "-c", LARGE)
print(f"4096 users x weight 16: {seconds:.3f} s, {ratio:.2f} x (target 10), {peak_mb(LARGE):.0f} MB (target 300)")

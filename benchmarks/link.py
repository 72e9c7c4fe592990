"""Every encoder against every decoder, and the gain of an optimised slot order under ASE."""

from timing import against_numpy, peak_mb

import hwconf

SCRIPT = """
import hwconf
found = hwconf.simulate({
    "code": {"family": "ptmc", "users": USERS, "weight": 4},
    "grid": {"start_thz": 186, "spacing_ghz": 25, "width_ghz": 20},
})
assert found.crosstalk_matrix_db.shape == (USERS, USERS)
"""

for users, rounds in ((64, 11), (640, 3)):
    script = SCRIPT.replace("USERS", str(users))
    seconds, ratio = against_numpy(rounds, "-c", script)
    print(f"{users} users x weight 4: {seconds:.2f} s, {ratio:.1f} x import numpy, {peak_mb(script):.0f} MB")

for users, weight, start_thz in ((4, 3, 193.1), (8, 4, 193.1), (10, 4, 192.0)):
    code, grid = {"family": "ptmc", "users": users, "weight": weight}, {"start_thz": start_thz, "spacing_ghz": 100}
    found = hwconf.optimise_order({"code": code, "grid": grid, "source": {"model": "ase"}})
    print(
        f"PTMC {users} x {weight} from {start_thz} THz under ASE: worst SNR {found.snr_before:.1f} -> "
        f"{found.snr_after:.1f}, {found.gain_db:+.2f} dB"
    )

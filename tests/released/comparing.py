"""Whether everything in a released value is still in the present one."""

import math
from numbers import Real


def _is_number(value):
    return isinstance(value, Real) and not isinstance(value, bool)


def losses(released, present, path="", tolerance=0.0):
    """A line for each difference. A mapping may have gained keys. `tolerance` is relative, and absolute below 1."""
    if isinstance(released, dict) and isinstance(present, dict):
        found = []
        for key, value in released.items():
            if key in present:
                found += losses(value, present[key], f"{path}/{key}", tolerance)
            else:
                found.append(f"{path}/{key} is gone")
        return found
    if isinstance(released, list) and isinstance(present, list | tuple) and len(released) == len(present):
        found = []
        for index, (old, new) in enumerate(zip(released, present, strict=True)):
            found += losses(old, new, f"{path}/{index}", tolerance)
        return found
    if _is_number(released) and _is_number(present):
        same = math.isclose(released, present, rel_tol=tolerance, abs_tol=tolerance)
    else:
        same = released == present and isinstance(present, type(released))
    return [] if same else [f"{path} was {released!r} and is {present!r}"]

"""Code families, imported matrices, and the decoders that follow from a matrix.

The names in `__all__` are what the author of a code family imports. They are public, and the submodules are private.
"""

from hwconf.codes.code import Code
from hwconf.codes.contracts import ByParameter, ByWeight, Member
from hwconf.core.errors import InputError

__all__ = ["ByParameter", "ByWeight", "Code", "InputError", "Member"]

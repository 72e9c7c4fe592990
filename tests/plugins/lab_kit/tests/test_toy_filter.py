import os

from hwconf.testing import FilterContract


class TestToyFilter(FilterContract):
    model = "toy-filter"
    address = os.environ.get("TOY_ADDRESS")  # With none, the simulator is used.

import pytest

from released.lab import running_lab
from released.workspace import lay_out, releases


@pytest.fixture(params=releases(), ids=lambda folder: folder.name)
def release(request, isolated):
    """One release's data folder. The working folder holds the inputs that it was recorded on."""
    lay_out(request.param)
    return request.param


@pytest.fixture
def lab(isolated):
    with running_lab() as running:
        yield running

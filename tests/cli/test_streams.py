"""Output that cannot be written changes neither the work nor its status."""

import os
import subprocess
import sys

import pytest

from simulated_lab import Lab, posix_only
from support import wait_for

pytestmark = posix_only


def with_output(kind, *arguments):
    """The status of a command, and what it wrote to standard error if that was left open."""
    command = [sys.executable, "-m", "hwconf", *map(str, arguments)]
    if kind == "closed pipe":
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "w") as pipe:
            return subprocess.run(command, stdout=pipe, stderr=pipe).returncode, ""
    result = subprocess.run(["sh", "-c", f'exec "$@" {kind}', "sh", *command], capture_output=True, text=True)
    return result.returncode, result.stderr


@pytest.mark.parametrize("kind", ["closed pipe", ">/dev/full", ">/dev/full 2>&1", ">&- 2>&-"])
def test_each_status_stays(serve, write_design, kind):
    if "/dev/full" in kind and not os.path.exists("/dev/full"):
        pytest.skip("this system has no /dev/full")
    lab = Lab(serve, write_design, {"a": "waveshaper-4000a"})
    design = lab.design()
    commands = [["diff", design], ["push", design, "-v"], ["diff", design], ["plan", "absent.yaml"], ["--help"]]
    results = [with_output(kind, *command) for command in commands]
    assert ([status for status, _ in results], lab.lit()) == ([1, 0, 0, 2, 0], "a")
    assert not any("Traceback" in said for _, said in results)
    if kind == ">/dev/full":
        assert "the output could not be written (No space left on device)" in results[0][1]


def test_a_reader_that_has_stopped_reading_holds_up_no_exchange(serve, write_design):
    lab = Lab(serve, write_design)
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(writer, b".")
    os.set_blocking(writer, True)
    command = [sys.executable, "-m", "hwconf", "push", lab.design(), "-v"]
    with subprocess.Popen(command, stdout=writer, stderr=writer) as process, open(reader, "rb") as pager:
        os.close(writer)
        try:
            wait_for(lambda: lab.lit() == "abc")
        finally:
            assert b"verified" in pager.read()
    assert process.returncode == 0

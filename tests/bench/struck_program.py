"""Runs one hwconf command, or a lab's own script, and stops at each moment at which a test may strike it.

A moment is a progress event, a line to or from an instrument, a record's move into the journal, a step of the
script, or the command's exit. At each, this names its stage on one pipe, and waits for a byte on another.

To import only once, it forks for each run. The test sends the run's pipes over a socket, and gets back the
process's id and later its status. The run itself ends as any Python program does.
"""

import atexit
import logging
import os
import socket
import sys
import threading

import hwconf
import hwconf.bench.calibrate
import hwconf.bench.hold
import hwconf.bench.rollback
import hwconf.cli
import hwconf_drivers.waveshaper.http


def fork_for_each_run(test):
    """Returns only in a child, with that run's pipes."""
    while descriptors := socket.recv_fds(test, 1, 3)[1]:
        child = os.fork()
        if child == 0:
            return descriptors
        for descriptor in descriptors:
            os.close(descriptor)
        test.send(b"%d" % child)
        test.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    sys.exit()


if sys.argv[2] == "calibrate":
    import hwconf_drivers.anritsu.driver  # noqa: F401
output, tell, listen = fork_for_each_run(socket.socket(fileno=int(sys.argv.pop(1))))
os.dup2(output, sys.stdout.fileno())
os.dup2(output, sys.stderr.fileno())
one_at_a_time = threading.RLock()
stage = "start"


def moment(name):
    with one_at_a_time:
        os.write(tell, f"{name}\n".encode())
        os.read(listen, 1)


def on_progress(event):
    global stage
    stage = event.stage
    moment(stage)


def on_traffic(record):
    moment(stage)
    return True


def on_audit(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(".json"):
        moment("record")


def script(design):
    logging.basicConfig()
    logging.getLogger("hwconf").setLevel(logging.DEBUG)
    try:
        with hwconf.hold(design) as bench:
            for user in (2, 3):
                print(bench.push([user]).id, flush=True)
                os.write(tell, b"script\n")  # Without the lock, which an exception here could leave held.
                os.read(listen, 1)
    except hwconf.InstrumentError as error:
        print(error, file=sys.stderr)
        sys.exit(3)


logging.getLogger("hwconf.traffic").addFilter(on_traffic)
sys.addaudithook(on_audit)
with hwconf.monitor(on_progress):
    if sys.argv[1] == "hold":
        script(sys.argv[2])
    else:
        atexit.register(moment, "exit")
        hwconf.cli.main()

"""Outside clients, the login, and public reports (numbers are those projects' own)."""

import logging
import socket
import struct
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
import pyvisa
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments.anritsu import AnritsuMS9740A
from pymeasure.instruments.yokogawa import AQ6370D

import hwconf
from hwconf.catalogue import instrument_spec
from hwconf.instruments import Sweep
from hwconf.instruments.lookup import connect
from hwconf.instruments.visa import VisaLink
from support import closed_port, device, peer, scripted, trickle

SWEEP = Sweep(1548, 1552, 0.1, 501)


def line(thz):
    return 1e-3 * np.exp(-(((thz - 299792.458 / 1550) / 0.03) ** 2))


def adapter(simulator, ending):
    return VISAAdapter(
        simulator.address, visa_library="@py", read_termination=ending, write_termination=ending, timeout=10_000
    )


def test_pymeasure_sweeps_the_aq6370d(serve):
    with closing(adapter(serve("yokogawa-aq6370d", light=line, busy_s=0.1), "\r\n")) as link:
        osa = AQ6370D(link)
        osa.authenticate_ethernet("anonymous")
        osa.wavelength_center, osa.wavelength_span, osa.sample_number = 1550e-9, 4e-9, 401
        osa.resolution_bandwidth, osa.sweep_mode, osa.sensitivity = 0.05e-9, "SINGLE", "MID"
        assert (osa.wavelength_start, osa.sensitivity) == (pytest.approx(1548e-9, abs=1e-13), "MID")
        osa.initiate_sweep()
        osa.wait_for_sweep_complete(timeout=10)
        x, y = osa.get_xdata(), osa.get_ydata()
        assert len(x) == len(y) == osa.TRA.sample_number == 401
        assert x[np.argmax(y)] == pytest.approx(1550e-9 / 1.000273, abs=1e-11)  # It starts in air.
        assert osa.ask(":sens:wav:cent 1.55um;span 10nm;:SENSE:WAVELENGTH:STOP?") == "+1.55500000E-006"


def test_pymeasure_sets_up_the_ms9740a(serve):
    with closing(adapter(serve("anritsu-ms9740a", light=line), "\n")) as link:
        osa = AnritsuMS9740A(link)
        osa.wavelength_start, osa.wavelength_stop, osa.resolution, osa.sampling_points = 1540, 1560, 0.07, 251
        assert (osa.wavelength_center, osa.resolution, osa.data_memory_a_condition) == (1550, 0.07, [1540, 1560, 251])
        assert osa.ask("RES 0.02;*ESR?") == "16"


def test_pyvisa_482_the_analyser_hangs_up_without_a_login(serve):
    simulator = serve("yokogawa-aq6370d")
    with socket.create_connection(("127.0.0.1", int(simulator.address.split("::")[2])), 10) as raw:
        raw.sendall(b"*IDN?\r\n")
        assert raw.recv(99) == b""
    spec = instrument_spec("yokogawa-aq6370d", {"timeout_s": 1})
    with closing(connect(simulator.address, spec)), pytest.raises(hwconf.InstrumentError, match="another controller"):
        connect(simulator.address, spec)


def test_the_password_comes_from_the_environment_and_goes_nowhere_else(
    serve, cli, write_design, monkeypatch, caplog, tmp_path
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("HWCONF_OSA_PASSWORD", "s3cret-one")
    tx = serve("waveshaper-4000a")
    osa = serve("yokogawa-aq6370d", watch=tx.address)
    analyser = device("yokogawa-aq6370d", osa, "analyser", 2, settings={"user": "admin"})
    design = write_design(devices={"tx": device(simulator=tx), "osa": analyser})
    results = [cli("calibrate", design, "-v")]
    monkeypatch.setenv("HWCONF_OSA_PASSWORD", "s3cret-two")
    results.append(cli("verify", design, "-v"))
    monkeypatch.delenv("HWCONF_OSA_PASSWORD")
    results += [cli("verify", design), cli("push", design, "--dry-run")]
    assert [result.status for result in results] == [0, 3, 2, 0]
    assert "(password)" in results[0].err and "refused the login" in results[1].err
    stored = "".join(path.read_text() for path in tmp_path.rglob("*.json"))
    assert "s3cret" not in f"{results}{caplog.text}{stored}"


def test_a_lower_case_ready_and_a_recorded_identity():
    replies = {
        'OPEN "anonymous"': b"AUTHENTICATE CRAM-MD5.\r\n",
        "": b"ready\r\n",
        "*IDN?": b"YOKOGAWA,AQ6370D,90Y403996,02.08\r\n",
    }
    with peer(scripted(replies)) as port:
        address = f"TCPIP::127.0.0.1::{port}::SOCKET"
        with closing(connect(address, instrument_spec("yokogawa-aq6370d"))) as driver:
            assert str(driver.identity) == "AQ6370D serial 90Y403996"
        with pytest.raises(hwconf.InstrumentError, match="starting ANRITSU"):
            connect(address, instrument_spec("anritsu-ms9740a"))


@pytest.mark.parametrize("address", ["GPIB0::1::INSTR", "TCPIP0::127.0.0.1::inst0::INSTR"])
def test_gpib_and_vxi_11_need_no_login(serve, monkeypatch, address):
    """The bus is stood in for by a socket that has logged in already."""
    simulator = serve("yokogawa-aq6370d", light=line)
    bus = pyvisa.ResourceManager("@py").open_resource(simulator.address, read_termination="\r\n")
    assert (bus.query('OPEN "anonymous"')[:4], bus.query("")) == ("AUTH", "READY")
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: bus)
    simulator.faults.set()
    with closing(connect(address, instrument_spec("yokogawa-aq6370d"))) as driver:
        assert driver.sweep(SWEEP).peak_nm == pytest.approx(1550, abs=0.01)
    assert simulator.faults.requests[:3] == ["CFORM1", "*CLS", "*IDN?"]


@pytest.mark.parametrize(("model", "start"), [("yokogawa-aq6370d", ":INIT"), ("anritsu-ms9740a", "SSI")])
def test_an_old_trace_is_never_taken_for_a_new_sweep(serve, model, start):
    simulator = serve(model, light=line)
    with closing(connect(simulator.address, instrument_spec(model, {"sweep_timeout_s": 0.3}))) as driver:
        simulator.faults.set()
        driver.sweep(SWEEP)
        simulator.faults.set(f"ignore@{simulator.faults.requests.index(start) + 1}")
        with pytest.raises(hwconf.InstrumentError, match="did not finish"):
            driver.sweep(SWEEP)


def test_instrumentkit_331_a_number_with_a_unit_or_a_mnemonic(serve, monkeypatch):
    simulator = serve("anritsu-ms9740a", light=line)
    plain = simulator.execute
    decorated = {"STA?": "1548.00 nm", "ESR2?": None, "MPT?": "MPT 501", "LVS?": "LVS LOG"}
    monkeypatch.setattr(simulator, "execute", lambda header, argument: decorated.get(header) or plain(header, argument))
    with closing(connect(simulator.address, instrument_spec("anritsu-ms9740a"))) as driver:
        assert len(driver.sweep(SWEEP).power) == 501


@contextmanager
def link(replies, timeout_s=1.0):
    with (
        peer(scripted({"*IDN?": b"me\n"} | replies)) as port,
        closing(VisaLink(f"TCPIP::127.0.0.1::{port}::SOCKET", timeout_s)) as opened,
    ):
        yield opened


DATA = struct.pack("<2d", 3.25, 1.0) + b"\n\r\n\n\n\r\n\n"


@pytest.mark.parametrize(
    "ending",
    [
        pytest.param(b"\r\n", id="InstrumentKit 386: the whole terminator is consumed"),
        pytest.param(b"\n", id="pyvisa 118: LF inside the data"),
        pytest.param(b"", id="pyvisa 348: no terminator follows"),
    ],
)
def test_blocks(ending):
    with link({"Y?": b"#224" + DATA + ending}) as visa:
        assert (visa.query_block("Y?"), visa.query("*IDN?")) == (DATA, "me")


def test_pyvisa_py_301_a_socket_has_terminators_both_ways():
    with link({"A?": b"one\r\n", "B?": b"two\n"}) as visa:
        assert (visa.query("A?"), visa.query("B?")) == ("one", "two")


def test_pyvisa_py_376_a_late_reply_never_answers_the_next_query():
    def late(client):
        time.sleep(0.5)
        client.sendall(b"old\n")

    with link({"A?": late}, timeout_s=0.2) as visa:
        with pytest.raises(hwconf.InstrumentError, match="no complete reply"):
            visa.query("A?")
        with pytest.raises(hwconf.InstrumentError, match="closed"):
            visa.query("*IDN?")


@pytest.mark.parametrize(
    ("reply", "phrase"),
    [
        pytest.param(b"\r\n", "empty", id="pyvisa-py 83: a blank reply"),
        pytest.param(trickle, "within 1 s", id="pyvisa-py 83: a stalling peer"),
    ],
)
def test_bad_lines(reply, phrase):
    with link({"A?": reply}) as visa, pytest.raises(hwconf.InstrumentError, match=phrase):
        visa.query("A?")


def test_size_caps(monkeypatch):
    monkeypatch.setattr("hwconf.instruments.visa.MAX_REPLY_BYTES", 100_000)
    with link({"A?": b"1" * 300_000}, 30) as visa, pytest.raises(hwconf.InstrumentError, match="longer than"):
        visa.query("A?")
    with link({"A?": b"#9999999999"}) as visa, pytest.raises(hwconf.InstrumentError, match="at most"):
        visa.query_block("A?")


def test_addresses():
    spec = instrument_spec("anritsu-ms9740a", {"timeout_s": 1})
    with pytest.raises(hwconf.InputError, match="not a VISA resource"):
        connect("127.0.0.1", spec)
    with pytest.raises(hwconf.InstrumentError):
        connect(f"TCPIP::127.0.0.1::{closed_port()}::SOCKET", spec)

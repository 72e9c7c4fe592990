import importlib.metadata
import json
import runpy
import shutil
import subprocess
from pathlib import Path

import httpx
import numpy as np
import pytest

import hwconf
from hwconf.catalogue import instrument_spec
from hwconf.instruments import Band, FilterState, Mask
from hwconf.instruments.lookup import connect
from support import closed_port, design_data, device, peer, trickle

SPEC = instrument_spec("waveshaper-4000a")
DEVINFO = {"model": "1000A", "sno": "201673", "ver": "1.3.1", "startfreq": 191.05, "stopfreq": 196.475, "portcount": 1}


@pytest.fixture
def vendor(serve, monkeypatch):
    """Coherent's own client, which its package does not export, on a simulator."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    path = importlib.metadata.distribution("wavetools").locate_file("wavetools/_WaveShapers/WaveShaperAPIs.py")
    simulator = serve("waveshaper-4000a")
    return runpy.run_path(str(path))["WaveShaperAPI"](simulator.address.removeprefix("http://")), simulator


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_vendors_client_uploads_and_reads_back_an_export(vendor):
    client, _ = vendor
    (path,) = hwconf.export_files(design_data(devices={"tx": device()}), "wsp", ".")
    assert client.upload_wsp(str(path))
    rows = client.get_profile().data
    assert (client.port_count, len(rows)) == (4, 5360)
    ghz = np.round(rows["Frequency"][rows["Port"] == 1].astype(float) * 1e3)
    assert ghz.tolist() == [centre + row for centre in (193_700, 193_800, 193_900) for row in range(-40, 40)]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_predefined_profile(vendor):
    client, simulator = vendor
    assert client.load_parametric_profile("bandpass", 2, 194.0, 0.05, 3)
    assert simulator.mask.bands == (Band(193_975, 194_025, 2, 3),)
    assert client.load_parametric_profile("bandstop", 1, 194.0, 0.05, 0)
    assert simulator.mask.bands == (Band(191_100, 193_975, 1), Band(194_025, 196_460, 1))
    assert client.load_parametric_profile("gaussian", 1, 194.0, 0.05, 0)
    assert simulator.mask.at(194_025).attenuation_db == 3.01
    assert client.transmit(3) and simulator.mask.bands == (Band(191_100, 196_460, 3),)
    assert not client.transmit(5) and simulator.mask.bands
    assert client.blockall(1) and not simulator.mask.bands


def load(simulator, body):
    content = body if isinstance(body, bytes) else json.dumps({"type": "wsp", "wsp": body})
    return httpx.post(f"{simulator.address}/waveshaper/loadprofile", content=content, trust_env=False).json()["rc"]


def wsp(frequencies, setting="0\t0\t1"):
    return "".join(f"{thz:.4f}\t{setting}\n" for thz in frequencies)


TWENTY = 193 + np.arange(20) / 1e3


@pytest.mark.parametrize(
    ("body", "lenient", "strict"),
    [
        (wsp(TWENTY), 0, 0),
        (wsp(np.linspace(191.1, 196.46, 5360)), 0, -33),
        (wsp(TWENTY[:7]), 0, -34),
        (wsp(TWENTY, "0\t0\t5"), -29, -29),
        (wsp(TWENTY - 3), -30, -30),
        (wsp(TWENTY, "-1\t0\t1"), -31, -31),
        (wsp(TWENTY, "0\t1"), -32, -32),
        (b"[", -1, -1),
        (b'{"type": "wsp", "wsp": 3}', -1, -1),
    ],
    ids=range(9),
)
def test_the_simulators_rules(serve, body, lenient, strict):
    assert [load(serve("waveshaper-4000a", strict=flag), body) for flag in (False, True)] == [lenient, strict]


def http_peer(devinfo=None, other=b"", status=200):
    def converse(client):
        body = json.dumps(devinfo).encode() if devinfo and b"devinfo" in client.recv(10**6) else other
        client.sendall(b"HTTP/1.1 %d X\r\nContent-Length: %d\r\n\r\n%s" % (status, len(body), body))
        while client.recv(10**6):
            pass

    return peer(converse)


def test_a_real_units_replies():
    """No rc in devinfo, blocked rows as 0 dB on port 0 or as 60 dB, a 7 GHz band, and the top row present."""
    settings = dict.fromkeys(range(193_988, 193_995), "0.00\t0.00\t1") | {192_000: "60.00\t0.00\t1"}
    text = "".join(f"{ghz / 1e3:.3f}\t" + settings.get(ghz, "0.00\t0.00\t0") + "\n" for ghz in range(191_050, 196_476))
    with http_peer(DEVINFO, text.encode()) as port:
        driver = connect(f"127.0.0.1:{port}", SPEC)
        assert (driver.spec.start_thz, driver.spec.ports, driver.identity.serial) == (191.05, 1, "201673")
        assert driver.read().mask.bands == (Band(193_988, 193_995, 1),)


@pytest.mark.parametrize(
    ("reply", "phrase"),
    [(b"", "0 rows"), (b"191.050\t0\t0\t0\n", "1 rows"), (b"<html>", "line 1"), (b"191.050 nan 0 1", "line 1")],
)
def test_a_read_back_that_is_not_a_whole_profile(reply, phrase):
    with http_peer(DEVINFO, reply) as port, pytest.raises(hwconf.InstrumentError, match=phrase):
        connect(f"127.0.0.1:{port}", SPEC).read()


@pytest.mark.parametrize(
    "reply", [b'{"rc": -1, "rctext": "total power >1"}', b'{"msg": "OK"}', b'{"rc": false}', b"[0]"]
)
def test_only_rc_zero_is_success(reply):
    with http_peer(DEVINFO, reply) as port, pytest.raises(hwconf.InstrumentError, match="loadprofile"):
        connect(f"127.0.0.1:{port}", SPEC).write(FilterState(Mask()))


@pytest.mark.parametrize(
    ("server", "phrase"),
    [
        (lambda: http_peer(other=b"<html>router</html>"), "expected a JSON object"),
        (lambda: http_peer(other=b"gone", status=404), "404"),
        (lambda: http_peer({"model": "x"}), "startfreq"),
        (lambda: http_peer(DEVINFO | {"stopfreq": 1e9}), "no WaveShaper has"),
        (lambda: http_peer(other=b" " * 4_100_000), "longer than"),
        (lambda: peer(lambda client: client.sendall(b"SSH-2.0\r\n\r\n")), "broke off"),
        (lambda: peer(lambda client: trickle(client, b"HTTP/1.1 200 OK\r\nX: ")), "within 1 s"),
    ],
)
def test_something_else_at_the_address(cli, write_design, server, phrase):
    with server() as port:
        design = write_design(devices={"tx": device(address=f"http://127.0.0.1:{port}", timeout_s=1)})
        cli("push", design).fails(3, "tx", phrase)


def test_addresses(cli, write_design):
    cli("push", write_design(devices={"tx": device(address=f"127.0.0.1:{closed_port()}")})).fails(3, "cannot reach")
    for address in ("COM3 COM4", "https://127.0.0.1", "http://127.0.0.1:99999"):
        cli("push", write_design(devices={"tx": device(address=address)})).fails(2, "write http://HOST")
    cli("push", write_design(devices={"tx": device()})).fails(2, "no address")


def test_proxies_are_ignored(serve, monkeypatch):
    for name in ("HTTP_PROXY", "http_proxy", "ALL_PROXY"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{closed_port()}")
    simulator = serve("waveshaper-4000a")
    assert connect(simulator.address, SPEC).identity.serial == simulator.serial


def test_a_missing_usb_library(cli, write_design, monkeypatch):
    monkeypatch.setenv("HWCONF_WSAPI", str(Path("absent.so").resolve()))
    Path("SN1.wsconfig").touch()
    design = write_design(devices={"tx": device(address="usb:SN1.wsconfig")})
    cli("push", design).fails(3, "WaveManager", "HWCONF_WSAPI")
    assert "accepted" in cli("push", design, "--dry-run").out


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_usb_through_a_compiled_library(write_design, monkeypatch):
    library = Path("libwsapi.so").resolve()
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("wsapi_stand_in.c")], check=True)
    monkeypatch.setenv("HWCONF_WSAPI", str(library))
    Path("SN1.wsconfig").touch()
    (entry,) = hwconf.push(write_design(devices={"tx": device("waveshaper-4000s", address="usb:SN1.wsconfig")})).devices
    assert (entry.outcome, entry.identity.serial, len(entry.after.mask.bands)) == ("accepted", "SN000001", 12)
    assert Path("wsapi.log").read_text().split() == ["create", "open", "load:191.150", "delete"]

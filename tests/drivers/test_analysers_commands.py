"""What a user of verify and calibrate sees of an analyser's quirks, and what the next user finds."""

import re
from pathlib import Path

import pytest

from analyser_support import ANRITSU, MODELS, YOKOGAWA, panel, script
from hwconf_drivers.anritsu.simulator import SimulatedMs9740
from hwconf_drivers.yokogawa.simulator import SimulatedAq6370
from support import device


@pytest.fixture
def bench(serve, write_design, cli):
    """Makes a pushed design, and an analyser that watches its first user."""

    def build(model, **options):
        tx = serve("waveshaper-4000a")
        osa = serve(model, watch=tx.address, watch_port=1, **options)
        analyser = device(model, osa, "analyser", input={"device": "tx", "port": 1})
        design = write_design(devices={"tx": device(simulator=tx), "osa": analyser})
        assert cli("push", design).status == 0
        return design, osa

    return build


@pytest.mark.parametrize("command", ["verify", "calibrate"])
def test_a_script_that_expects_text_still_reads_the_yokogawa(bench, cli, command):
    design, osa = bench(YOKOGAWA, vxi11=True)
    assert cli(command, design).status == 0
    with script(osa) as other:
        assert len(other.query_ascii_values(":TRAC:Y? TRA")) == int(other.query(":TRAC:SNUM? TRA")) > 0
        assert other.query(":SYST:ERR?").strip() == "0"


def test_a_busy_anritsu_is_verified_over_vxi_11_and_goes_on_sweeping(bench, cli):
    design, osa = bench(ANRITSU, vxi11=True, quirks=["repeating", "locked-while-sweeping", "crlf"])
    assert cli("verify", design).status == 0
    assert panel(osa, "MOD?;WDP?;WSS?") == "2;AIR;1525.0,1575.0"


@pytest.mark.parametrize("model", MODELS)
def test_an_offset_on_the_panel_is_told(bench, cli, model):
    result = cli("verify", bench(model, quirks=["offsets"])[0])
    assert "wavelength offset of +0.1 nm" in " ".join((result.out + result.err).split())


@pytest.mark.parametrize(
    ("model", "quirks", "query", "reply"),
    [(YOKOGAWA, ["aq6317"], "CFORM?;CFORM1;:FORM?", "0;ASCII"), (ANRITSU, [], "WDP?", "AIR")],
)
def test_a_fault_in_the_sweep_is_no_pass_and_the_analyser_is_put_back(
    bench, cli, monkeypatch, model, quirks, query, reply
):
    monkeypatch.setattr("hwconf_drivers.yokogawa.driver._MODE_WAIT_S", 0.05)
    design, osa = bench(model, quirks=["sweep-fault", *quirks])
    cli("verify", design).fails(3, "osa: ", "a device error")
    assert panel(osa, query) == reply


def test_the_manual_lists_every_quirk():
    page = (Path(__file__).parents[2] / "docs" / "analysers.md").read_text(encoding="utf-8")
    for maker, simulator in [("Yokogawa", SimulatedAq6370), ("Anritsu", SimulatedMs9740)]:
        listed = re.findall(rf"^\| (?:Both|{maker}) \| `([a-z0-9-]+)` \|", page, re.MULTILINE)
        assert sorted(listed) == sorted(simulator.known_quirks)

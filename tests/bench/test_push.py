import json
import random
import signal
import sys
from pathlib import Path

import httpx
import pytest

import hwconf
from hwconf.bench.locks import instrument_key
from hwconf.instruments import Mask
from hwconf.instruments.simulation.faults import KINDS
from support import WSS_GRID, closed_port, device, wait_for

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
MODELS = {"a": "waveshaper-4000a", "b": "finisar-wss", "c": "waveshaper-4000a"}
MOVED = WSS_GRID | {"start_thz": 193.15}


class Lab:
    def __init__(self, serve, write_design, **options):
        self.units = {name: serve(model, late_s=0.7, **options) for name, model in MODELS.items()}
        self._write = write_design

    def design(self, grid=WSS_GRID, timeout_s=None, file="design.yaml"):
        devices = {name: device(MODELS[name], unit, timeout_s=timeout_s) for name, unit in self.units.items()}
        return self._write(file, grid=grid, devices=devices)

    def masks(self):
        return {name: unit.mask for name, unit in self.units.items()}

    def inject(self, name=None, *faults):
        for own, unit in self.units.items():
            unit.faults.set(*faults * (own == name))

    def writes(self):
        return [
            r for unit in self.units.values() for r in unit.faults.requests if not r.startswith("GET") and "?" not in r
        ]


@pytest.fixture
def lab(serve, write_design):
    return Lab(serve, write_design)


def transmit(unit):
    httpx.post(f"{unit.address}/waveshaper/loadprofile", json={"type": "transmit", "port": 1}, trust_env=False)


def test_push_sets_a_separately_started_simulator(served, spawn, write_design):
    address = served("waveshaper-4000a", "--port", "0")
    process = spawn("-m", "hwconf", "push", write_design(devices={"tx": device(address=address)}))
    assert "verified" in process.communicate()[0] and process.returncode == 0
    rows = httpx.get(f"{address}/waveshaper/getprofile", trust_env=False).text.splitlines()
    assert rows[193_659 - 191_100 :][:2] == ["193.659\t0.00\t0.00\t0", "193.660\t0.00\t0.00\t1"]


def test_a_record_can_be_cited(lab, cli):
    design = lab.design()
    pushed = cli("push", design, "--users", "1,3", "--format", "json").json
    assert cli("history", "--format", "json").json["records"] == [pushed]
    assert (pushed["version"], pushed["users"], pushed["hwconf_version"]) == (1, [1, 3], hwconf.__version__)
    assert pushed["fingerprint"] == hwconf.load_design(design).fingerprint
    wss = pushed["devices"][1]
    assert (wss["identity"]["serial"], wss["before"]["bands"]) == (f"SN{lab.units['b'].serial}", [])
    assert wss["after"]["bands"][0] == [193_162.5, 193_237.5, 3, 0, 0]


def test_a_second_push_writes_nothing(lab):
    hwconf.push(lab.design())
    lab.inject()
    assert {entry.outcome for entry in hwconf.push(lab.design()).devices} == {"unchanged"}
    assert lab.writes() == []


def test_diff_block_and_some_devices(lab, cli):
    design = lab.design()
    assert cli("push", design, "--device", "a,b").status == 0
    assert [bool(mask.bands) for mask in lab.masks().values()] == [True, True, False]
    assert (cli("diff", design).status, cli("diff", design, "--device", "b").status) == (1, 0)
    assert "blocked -> port 4" in cli("diff", design).out
    assert cli("block", design).status == 0
    assert set(lab.masks().values()) == {Mask()}
    cli("push", design, "--device", "d").fails(2, "no filter 'd'")
    cli("push", design, "--users", "5").fails(2, "no user 5")
    cli("push", design, "--users", "1;2").fails(2, "like 1,3")


def test_every_device_is_validated_before_any_is_written(serve, write_design, cli):
    good, small = serve("waveshaper-4000a"), serve("waveshaper-1000a")
    cli("push", write_design(devices={"a": device(simulator=good), "b": device(simulator=small)})).fails(2, "1 port")
    away = device(address=f"http://127.0.0.1:{closed_port()}")
    cli("push", write_design(devices={"a": device(simulator=good), "b": away})).fails(3, "b: cannot reach")
    twin = device(address=good.address.replace("127.0.0.1", "localhost") + "/")
    cli("push", write_design(devices={"a": device(simulator=good), "b": twin})).fails(2, "same address")
    assert (good.mask, hwconf.history()) == (Mask(), [])


def test_the_units_own_range_overrides_the_profile(serve, write_design, cli):
    grid = {"start_thz": 191.09, "spacing_ghz": 100, "width_ghz": 80}
    wide, nominal = serve("waveshaper-4000a", settings={"start_thz": 191.05}), serve("waveshaper-4000a")
    assert cli("push", write_design(grid=grid, devices={"tx": device(simulator=wide)})).status == 0
    cli("push", write_design(grid=grid, devices={"tx": device(simulator=nominal)})).fails(2, "outside")


def test_a_dry_run_opens_no_address_and_keeps_no_record(lab, cli, tmp_path):
    result = cli("push", lab.design(), "--dry-run", "-v")
    assert "blocked -> port 1" in result.out and "predicted: worst BER" in result.out.splitlines()[-1]
    assert "POST /waveshaper/loadprofile" in result.err and "UCA 1,4,0.0" in result.err
    assert [unit.faults.requests for unit in lab.units.values()] == [[], [], []]
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["a", "b"])
def test_a_fault_at_any_step_leaves_all_old_or_all_new_or_names_the_device(lab, name, kind):
    chance = random.Random(name + kind)
    hwconf.push(lab.design(MOVED))
    new = lab.masks()
    hwconf.push(lab.design())
    old = lab.masks()
    lab.inject()
    hwconf.push(lab.design(MOVED))
    steps, failures = len(lab.units[name].faults.requests), 0
    for step in range(1, steps + 1):
        lab.inject()
        if lab.masks() != old or hwconf.history(limit=1)[0].is_open:
            hwconf.push(lab.design(), force=True)
        lab.inject(name, f"{kind}@{step}{chance.choice(['', '', '+'])}")
        try:
            hwconf.push(lab.design(MOVED, timeout_s=0.5))
        except hwconf.InstrumentError as error:
            failures += 1
            unknown = getattr(error, "unknown", ())
            assert all(f"state unknown: {lost}" in str(error) for lost in unknown)
            assert all(mask == old[own] for own, mask in lab.masks().items() if own not in unknown)
        else:
            assert lab.masks() == new
    assert failures


def test_one_failure_restores_all_and_says_so(lab, cli):
    lab.inject("c", "ignore")
    cli("push", lab.design()).fails(3, "c: the read-back differs", "Restored: a, b, c")
    assert set(lab.masks().values()) == {Mask()}
    assert hwconf.history()[0].status == "restored"


def test_a_lost_device_is_named_until_it_is_rolled_back(lab, cli):
    design = lab.design()
    hwconf.push(design, users=[2])
    old = lab.masks()
    lab.inject("b", "drop@UCA+")
    cli("push", design).fails(3, "Restored: a, c", "NOT restored, state unknown: b")
    assert cli("rollback", design).status == 3
    lab.inject()
    assert "unfinished push" in cli("plan", design).err
    assert cli("push", design).status == 3
    assert cli("rollback", design).status == 0
    assert (lab.masks(), cli("history").err) == (old, "")


def test_an_unfinished_push_is_rolled_back_before_a_later_one_on_other_devices(lab, cli):
    lab.inject("b", "drop@UCA+")
    design = lab.design()
    assert cli("push", design).status == 3
    assert "NO filter was blocked" in cli("block", design).err
    hwconf.push(design, devices=["a"])
    lab.inject()
    assert [entry.name for entry in hwconf.rollback(design).devices] == ["b"]
    assert lab.units["a"].mask.bands and cli("history").err == ""


@pytest.mark.parametrize("users", [2, "12", [1.5]])
def test_users_must_be_a_list_of_numbers(lab, users):
    with pytest.raises(hwconf.InputError, match="such as"):
        hwconf.push(lab.design(), users=users)


def test_an_unreadable_unit_is_overwritten_only_on_request(lab, cli):
    for command, status in ((["push"], 3), (["push", "--force"], 0), (["block"], 0)):
        lab.inject("a", "garbled@getprofile")
        assert cli(*command, lab.design()).status == status
        assert bool(lab.units["a"].mask.bands) == ("--force" in command)
    assert not hwconf.history()[0].devices[0].before_was_read


def test_no_write_happens_without_a_journal(lab, cli, tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / "journal").touch()
    cli("push", lab.design()).fails(2, "cannot write")
    assert lab.writes() == []


def slow_push(serve, write_design, spawn):
    """Returns once every unit has taken its new profile, and is holding back its reply."""
    lab = Lab(serve, write_design, busy_s=1.5)
    process = spawn("-m", "hwconf", "push", lab.design())
    wait_for(lambda: all(mask.bands for mask in lab.masks().values()))
    return lab, process


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_restores_all(serve, write_design, spawn, number):
    lab, process = slow_push(serve, write_design, spawn)
    process.send_signal(number)
    process.send_signal(number)
    assert process.communicate() == ("", "error: interrupted. Restored: a, b, c.\n")
    assert (process.returncode, set(lab.masks().values())) == (130, {Mask()})


def test_after_a_kill_the_next_command_names_the_push_and_rollback_restores(serve, write_design, spawn, cli):
    lab, process = slow_push(serve, write_design, spawn)
    assert cli("models").err == ""  # It is still running.
    process.kill()
    process.wait()
    listing = cli("history")
    assert "unfinished push 000001" in listing.err and "UNFINISHED" in listing.out
    assert cli("rollback", lab.design()).status == 0
    assert (set(lab.masks().values()), cli("history").err) == ({Mask()}, "")


def test_rollback_walks_back_through_the_pushes(lab, cli):
    states = []
    for users in ([1], [1, 2], [1, 2]):
        states.append(lab.masks())
        hwconf.push(lab.design(), users=users)
    for expected in (states[1], states[0]):
        hwconf.rollback(lab.design())
        assert lab.masks() == expected
    cli("rollback", lab.design()).fails(2, "nothing to roll back")


def test_rollback_keeps_somebody_elses_change(lab, cli):
    hwconf.push(design := lab.design())
    transmit(lab.units["c"])
    theirs = lab.masks()
    cli("rollback", design).fails(1, "c was changed since", "--force")
    assert lab.masks() == theirs
    assert cli("rollback", design, "--force").status == 0
    hwconf.push(design)
    hwconf.push(lab.design(MOVED, file="theirs.yaml"))
    cli("rollback", design).fails(1, "changed since")


def test_rollback_restores_shapes_and_phases_that_hwconf_would_not_write(serve, write_design):
    unit = serve("waveshaper-4000a")
    wsp = "".join(f"{193 + n / 1e3:.3f}\t{n * 5.5}\t{n * 0.9:.1f}\t2\n" for n in range(7))
    httpx.post(f"{unit.address}/waveshaper/loadprofile", json={"type": "wsp", "wsp": wsp}, trust_env=False)
    before, design = unit.mask, write_design(devices={"tx": device(simulator=unit)})
    hwconf.push(design)
    hwconf.rollback(design)
    assert unit.mask == before and len(before.bands) == 7


def test_a_hold_locks_out_other_processes_and_restores_on_any_exit(lab, spawn):
    hwconf.push(design := lab.design(), users=[4])
    before = lab.masks()
    script = "import hwconf.bench.locks as locks, hwconf.cli; locks.WAIT_S = 0.1; hwconf.cli.main()"
    with pytest.raises(ZeroDivisionError), hwconf.hold(design) as bench:
        for count in (1, 2):
            bench.push(users=range(1, count + 1))
            assert len(lab.units["b"].mask.bands) == 3 * count
        other = spawn("-c", script, "block", design)
        assert "locked by another" in other.communicate()[1] and other.returncode == 3
        raise ZeroDivisionError
    assert lab.masks() == before
    with pytest.raises(hwconf.InputError, match="released"):
        bench.push()
    hwconf.rollback(design)
    assert set(lab.masks().values()) == {Mask()}


def test_a_killed_hold_rolls_back_to_its_start(lab, spawn):
    hwconf.push(design := lab.design(), users=[4])
    before = lab.masks()
    script = "import hwconf, os, sys\nwith hwconf.hold(sys.argv[1]) as b:\n b.push([1]); b.push([2]); os._exit(9)"
    assert spawn("-c", script, design).wait() == 9
    hwconf.rollback(design)
    assert lab.masks() == before


def test_a_hold_restores_the_others_when_one_link_dies(lab):
    design = lab.design()
    with pytest.raises(hwconf.PushError) as failure, hwconf.hold(design) as bench:
        bench.push()
        lab.inject("b", "drop")
    assert (failure.value.unknown, [bool(m.bands) for m in lab.masks().values()]) == (("b",), [False, True, False])
    lab.inject()
    with pytest.raises(hwconf.InputError, match="released"):
        bench.push()
    hwconf.rollback(design)
    assert set(lab.masks().values()) == {Mask()}


def test_usb_is_accepted_and_never_verified(serve, write_design, cli):
    unit = serve("waveshaper-4000s")
    design = write_design(devices={"tx": device("waveshaper-4000s", unit)})
    first = cli("push", design, "--users", "1").out
    assert "accepted" in first and "verified" not in first
    before = unit.mask
    assert (cli("diff", design).status, unit.mask) == (1, before)
    hwconf.push(design)
    assert hwconf.rollback(design).devices[0].outcome == "accepted"
    assert unit.mask == before
    assert "not known" in hwconf.rollback(design).notes[0]


def test_records_of_format_1_open_and_others_are_named(cli, tmp_path):
    folder = tmp_path / "state" / "journal"
    folder.mkdir(parents=True)
    stored = (Path(__file__).parents[1] / "data" / "journal_v1.json").read_text()
    (folder / f"{json.loads(stored)['id']}.json").write_text(stored)
    (folder / "000002-aaaa.json").write_text('{"version": 2}')
    (folder / "000003-aaaa.json").write_text("{")
    result = cli("history", "--format", "json")
    assert result.json["records"] == [json.loads(stored)]
    assert "newer hwconf" in result.err and "not a readable record" in result.err


@pytest.mark.parametrize(
    "spellings",
    [("http://Lab:80/", "lab"), ("COM12", r"\\.\com12"), ("TCPIP0::h::inst0::INSTR", "tcpip::h::instr")],
)
def test_one_lock_for_each_spelling_of_an_address(spellings):
    assert instrument_key(spellings[0]) == instrument_key(spellings[1]) != instrument_key("lab:81")

"""Drivers that are wrong on purpose. Each class spoils a right driver in one way, and names the test that must fail."""

import socket
from contextlib import suppress
from dataclasses import replace

import pytest
from lab_kit.driver import ToySpec

from hwconf.instruments import FilterState, Identity, InstrumentError, Mask, NoReplyError
from hwconf.testing import AnalyserContract, FilterContract, instruments

FAULT_TEST = "test_it_reports_a_fault_and_recovers_on_a_new_connection"


class Spoilt:
    @pytest.fixture(autouse=True)
    def spoil_each_connection(self, monkeypatch):
        right = instruments.connect

        def connect(address, spec):
            driver = right(address, spec)
            self.spoil(driver)
            return driver

        monkeypatch.setattr(instruments, "connect", connect)


class Toy(Spoilt, FilterContract):
    model = "toy-filter"


class Analyser(Spoilt, AnalyserContract):
    model = "anritsu-ms9740a"


class TestDropsAttenuation(Toy):
    noticed_by = "test_it_holds_only_what_was_last_written"

    def spoil(self, driver):
        right = driver._band_text
        driver._band_text = lambda band: right(band._replace(attenuation_db=0))


class TestBlocksOnConnecting(Toy):
    noticed_by = "test_connecting_and_closing_leave_it_alone"

    def spoil(self, driver):
        driver.restore(FilterState(Mask()))


class TestIsAnotherModel(Toy):
    noticed_by = "test_the_unit_identifies_itself_as_the_model"

    def spoil(self, driver):
        driver.identity = Identity("TOY-9", "1")


class TestReadsACopy(Toy):
    noticed_by = "test_it_reads_the_unit_and_not_a_copy"

    def spoil(self, driver):
        def write(state):
            driver.restore(state)
            driver.read = lambda: state

        driver.write = write


class TestDoesNotRestore(Toy):
    noticed_by = "test_it_restores_an_earlier_state"

    def spoil(self, driver):
        driver.write, driver.restore = driver.restore, lambda state: None


class TestSendsBeforeRefusing(Toy):
    noticed_by = "test_it_refuses_what_it_cannot_hold_before_sending"

    def spoil(self, driver):
        right = driver.write

        def write(state):
            driver.read()
            right(state)

        driver.write = write


class TestSwallowsARefusal(Toy):
    noticed_by = f"{FAULT_TEST}[error]"

    def spoil(self, driver):
        def write(state):
            with suppress(InstrumentError):
                driver.restore(state)

        driver.write = write


class TestCallsSilenceARefusal(Toy):
    noticed_by = f"{FAULT_TEST}[silence]"

    def spoil(self, driver):
        def write(state):
            try:
                driver.restore(state)
            except NoReplyError as error:
                raise InstrumentError("refused") from error

        driver.write = write


class TestClosesOnlyOnce(Toy):
    noticed_by = "test_closing_can_be_repeated"

    def spoil(self, driver):
        sockets = [driver._socket]
        driver.close = lambda: sockets.pop().close()


class TestLooksItsAddressUp(Toy):
    noticed_by = "test_an_address_is_checked_without_using_the_network"

    @pytest.fixture(autouse=True)
    def spoil_the_spec(self, monkeypatch):
        def check_address(spec, address):
            with suppress(OSError):
                socket.getaddrinfo("127.0.0.1", 1)

        monkeypatch.setattr(ToySpec, "check_address", check_address)


class TestHalvesThePower(Analyser):
    noticed_by = "test_it_sweeps_what_was_asked_for"

    def spoil(self, driver):
        right = driver.sweep

        def sweep(wanted):
            trace = right(wanted)
            return replace(trace, power=trace.power / 2)

        driver.sweep = sweep


class TestKeepsItsSetup(Analyser):
    noticed_by = "test_it_restores_its_setup_on_a_new_connection"

    def spoil(self, driver):
        driver.restore_setup = lambda setup: None


class TestSweepsAnything(Analyser):
    noticed_by = "test_it_refuses_an_impossible_sweep"

    def spoil(self, driver):
        driver.sweep = lambda wanted: None


if __name__ == "__main__":
    classes = [*Toy.__subclasses__(), *Analyser.__subclasses__()]
    print(*(f"{wrong.__name__}::{wrong.noticed_by}" for wrong in classes))

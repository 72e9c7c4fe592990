"""Open connections to a design's filters, and doing something on all of them at once."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from hwconf.core.errors import InstrumentError
from hwconf.design.model import FilterDevice
from hwconf.instruments.contracts import Filter
from hwconf.instruments.lookup import connect
from hwconf.instruments.states import FilterState

T = TypeVar("T")


class Station:
    """One filter. After `drop`, the next use connects afresh, and checks that it is still the same unit."""

    def __init__(self, device: FilterDevice, address: str) -> None:
        self.name = device.name
        self.address = address
        self._device = device
        self._driver: Filter | None = None
        self._serial: str | None = None

    @property
    def driver(self) -> Filter:
        if self._driver is None:
            driver = connect(self.address, self._device.spec)
            if self._serial not in (None, driver.identity.serial):
                driver.close()
                raise InstrumentError(f"{self.address} is now {driver.identity}, not {self._serial}; check the cabling")
            self._driver, self._serial = driver, driver.identity.serial
        return self._driver

    @property
    def device(self) -> FilterDevice:
        """With the range and ports that the unit reports."""
        return replace(self._device, spec=self.driver.spec)

    def try_read(self) -> FilterState | None:
        """None if the unit answers but its state cannot be read, as may happen when it is half written."""
        driver = self.driver
        try:
            return driver.read()
        except InstrumentError:
            self.drop()
            return None

    def drop(self) -> None:
        driver, self._driver = self._driver, None
        if driver is not None:
            driver.close()


def on_each(stations: Sequence[Station], action: Callable[[Station], T]) -> tuple[dict[str, T], dict[str, Exception]]:
    """Results and failures by name. It returns only when every action has ended."""

    def guarded(station: Station) -> T:
        try:
            return action(station)
        except Exception:
            station.drop()
            raise

    results, failures = {}, {}
    with ThreadPoolExecutor(max(1, len(stations))) as pool:
        for name, future in [(station.name, pool.submit(guarded, station)) for station in stations]:
            try:
                results[name] = future.result()
            except Exception as error:
                failures[name] = error
    return results, failures


def on_all(stations: Sequence[Station], action: Callable[[Station], T]) -> dict[str, T]:
    """For steps that change nothing: any failure is raised."""
    results, failures = on_each(stations, action)
    for error in failures.values():
        if not isinstance(error, InstrumentError):
            raise error
    if failures:
        raise InstrumentError(describe(failures))
    return results


def describe(failures: dict[str, Exception]) -> str:
    return " | ".join(f"{name}: {error}" for name, error in failures.items())

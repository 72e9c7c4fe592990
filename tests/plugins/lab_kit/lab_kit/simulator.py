"""The other end of the made-up protocol that driver.py describes."""

from hwconf.instruments import Band, FilterSpec, LineSimulator, Mask, Options


class SimulatedToy(LineSimulator):
    address_pattern = "toy://{host}:{port}"

    def __init__(self, spec: FilterSpec, options: Options) -> None:
        self._spec = spec
        self._bands = ""
        super().__init__(options)  # Last, because it starts to serve.

    def respond(self, line: str, fault: str | None) -> bytes:
        command, _, bands = line.partition(" ")
        if fault == "error" or command not in ("ID?", "GET?", "SET"):
            return b"ERROR refused\n"
        if command == "ID?":
            return f"OK TOY-4 {self.serial}\n".encode()
        if command == "GET?":
            return f"OK {self._bands}\n".encode()
        try:
            mask = Mask.of(self._band(text) for text in bands.split())
        except ValueError:
            return b"ERROR bad band\n"
        if fault != "ignore":
            self._bands, self.mask = bands, mask
        return b"OK\n"

    def _band(self, text: str) -> Band:
        first, count, port, attenuation_db = map(int, text.split(":"))
        start_ghz = self._spec.start_ghz + first * self._spec.slice_ghz
        stop_ghz = start_ghz + count * self._spec.slice_ghz
        if first < 0 or count < 1 or stop_ghz > self._spec.stop_ghz or not 1 <= port <= self._spec.ports:
            raise ValueError(text)
        return Band(start_ghz, stop_ghz, port, attenuation_db)

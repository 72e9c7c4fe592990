"""A made-up binary format: a signature, then pairs of 64-bit floats, in nm of vacuum and dBm."""

import struct

from hwconf.files import InputError, RawTrace, SavedFile, TraceFormat

SIGNATURE = b"TOY\x01"
POINT = struct.Struct("<dd")


def recognise(file: SavedFile) -> bool:
    return file.data.startswith(SIGNATURE)


def read(file: SavedFile) -> list[RawTrace]:
    body = file.data.removeprefix(SIGNATURE)
    if not body or len(body) % POINT.size:
        raise InputError(f"{file.source}: it is cut short; save it again")
    wavelengths_nm, levels_dbm = zip(*POINT.iter_unpack(body), strict=True)
    return [RawTrace(wavelengths_nm, levels_dbm, level_unit="dBm", air=False, resolution_nm=0.02)]


TOY_BINARY = TraceFormat(recognise, read)

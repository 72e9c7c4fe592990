"""Telling whether two addresses are spellings of one."""

import os
import re


def address_key(address: str) -> str:
    """The same for the usual spellings of one address. A host's name and its number differ until a unit answers."""
    if address.startswith("/"):
        return os.path.realpath(address)
    key = address.lower().replace("localhost", "127.0.0.1").removeprefix("\\\\.\\")
    key = re.sub(r"^(http|socket|usb-sim)://", "", key)
    if usb := re.fullmatch(r"usb:(?:sn|ws)?0*(\d+)", key):
        return f"usb:{usb[1]}"
    key = re.sub(r"(:80)?(/waveshaper)?/?$", "", key)
    return re.sub(r"^tcpip\d*::([^:]+)::(inst0::)?", r"tcpip::\1::", key)

"""Channel lists to paste into OptiSystem."""

from hwconf.core.text import csv_file
from hwconf.design.model import Design


def channel_files(design: Design, users: list[int]) -> dict[str, bytes]:
    """A reflecting grating or a multiplexer channel passes its slot; a grating in transmission blocks it."""
    header = [
        "user",
        "name",
        "role",
        "arm",
        "action",
        "slot",
        "wavelength_nm",
        "frequency_thz",
        "width_nm",
        "width_ghz",
    ]
    rows: list[list[object]] = [[*header, "attenuation_db"]]
    notching = design.fbg.layout == "transmissive"
    for coder in design.all_coders():
        if coder.role == "encoder" and coder.user not in users:
            continue
        owner = [
            coder.user,
            design.code.label(coder.user),
            coder.role,
            coder.arm or "",
            "block" if notching else "pass",
        ]
        for slot in (design.plan.slots[number - 1] for number in design.fbg.grating_slots(coder, design.code.length)):
            place = [
                round(slot.centre_nm, 4),
                round(slot.centre_thz, 6),
                round(slot.width_nm, 4),
                round(slot.width_ghz, 3),
            ]
            rows.append([*owner, slot.number, *place, round(coder.attenuation_db, 3)])
    return {"optisystem.csv": csv_file(rows)}

"""What the replies to ERR? mean, from appendix B of the remote operation manual, and what to do about each."""

HARDWARE_FAULTS = range(1, 100)

_SERVICE = "restart it, and have it serviced if that recurs"
_WRONG_MODEL = "check the model in the design"

MEANINGS = {
    -113: f"it does not know the command; {_WRONG_MODEL}",
    -222: f"the value is out of its range; {_WRONG_MODEL}",
    2: f"its first slit failed; {_SERVICE}",
    3: f"its second slit failed; {_SERVICE}",
    4: "its optics could not be aligned; run the alignment again",
    5: f"its attenuator failed; {_SERVICE}",
    8: f"its grating control failed; {_SERVICE}",
    9: f"its offset adjustment failed; {_SERVICE}",
    10: "too much input power; attenuate the light",
    14: f"its optical unit failed; {_SERVICE}",
    101: "its peak search found nothing; turn the search off",
    102: "its dip search found nothing; turn the search off",
    210: "it is measuring; press Stop on its panel",
    211: "it is running Auto Measure; wait for that to end",
    212: "it is showing the power monitor; go back to the spectrum",
    216: "it is calibrating; wait for that to end",
    221: "an application is selected; turn it off",
    231: "the zone marker is on; turn it off",
    239: "trace A is hidden; turn its display on",
}

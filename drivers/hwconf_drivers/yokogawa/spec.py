from typing import Literal, Self

from pydantic import Field

from hwconf.instruments.visa_address import VisaAnalyserSpec

SENSITIVITIES = ("nhld", "naut", "mid", "high1", "high2", "high3", "norm")  # in the order of the replies


class Spec(VisaAnalyserSpec):
    user: str = Field(default="anonymous", pattern=r"^[A-Za-z0-9_.-]{1,11}$")
    password_env: str = Field(default="HWCONF_OSA_PASSWORD", pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")
    transfer: Literal["binary", "ascii"] = "binary"
    sensitivity: Literal["nhld", "naut", "mid", "high1", "high2", "high3", "norm"] = "mid"

    def without_login(self) -> Self:
        return self.model_copy(update={"user": "anonymous"})

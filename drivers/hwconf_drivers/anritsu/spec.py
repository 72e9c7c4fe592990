from pydantic import Field

from hwconf.instruments.visa_address import VisaAnalyserSpec


class Spec(VisaAnalyserSpec):
    video_bandwidth: str = Field(default="1KHZ", pattern=r"^(10HZ|100HZ|200HZ|1KHZ|2KHZ|10KHZ|100KHZ|1MHZ)$")

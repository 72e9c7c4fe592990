"""The keys of a design file. `hwconf schema` prints these models, so the descriptions are for users."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hwconf.codes.code import check_name
from hwconf.codes.detection import Scheme
from hwconf.core.strict import Decibels, Nanometres, Positive, Strict
from hwconf.core.text import keyword
from hwconf.grid import Grid

FORMAT_VERSION = 1

Role: TypeAlias = Literal["encoder", "decoder"]
Arm: TypeAlias = Literal["plus", "minus"]
Shape: TypeAlias = Literal["uniform", "gaussian", "raised_cosine", "tukey"]


def _keyword(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    word = keyword(value)
    return {"analyzer": "analyser", "raised-cosine": "raised_cosine"}.get(word, word)


_Keyword = BeforeValidator(_keyword)
_Name = Annotated[str, AfterValidator(check_name)]
_Text = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00-\x1f]*$")]
_Number = Annotated[int, Field(ge=1, le=10_000_000)]
_Numbers = Annotated[tuple[_Number, ...], Field(min_length=1)]


class CodeSection(Strict):
    family: str | None = Field(default=None, description="ptmc, mdw, mfh, hadamard, ...; see `hwconf code --help`")
    users: int | None = None
    weight: int | None = None
    q: int | None = Field(default=None, description="mfh and bibd: a prime power")
    p: int | None = Field(default=None, description="mqc: an odd prime")
    m: int | None = Field(default=None, description="hadamard, m-sequence and bibd: the order")
    length: int | None = Field(default=None, description="ooc: the length to search")
    file: _Text | None = Field(default=None, description="A matrix, relative to the design file, in place of a family")
    sheet: _Text | None = Field(default=None, description="The worksheet or MATLAB variable in that file")
    names: tuple[_Name, ...] = Field(default=(), description="One for each user")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.family is None) == (self.file is None):
            raise ValueError("give either family or file, as in {family: ptmc, users: 4, weight: 3}")
        unused = self.model_fields_set & ({"q", "p", "m", "length"} if self.file else {"sheet"})
        if unused:
            raise ValueError(f"{min(unused)} does not go with {'file' if self.file else 'family'}; remove it")
        return self


class InputSection(Strict):
    device: str = Field(description="The filter whose output feeds the analyser")
    port: _Number | None = Field(default=None, description="Leave out if a combiner joins all its ports")


class DeviceSection(Strict):
    model: _Text = Field(description="A name from `hwconf models`, or your own .yaml profile")
    role: Annotated[Literal["encoder", "decoder", "analyser"], _Keyword]
    address: _Text | None = Field(
        default=None, description="URL, serial port or VISA resource; only a real push needs it"
    )
    users: _Numbers | None = Field(default=None, description="All users if left out")
    ports: _Numbers | None = Field(default=None, description="One for each output; 1, 2, ... if left out")
    arm: Annotated[Arm | None, _Keyword] = Field(default=None, description="Decoders: serve only this arm")
    attenuation_db: Decibels = Field(default=0.0, description="Added to every lit slot")
    input: InputSection | None = Field(default=None, description="Analysers: what they are connected to")
    settings: dict[str, Any] = Field(default_factory=dict, description="Overrides for the model's figures")


class FbgSection(Strict):
    reflectivity: float = Field(default=0.95, ge=0.001, lt=1, description="Peak, as a fraction: 0.95 is 95 %")
    slsr_db: Decibels = Field(default=20.0, description="Least side-lobe suppression")
    apodization: Annotated[Shape | None, _Keyword] = Field(default=None, description="Chosen for you if left out")
    layout: Annotated[Literal["reflective", "transmissive"], _Keyword] = "reflective"
    merge: bool = Field(default=False, description="One chirped grating for each run of adjacent slots")
    order: Annotated[Literal["short-first", "long-first"], _Keyword] = "short-first"
    mirror_decoders: bool = True
    modulator: Annotated[Literal["before", "after"], _Keyword] = Field(default="before", description="...the encoder")
    pitch_mm: float | None = Field(
        default=None, gt=0, le=1e5, description="From centre to centre; the least if left out"
    )
    tolerance_nm: Positive | None = Field(default=None, description="Of the centre; from the slot plan if left out")
    fibre: _Text = "smf-28"
    process: _Text = "standard"
    coating: _Name = "acrylate recoat"
    connectors: _Name = "FC/APC"
    lead_m: float = Field(default=1.0, gt=0, le=1000)
    temperature_c: float = Field(default=23.0, ge=-273, le=1000, description="At which the wavelengths hold")
    seed: int = Field(default=0, ge=0, description="Of the yield estimate")


class SourceSection(Strict):
    model: _Text | None = Field(default=None, description="flat, sled, ase, or your own .yaml profile")
    centre_nm: Nanometres | None = Field(default=None, description="Of a source with one peak")
    fwhm_nm: Positive | None = None
    file: _Text | None = Field(default=None, description="A measured trace, in place of a model")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.file and len(self.model_fields_set) > 1:
            raise ValueError("a measured file takes no model, centre_nm or fwhm_nm; remove them")
        return self


_Hardware = Annotated[Literal["filters", "gratings"] | None, _Keyword]


class LinkSection(Strict):
    received_power_dbm: float = Field(default=-10.0, ge=-100, le=40, description="One user's whole band, before coding")
    bit_rate_mbps: float = Field(default=622.0, ge=1e-3, le=1e6)
    quantum_efficiency: float = Field(default=0.6, ge=1e-3, le=1)
    receiver_temperature_k: float = Field(default=300.0, ge=1, le=1e5)
    load_ohm: Positive = 1030.0
    ideal_bandwidth_thz: float = Field(default=3.75, ge=1e-3, le=100, description="Source width in the ideal model")
    encoders: _Hardware = Field(default=None, description="What to simulate, where the design has both")
    decoders: _Hardware = None
    temperature_offset_k: float = Field(default=0.0, ge=-300, le=300, description="Decoder minus encoder gratings")
    circulator_loss_db: Decibels = 1.0


class VerifySection(Strict):
    offset_ghz: Positive = Field(default=5.0, description="Largest centre offset of a filter's slot")
    width_ghz: Positive = Field(default=8.0, description="Largest error in its width")
    level_db: Positive = Field(default=3.0, description="Largest departure of a slot from its expected level")
    extinction_db: Decibels = Field(default=15.0, description="Least depth of a filter's dark slot")
    resolution_nm: Positive | None = Field(default=None, description="Of the analyser; chosen for you if left out")


class DesignFile(Strict):
    """A SAC-OCDMA experiment for hwconf."""

    version: int = FORMAT_VERSION
    name: _Name | None = None
    code: CodeSection
    grid: Grid
    detection: Annotated[Scheme | None, _Keyword] = Field(default=None, description="Follows from the code if left out")
    slot_order: _Numbers | None = Field(
        default=None, description="The slot of each column; `hwconf optimise` writes it"
    )
    devices: dict[_Name, DeviceSection] = Field(default_factory=dict)
    fbg: FbgSection | None = None
    source: SourceSection = Field(default_factory=SourceSection)
    link: LinkSection = Field(default_factory=LinkSection)
    verify: VerifySection = Field(default_factory=VerifySection)
    calibration: _Text | None = Field(default=None, description="NAME.calibration.json beside the design if left out")

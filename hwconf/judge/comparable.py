"""From a raw trace to a measured and a predicted spectrum that can be compared sample by sample."""

from dataclasses import dataclass

import numpy as np

from hwconf.core.errors import InputError
from hwconf.core.trace import Light, Trace, blurred
from hwconf.core.units import Floats, ghz_per_nm, nm_to_thz, thz_to_nm, to_db
from hwconf.judge.expectation import Expectation, View
from hwconf.judge.spectrum import Spectrum
from hwconf.optics.axis import Axis


@dataclass(frozen=True, eq=False)
class Prepared:
    """`sharp` is the prediction before the analyser's slit. Notches have been turned into peaks."""

    measured: Spectrum
    predicted: Spectrum
    sharp: Spectrum
    slit_ghz: float
    resolution_ghz: float  # the slit, or two samples if that is more
    view: View | None
    notes: list[str]


def prepare(subject: Expectation, trace: Trace, reference: Trace | None = None) -> Prepared:
    low_ghz, high_ghz = subject.plan.span_ghz(margin=3)
    nm, first = np.unique(trace.wavelengths_nm, return_index=True)
    keep = (nm >= thz_to_nm(high_ghz / 1e3)) & (nm <= thz_to_nm(max(low_ghz, 1e3) / 1e3))
    if keep.sum() < 8:
        ends = sorted(subject.plan.slots[end].centre_nm for end in (0, -1))
        raise InputError(
            f"the trace ({nm[0]:.2f}-{nm[-1]:.2f} nm) has almost no points at the slots "
            f"({ends[0]:.2f}-{ends[1]:.2f} nm); check that it belongs to this design"
        )
    nm, power, notes = nm[keep], trace.per_hertz()[first][keep], list(trace.notes)

    def response(thz: Floats) -> Floats:
        return subject.tap.response(Axis(thz))

    if reference is not None:
        power = power / _source_at(reference, nm)
    elif trace.unit != "relative":
        power = power / np.maximum(subject.tap.source.density(Axis(nm_to_thz(nm[::-1])))[::-1], 1e-3)
    top_db = to_db(float(np.percentile(power if reference is not None else trace.power[first][keep], 99.5)), -210)
    unit = "dB against the reference" if reference is not None else "dB" if trace.unit == "relative" else "dBm"
    notes.append(f"levels are judged only against each other; the brightest is {top_db:.1f} {unit}")
    step_nm = float(np.median(np.diff(nm)))
    if trace.resolution_nm is None:
        notes.append("the trace does not state its resolution, so none is allowed for (--resolution-nm gives it)")
    ghz, power = nm_to_thz(nm[::-1]) * 1e3, power[::-1]
    sharp = response(ghz / 1e3)
    view = subject.view
    if subject.limits.reflectivity and view is None:
        view = _guess_view(power, sharp)
        notes.append(f"the trace looks like {view}, and was judged as that (--gratings says which)")
    if view == "transmission":
        power = 1 - power / _baseline(ghz, power, sharp)
    predicted = _through_slit(response, nm, trace.resolution_nm) if trace.resolution_nm else sharp
    scale = ghz_per_nm(float(nm.mean()))
    slit_ghz = (trace.resolution_nm or 0.0) * scale
    spectra = Spectrum(ghz, power), Spectrum(ghz, predicted), Spectrum(ghz, sharp)
    return Prepared(*spectra, slit_ghz, max(slit_ghz, 2 * step_nm * scale), view, notes)


def _through_slit(response: Light, nm: Floats, resolution_nm: float) -> Floats:
    return blurred(response, nm, max(resolution_nm, (nm[-1] - nm[0]) / 1e5))[::-1]


def _source_at(reference: Trace, nm: Floats) -> Floats:
    covered = reference.wavelengths_nm[[0, -1]]
    margin_nm = 0.25 * (nm[-1] - nm[0])
    source = np.interp(nm, reference.wavelengths_nm, reference.per_hertz())
    if covered[0] > nm[0] + margin_nm or covered[1] < nm[-1] - margin_nm or not np.median(source) > 0:
        raise InputError(
            f"the reference ({covered[0]:.2f}-{covered[1]:.2f} nm) has no light across the trace's "
            f"{nm[0]:.2f}-{nm[-1]:.2f} nm; sweep the source over the same range"
        )
    return np.asarray(np.maximum(source, 1e-3 * np.median(source)))


def _guess_view(power: Floats, reflectivity: Floats) -> View:
    """Away from the gratings a transmission trace is bright, and a reflection trace dark."""
    away = reflectivity <= np.percentile(reflectivity, 15)
    return "transmission" if np.median(power[away]) > 0.25 * np.percentile(power, 99.5) else "reflection"


def _baseline(ghz: Floats, power: Floats, reflectivity: Floats) -> Floats:
    """The level without gratings: a low-order curve through the points that should, and do, have none."""
    x = (ghz - ghz.mean()) / np.ptp(ghz)
    level = np.log(np.maximum(power, 1e-9 * max(power.max(), 1e-30)))
    clear = reflectivity <= max(0.003 * reflectivity.max(), np.percentile(reflectivity, 5))
    degree = 2 if clear.sum() > 30 else 0
    fit = np.full(len(x), np.median(level[clear]))
    for _ in range(6):
        usable = clear & (level - fit >= min(np.median((level - fit)[clear]), 0) - 0.1)
        fit = np.polyval(np.polyfit(x[usable], level[usable], degree), x)
    return np.asarray(np.exp(np.clip(fit, level.min(), level.max() + 5)))

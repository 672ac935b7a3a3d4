"""What GRACE flew beside what the bench gives: the tables of docs/fidelity.md.

python tools/studies/fidelity.py [--data REFERENCE_DATA] [PART...]

The parts are noise, firings, asymmetry, field and cycle. All of them take about ten minutes, most of it for cycle.
"""

import argparse
from pathlib import Path

import numpy as np
from flights import AXES, fly, print_table, triple
from scipy.signal import welch

from fsw_model.astro.earth import Earth, inertial_field
from fsw_model.astro.vectors import Vec
from gse import load_bench
from gse.truth import spectra
from gse.truth.noise import ColouredNoise, random_stream
from gse.truth.sky import set_earth
from telemetry.products import quaternions, read_attitude, read_product

HEADINGS = "Quantity", "Published", "Measured"
CYCLE_DAYS = 322
EVERY = 97
"""The long run records one cycle in so many, which shares no factor with a day."""
AS_FLOWN = {"fsw.control": "reactive", "fsw.cameras": "primary"}


def _preset_spectra():
    grace, follow_on, nggm = (load_bench(name) for name in ("grace", "grace-fo", "nggm"))
    camera = grace.devices["tracker1"].camera
    yield "Camera, autoregressive", spectra.camera_spectra(camera, 1.0, False)[:3]
    yield "Camera, white", spectra.camera_spectra(camera, 1.0, True)[:3]
    for name, bench in (("SuperSTAR", grace), ("MicroSTAR", nggm)):
        yield name, spectra.accelerometer_spectra(bench.slots_of("accelerometer")[0].device.accelerometer, 1.0)
    yield "Gyro", spectra.gyro_spectra(follow_on.devices["gyro"].gyro, 1.0)
    yield "Magnetometer", spectra.magnetometer_spectra(grace.devices["magnetometer"].magnetometer, 1.0)
    yield "GNSS", spectra.gnss_spectra(grace.devices["gnss"].gnss, 1.0)[:6]
    yield "Coarse sensor", spectra.coarse_spectra(grace.devices["coarse"].coarse, 1.0)
    yield "Proportional thruster", [spectra.thrust_spectrum(1e-6)]


def _worst_octave(name, channels):
    misses = []
    for index, spectrum in enumerate(channels):
        hertz, power = welch(ColouredNoise(spectrum, 1.0, random_stream(index, name)).draw(1 << 21), nperseg=16384)
        octaves = [slice(2**low, 2 ** (low + 1)) for low in range(2, 13)]
        misses += [abs(power[octave].sum() / spectrum(hertz[octave]).sum() - 1) for octave in octaves]
    return f"{max(misses):.0%}"


def noise(_):
    rows = ((name, _worst_octave(name, channels)) for name, channels in _preset_spectra())
    print_table("Noise, 0.24 mHz to 0.5 Hz", ("Source", "Worst octave's miss in power"), rows)


def _on_time(flight, *slots):
    return sum(flight.columns[f"demand_on_time_{slot}"] for slot in slots)


def firings(_):
    days = 3
    flight = fly(AS_FLOWN | {"duration": f"{days}d"}, packets=["truth", "demand"])
    run, field = flight.summary, flight.stack("truth_field_")
    equatorial = np.abs(field[:, 2]) < 2 * np.tan(np.radians(30)) * np.hypot(field[:, 0], field[:, 1])
    roll, yaw = (f"{equatorial[_on_time(flight, *slots) > 0].mean():.0%}" for slots in ((5, 6), (1, 3)))
    hertz, power = welch(flight.stack("demand_current_"), nperseg=8192, axis=0)
    peak_hz = hertz[hertz > 1e-3][power.sum(axis=1)[hertz > 1e-3].argmax()]
    rows = [
        ("Firings a day", "about 1000", f"{sum(run['firings']) / days:.0f}"),
        ("Of them roll / pitch / yaw", "pitch rare", triple(np.divide(run["firings"], days))),
        ("Gas, g a day", "2-5", f"{run['gas_g'] / days:.1f}"),
        ("Roll firing time, s a day", "140", f"{run['firing_time_s'][0] / days:.0f}"),
        (f"Roll firings within 30° of the magnetic equator ({equatorial.mean():.0%} of the time)", "most", roll),
        ("Yaw firings there", "few", yaw),
        ("Peak of the rods' spectrum above 1 mHz, mHz", "3.3", f"{peak_hz * 1e3:.1f}"),
        ("Time inside the deadband", "", f"{run['in_deadband_fraction']:.2%}"),
    ]
    print_table("Firings, as flown", HEADINGS, rows)


def _roll_surplus(changes):
    flight = fly(AS_FLOWN | changes | {"duration": "2d"}, packets=["demand"])
    return f"{(_on_time(flight, 6) - _on_time(flight, 5)).sum() / 2:+.0f}"


def asymmetry(_):
    angles = (-80, -40, 0, 40, 80)
    principal = np.diag(np.diag(load_bench("grace").truth.inertia_kg_m2)).tolist()
    cases = {
        "As the preset": {},
        "No products of inertia": {"truth.inertia_kg_m2": principal, "fsw.inertia_kg_m2": principal},
    }
    rows = (
        (name, *(_roll_surplus(case | {"truth.orbit.beta_deg": beta}) for beta in angles))
        for name, case in cases.items()
    )
    print_table("Positive less negative roll firing time, s a day", ("β′", *(f"{beta}°" for beta in angles)), rows)


def field(data):
    files = (data / "grace-fo" / f"{name}_2023-06-01_C_04.txt" for name in ("GNI1B", "MAG1B", "SCA1B"))
    orbit, measured, attitude = read_product(next(files)), read_product(next(files)), read_attitude(next(files))
    times, earth = measured.time_gps_s, Earth.new()
    set_earth(earth, int(times[0] * 1e9))
    places = zip(*(np.interp(times, orbit.time_gps_s, orbit[f"{axis}pos"]) for axis in "xyz"), strict=True)
    inertial = [inertial_field(earth, Vec(*place), int(time * 1e9)) for time, place in zip(times, places, strict=True)]
    predicted = quaternions.rotate(quaternions.conjugate(attitude.at(times)), np.array(inertial))
    flown = np.stack([measured[f"Mfv{axis}_RAW"] for axis in "XYZ"], axis=1) * 1e-6
    miss = np.linalg.norm(predicted - flown, axis=1) / np.linalg.norm(flown, axis=1)
    rows = [
        ("At the first sample", "1.6% for IGRF", f"{miss[0]:.1%}"),
        (f"Worst of {len(miss)}", "", f"{miss.max():.1%}"),
    ]
    print_table("Our field less GRACE-FO C's MAG1B, as a share of its strength", HEADINGS, rows)


def cycle(_):
    flight = fly({"duration": f"{CYCLE_DAYS}d"}, packets=["truth", "estimate"], every=EVERY)
    elapsed_s = np.rint(flight.columns["time_gps_s"] - flight.columns["time_gps_s"][0]).astype(int)
    even = (elapsed_s % EVERY == 0) & (elapsed_s > 0)  # Cycles with an event are recorded too.
    run, heads, day = flight.summary, flight.columns["estimate_cameras"][even], elapsed_s[even] // 86400
    true = flight.stack("truth_q", "0123")[even]
    combined = np.where(heads[:, None] > 0, flight.stack("estimate_combined_q", "0123")[even], true)
    cameras = quaternions.difference(true, combined) * 1e6
    known = quaternions.difference(true, flight.stack("estimate_q", "0123")[even]) * 1e6
    gaps = (np.bincount(day, heads != 3) / np.bincount(day))[day]

    def like(low, high):
        """The days with such a share of gaps, as in one of Inácio's months."""
        return (gaps >= low) & (gaps <= high)

    def ground(chosen):
        return triple(cameras[chosen & (heads > 0)].std(axis=0))

    sigma = flight.stack("estimate_sigma_", AXES)[even] * 1e6
    apart_km = np.linalg.norm(flight.stack("truth_position_") - flight.stack("truth_other_position_"), axis=1) / 1e3
    rows = [
        ("Both cameras valid", "60-70%", f"{run['all_cameras_fraction']:.0%}"),
        ("Neither valid", "", f"{np.mean(heads == 0):.2%}"),
        ("Combined error without gaps, µrad", "15-17 / 27-31 / 26-29", ground(heads == 3)),
        ("On days with 18-25% gaps", "17-18 / 65-70 / 63-80", ground(like(0.18, 0.25))),
        ("On days with 40-50% gaps", "17-20 / 101-119 / 104-122", ground(like(0.4, 0.5))),
        ("The filter's error on those days", "", triple(known[like(0.4, 0.5)].std(axis=0))),
        ("The filter's error while a camera sees", "", triple(known[heads > 0].std(axis=0))),
        ("The filter's error over the whole cycle", "", triple(run["knowledge_std_urad"])),
        ("The filter's error over its own σ, RMS", "", triple(np.sqrt(np.mean((known / sigma) ** 2, axis=0)), 2)),
        ("Time inside the deadband", "", f"{run['in_deadband_fraction']:.2%}"),
        ("Separation, km", "220 ± 50", f"{apart_km.min():.0f} to {apart_km.max():.0f}"),
    ]
    print_table(f"A cycle of {CYCLE_DAYS} days; triples are roll / pitch / yaw", HEADINGS, rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (noise, firings, asymmetry, field, cycle)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="PART")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[3] / "shared" / "data")
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options.data)

"""The figures of docs/flight-software.md. Name the parts to run, or none for all (about ten minutes)."""

import sys

import numpy as np
from flights import AXES, fly, print_table, triple

FAULT_AT_S = 3000
ORBIT_S = 5646


def _fault(device, kind, **more):
    return {"device": device, "kind": kind, "at": FAULT_AT_S, "duration": 600} | more


def _for_good(device, kind, channel):
    return {"device": device, "kind": kind, "at": FAULT_AT_S, "channel": channel}


BLIND = [_fault(f"tracker{head}", "blinding") for head in (1, 2, 3)]
FAULTS = [
    ("Frozen tracker", "grace", [_fault("tracker1", "frozen", at=5000)]),
    ("Tracker biased by 2 mrad", "grace", [_fault("tracker1", "bias_step", at=5000, bias=[0, 2e-3, 0])]),
    ("Silent tracker", "grace", [_fault("tracker1", "silence", at=5000)]),
    ("Tracker's clock jumps 5 s", "grace", [_fault("tracker1", "clock_jump", at=5000, seconds=5)]),
    ("Tracker sends NaN", "grace", [_fault("tracker1", "non_finite", at=5000)]),
    ("All trackers blind, no gyro", "grace", BLIND[:2]),
    ("All trackers blind, with gyro", "grace-fo", BLIND),
    ("Frozen magnetometer", "grace", [_fault("magnetometer", "frozen")]),
    ("Magnetometer biased by 10 µT", "grace", [_fault("magnetometer", "bias_step", bias=[1e-5, 0, 0])]),
    ("Silent magnetometer", "grace", [_fault("magnetometer", "silence")]),
    ("Frozen gyro", "grace-fo", [_fault("gyro", "frozen")]),
    ("Gyro biased by 100 µrad/s", "grace-fo", [_fault("gyro", "bias_step", bias=[1e-4, 0, 0])]),
    ("Silent gyro", "grace-fo", [_fault("gyro", "silence")]),
    ("Frozen accelerometer", "grace", [_fault("accelerometer", "frozen")]),
    ("Accelerometer sends NaN", "grace", [_fault("accelerometer", "non_finite")]),
    ("GNSS lost for an orbit", "grace", [_fault("gnss", "blinding", duration=ORBIT_S)]),
    ("GNSS off by 5 km", "grace", [_fault("gnss", "bias_step", bias=[5e3, 0, 0])]),
    ("GNSS sends NaN", "grace", [_fault("gnss", "non_finite")]),
    ("Roll thruster stuck open", "grace", [_for_good("thrusters", "stuck_thruster", 5)]),
    ("Pitch thruster stuck open", "grace", [_for_good("thrusters", "stuck_thruster", 8)]),
    ("Yaw thruster stuck open", "grace", [_for_good("thrusters", "stuck_thruster", 3)]),
    ("Roll thruster dead", "grace", [_for_good("thrusters", "dead_thruster", 12)]),
    ("x rod dead", "grace", [_for_good("rods", "dead_rod", 1)]),
    ("y rod dead", "grace", [_for_good("rods", "dead_rod", 2)]),
]


def _alarms(flight):
    """The events that blame a device. The Sun, the Moon and the Earth really do blind the cameras."""
    return [event for event in flight.events if not any(words in event[1] for words in ("fsw: mode", "cameras"))]


def _gas_rows():
    harder = {"truth.dipole.scale": 2, "truth.inertia_scale": [1.1, 0.9, 0.9]}
    for label, changes in (("As the preset", {}), ("Dipole doubled, inertia 10 % off", harder)):
        for beta in (0, 35, 70):
            case = changes | {"duration": "3d", "truth.orbit.beta_deg": beta}
            runs = {law: fly(case | {"fsw.control": law}).summary for law in ("reactive", "predictive")}
            for law, run in runs.items():
                yield (
                    *((label, f"{beta}°") if law == "reactive" else ("", "")),
                    law,
                    f"{run['gas_g'] / 3:.2f} ({run['gas_g'] / runs['reactive']['gas_g']:.0%})",
                    f"{sum(run['firings']) / 3:.0f}",
                    f"{run['science_fraction']:.0%}",
                    f"{run['in_deadband_fraction']:.2%}",
                    triple(run["pointing_rms_mrad"], 1),
                    triple(run["rod_rms_ma"], 1),
                )


def gas():
    headings = (
        "Body",
        "β′",
        "Law",
        "Gas, g a day",
        "Firings a day",
        "Science",
        "In deadband",
        "RMS mrad",
        "Rods, RMS mA",
    )
    print_table("Three days under each law", headings, _gas_rows())


def tumble():
    times, gas_g, alarms = [], [], 0
    for seed in range(1, 21):
        start = {"truth.initial_attitude": "random", "truth.initial_rate_rad_s": float(np.radians(1))}
        flight = fly(start | {"seed": seed, "duration": 6 * ORBIT_S})
        if flight.summary["final_mode"] == "science":
            times.append(max(time for time, text in flight.events if "mode science" in text) / ORBIT_S)
            gas_g.append(flight.summary["gas_g"])
        alarms += len(_alarms(flight))
    row = f"{len(times)} of 20", f"{np.median(times):.1f}", f"{max(times):.1f}", f"{np.median(gas_g):.0f}", alarms
    print_table(
        "From 1°/s", ("In science mode", "Median orbits", "Most orbits", "Median gas, g", "False alarms"), [row]
    )


def _fault_rows():
    for label, preset, faults in FAULTS:
        flight = fly({"duration": 3 * ORBIT_S, "faults": faults}, preset, ["truth"])
        told = [(time - faults[0]["at"], text[5:]) for time, text in flight.events if text.startswith("fsw")][1:]
        seen_s = min((time for time, text in told if text.startswith(faults[0]["device"])), default=told[0][0])
        worst = np.abs(flight.stack("truth_pointing_", AXES)[faults[0]["at"] :]).max(axis=0) * 1e3
        said = "; ".join(text for _, text in told)
        yield label, f"{seen_s:.0f}", said, triple(worst, 1), flight.summary["final_mode"]


def faults():
    print_table("Faults", ("Fault", "Seen after, s", "Events", "Worst pointing, mrad", "Ends in"), _fault_rows())


def quiet():
    rows = []
    for preset in ("grace", "grace-fo"):
        flight = fly({"duration": "30d"}, preset)
        changes = sum("fsw: mode" in text for _, text in flight.events[1:])
        rows.append((preset, _alarms(flight) or 0, changes, f"{flight.summary['in_deadband_fraction']:.2%}"))
    print_table("Thirty quiet days", ("Preset", "False alarms", "Changes of mode", "In deadband"), rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("gas", "tumble", "faults", "quiet"):
        globals()[part]()

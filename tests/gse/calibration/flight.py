"""A flight in closed form, written apart from the estimator: the attitude is a known function of time."""

import numpy as np
from scipy.spatial.transform import Rotation

GM, RADIUS = 3.986004415e14, 6774e3
RATE = np.sqrt(GM / RADIUS**3)
START = 7.6e8
PLACES = {"fore": [0.3, 0, 0], "middle": [0, 0, 0], "aft": [-0.3, 0, 0]}


def tones(random, amplitude):
    """Three sums of sines, as a function of time and of the order of the derivative."""
    turning, phase = 2 * np.pi * random.uniform(0.006, 0.01, (3, 8, 1)), random.uniform(0, 2 * np.pi, (3, 8, 1))
    return lambda t, n=0: (amplitude * turning**n * np.sin(turning * t + phase + n * np.pi / 2)).sum(axis=1).T


def fly(count=12000, step_s=1.0, noise=1.0, camera_rad=1e-5, mountings=None):
    """Columns of a table, and each unit's planted errors. The Earth is a point mass."""
    random, t = np.random.default_rng(5), np.arange(count) * step_s
    angles, push = tones(random, 8e-5), tones(random, 2e-7)(t)
    x, y, z = np.eye(3)
    # Yaw, pitch and roll in turn, with the orbit's turn before them.
    turns = [(y, -RATE * t, -RATE + 0 * t, 0 * t), *((e, *(angles(t, n) @ e for n in range(3))) for e in (z, y, x))]
    attitude, rate, spin_up = Rotation.from_euler("x", 25, degrees=True), np.zeros((count, 3)), np.zeros((count, 3))
    position = (attitude * Rotation.from_rotvec(np.outer(-RATE * t, y))).apply(-RADIUS * z)
    for axis, angle, speed, change in turns:
        turn = Rotation.from_rotvec(np.outer(angle, axis))
        attitude, rate, spin_up = attitude * turn, turn.inv().apply(rate), turn.inv().apply(spin_up)
        spin_up = spin_up + np.outer(change, axis) + np.cross(rate, np.outer(speed, axis))
        rate = rate + np.outer(speed, axis)
    up = attitude.inv().apply(position) / RADIUS
    columns, planted = {"time_gps_s": START + t}, {}
    for name, nominal in PLACES.items():
        outer = name != "middle"
        errors = {
            "matrix": random.normal(0, 1e-3, (3, 3)),
            "quadratic_s2_m": random.normal(0, 10, 3),
            "coupling_m": random.normal(0, 1e-4, (3, 3)) * [[0, 0, 0], [1, 0, 1], [0, 1, 0]] * outer,
            "offset_m": np.array([7e-4, *random.normal(0, 1e-3, 2)]) * outer,
        }
        place, to_sensor = nominal + errors["offset_m"], (mountings or {}).get(name, Rotation.identity()).inv()
        tide = RATE**2 * (3 * up * (up @ place)[:, None] - place)
        felt = to_sensor.apply(push + np.cross(spin_up, place) + np.cross(rate, np.cross(rate, place)) - tide)
        turning = to_sensor.apply(spin_up)
        linear = (
            felt + felt @ errors["matrix"].T + errors["quadratic_s2_m"] * felt**2 + turning @ errors["coupling_m"].T
        )
        linear += random.normal(0, 2e-12 * noise, (count, 3))
        turning += random.normal(0, 1e-8, 3) + random.normal(0, 5e-11 * noise, (count, 3))
        for kind, values in (("linear", linear), ("angular", turning)):
            columns |= {f"{name}_{kind}_{axis}": column for axis, column in zip("xyz", values.T, strict=True)}
        planted[name] = errors
    seen = attitude * Rotation.from_rotvec(random.normal(0, camera_rad * noise, (count, 3)))
    columns |= dict(zip(("q1", "q2", "q3", "q0"), seen.as_quat().T, strict=True))
    position = position + random.normal(0, 5 * noise, (count, 3))
    columns |= {f"position_{axis}": column for axis, column in zip("xyz", position.T, strict=True)}
    return columns, planted


def write_csv(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.17g", ",", header=",".join(columns), comments="")
    return path


def truth_of(name, planted):
    owner, kind, element = name.split(".")
    index = tuple("xyz".index(axis) for axis in element)
    if owner in planted:
        return planted[owner][kind][index]
    return (planted["fore"][kind][index] + planted["aft"][kind][index] * (1 if "+" in owner else -1)) / 2


def error_sigmas(report, planted):
    truth = [truth_of(name, planted) for name in report["names"]]
    return (np.array(report["estimated"], float) - truth) / np.array(report["sigma"], float)


LAYOUT = {"axis": "x", "arm_m": 0.6, "degree": 0, "angular_noise_rad_s2_rthz": 7e-11}
"""The settings that describe this flight."""

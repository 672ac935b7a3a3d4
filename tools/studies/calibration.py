"""The open-loop tables of docs/calibration.md. A row of 30 seeds takes about half a minute.

python tools/studies/calibration.py [SEEDS]
"""

import sys

import numpy as np

from gse.calibration import simulate
from gse.calibration.report import error_sigmas

ROWS = {
    "Three along x": {},
    "Three along z": {"axis": "z"},
    "Three along y": {"axis": "y"},
    "Two along x": {"layout": 2},
    "Four along x and y": {"layout": 4},
    "Three along x, 100 mHz": {"upper_hz": 0.1},
    "Three along y, slow roll": {"axis": "y", "floor": 0, "uppers_hz": [0.01, 0.01, 0.01, 0.0005, 0.01, 0.01]},
    "Three along y, shaping=roll": {"axis": "y", "shaping": "roll"},
}


def row(label: str, overrides: dict[str, object], seeds: range) -> str:
    reports = [simulate(overrides, seed) for seed in seeds]
    ratio, gas_kg, peak_n, rate = (
        np.array([report[key] for report in reports])
        for key in ("power_ratio", "gas_kg", "peak_thrust_n", "rate_rms_rad_s")
    )
    sigmas = np.array([error_sigmas(report) for report in reports])
    each = np.sqrt(np.nanmean(sigmas**2, axis=0))
    cells = [
        label,
        f"{(ratio < 1).sum()} of {len(seeds)}",
        "{1:.3g} ({0:.3g} to {2:.3g})".format(*np.percentile(ratio, [25, 50, 75])),
        f"{gas_kg.mean():.3f}",
        f"{1e3 * peak_n.mean():.2f}",
        f"{1e6 * rate[:, 0].mean():.0f}",
        f"{np.sqrt(np.nanmean(sigmas**2)):.2f} ({each.min():.2f} to {each.max():.2f})",
        f"{100 * (np.abs(sigmas) < 3).mean():.1f} %",
        f"{sum(not report['converged'] or bool(report['undetermined']) for report in reports)}",
    ]
    return f"| {' | '.join(cells)} |"


def main(count: int) -> None:
    clean = simulate({"noise_scale": 0})
    planted = np.array(clean["planted"])
    print(
        f"Without noise, every error falls by {np.abs(planted / (clean['estimated'] - planted)).min():.1e} or more.\n"
    )
    print("| Case | Meet it | Median ratio (quartiles) | Gas, kg | Peak, mN | Roll rate, µrad/s ", end="")
    print("| Error/σ, RMS (range by parameter) | Within 3σ | Incomplete |\n" + "|---" * 9 + "|")
    for label, overrides in ROWS.items():
        print(row(label, overrides, range(1, count + 1)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)

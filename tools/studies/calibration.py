"""The open-loop tables of docs/calibration.md. A row of 30 seeds takes about half a minute.

python tools/studies/calibration.py [SEEDS] [ROW]...
"""

import sys

import numpy as np

from gse.calibration import simulate
from gse.calibration.report import error_sigmas

ROWS = {
    "x": {},
    "z": {"axis": "z"},
    "y": {"axis": "y"},
    "two": {"layout": 2},
    "four": {"layout": 4},
    "100mHz": {"upper_hz": 0.1},
    "y-roll": {"axis": "y", "shaping": "roll"},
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


def main(count: int, labels: list[str]) -> None:
    clean = simulate({"noise_scale": 0})
    planted = np.array(clean["planted"])
    print(f"Without noise, every error falls by {1 / np.abs(clean['estimated'] / planted - 1).max():.1e} or more.\n")
    print("| Case | Meet it | Median ratio (quartiles) | Gas, kg | Peak, mN | Roll rate, µrad/s ", end="")
    print("| Error/σ, RMS (range by parameter) | Within 3σ | Incomplete |\n" + "|---" * 9 + "|")
    for label in labels:
        print(row(label, ROWS[label], range(1, count + 1)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30, sys.argv[2:] or list(ROWS))

"""Reading a full day of 10 Hz ACC1A, beside numpy.loadtxt on its numeric columns. Exits 1 if Boresight is slower.

python tools/benchmarks/products.py
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from telemetry.products import LAYOUTS, Product, read_product
from telemetry.products.grace.headers import yaml_header

RECORDS = 864_000
REPEATS = 3
NUMERIC_COLUMNS = (0, 1, 6, 7, 8, 9, 10, 11, 12)
LEVELS = (-1.06e-5, -1.8e-7, -2.8e-7, 1.3e-5, 1.2e-4, -7.8e-4)  # As on GRACE-FO C.


def write_day(path: Path) -> int:
    """A day in JPL's own spelling: runs of blanks and 16 digits. Returns the length of the header in lines."""
    empty = Product.build(LAYOUTS["GRACE-FO"]["ACC1A"], [], {}, "C", "Boresight/benchmark")
    header = yaml_header(empty).decode().replace("num_records: 0", f"num_records: {RECORDS}")
    values = LEVELS * (1 + 1e-2 * np.random.default_rng(1).standard_normal((RECORDS, 6)))
    with path.open("w") as file:
        file.write(header)
        for row, numbers in enumerate(values.tolist()):
            tag = f"{738849600 + row // 10}  {row % 10 * 100000 + 7739}  R  C  00000000   {0x400003F:032b}"
            file.write(f"{tag}  {' '.join(f'{number:.16g}' for number in numbers)} {row % 1000}\n")
    return header.count("\n")


def cpu_seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ACC1A_2023-06-01_C_00.txt"
        header_lines = write_day(path)

        def ours() -> Product:
            return read_product(path)

        def theirs() -> np.ndarray:
            return np.loadtxt(path, skiprows=header_lines, usecols=NUMERIC_COLUMNS)

        first_s = cpu_seconds(ours)
        product = ours()
        numeric = [name for name in product.columns if name not in ("time_ref", "satellite", "qualflg", "prod_flag")]
        if not np.array_equal(product.stack(*numeric), theirs()):
            sys.exit("the two readers disagree")
        ours_s, theirs_s = np.min([(cpu_seconds(ours), cpu_seconds(theirs)) for _ in range(REPEATS)], axis=0)
        print(f"{RECORDS} records, {path.stat().st_size / 1e6:.0f} MB, every value equal; CPU time, best of {REPEATS}")
    print(f"Boresight, all columns   {ours_s:.2f} s  ({first_s:.2f} s the first time, which loads numba)")
    print(f"numpy.loadtxt, numeric   {theirs_s:.2f} s")
    print(f"Boresight is {theirs_s / ours_s:.1f} times as fast")
    return int(ours_s > theirs_s)


if __name__ == "__main__":
    sys.exit(main())

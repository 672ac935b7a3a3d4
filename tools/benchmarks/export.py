"""Peak memory and CPU time of `boresight decode --out` on 100 MB and on 1 GB. It needs 6 GB of temporary space.

python tools/benchmarks/export.py FOLDER_OF_REFERENCE_PACKETS
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def export(packets: Path, xtce: Path, file_format: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    out = packets.with_name("out")
    command = [sys.executable, "-m", "gse.cli", "decode", packets, "--dictionary", xtce, "--out", out]
    process = subprocess.Popen([*command, "--format", file_format], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the export failed")
    shutil.rmtree(out)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main(folder: Path) -> None:
    sample, xtce = next(folder.glob("jpss/*.DAT1")).read_bytes(), next(folder.glob("jpss/*.xml"))
    with tempfile.TemporaryDirectory() as scratch:
        packets = Path(scratch) / "packets.ccsds"
        for file_format in ("parquet", "csv"):
            results = []
            for size in (len(sample), len(sample), 100e6, 1e9):  # The first warms the caches; the second is start-up.
                with packets.open("wb") as file:
                    file.writelines([sample] * round(size / len(sample)))
                results.append(export(packets, xtce, file_format))
            _, (start_s, _), (small_s, small_mb), (large_s, large_mb) = results
            print(
                f"{file_format:8} 100 MB: {small_s:5.1f} s, {small_mb:3.0f} MB peak.",
                f"1 GB: {large_s:5.1f} s, {large_mb:3.0f} MB peak. Ratio {large_s / small_s:.1f},",
                f"or {(large_s - start_s) / (small_s - start_s):.1f} without start-up",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))

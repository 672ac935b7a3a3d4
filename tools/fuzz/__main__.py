"""Fuzzes Boresight's parsers with atheris, one target after another on one core. Exits with 1 if it finds anything.

python tools/fuzz FOLDER_OF_REFERENCE_DATA [TARGET]... [--seconds CPU_SECONDS_EACH] [--out FOLDER]
python tools/fuzz FOLDER_OF_REFERENCE_DATA TARGET --again FILE

A finding is any exception but one of Boresight's own errors, any warning from NumPy or Python, an index outside an
array in compiled code, or an input that needs more memory or time than the caps below. Its input is saved under --out.
"""

import argparse
import io
import logging
import os
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import redirect_stderr
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[2]
MEMORY_CAP_BYTES = 4 << 30
"""Of address space, of which the libraries take over a quarter."""
INPUT_CAP_S = 5
STUCK_S = 120
"""Compiled code takes no Python signal, so libFuzzer's own timeout ends it."""


def load_targets(out):
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(out / "numba"), OPENBLAS_NUM_THREADS="1")
    sys.path.insert(0, str(ROOT))
    # numba cannot compile instrumented bytecode.
    sources = (path for package in ("gse", "telemetry") for path in (ROOT / package).rglob("*.py"))
    compiled = [path.relative_to(ROOT).with_suffix("") for path in sources if "\n@compiled" in path.read_text()]
    packages, skipped = ["drivers", "gse", "telemetry"], [".".join(path.parts) for path in compiled]
    with atheris.instrument_imports(packages, skipped), redirect_stderr(io.StringIO()):
        import benches
        import files
        import wires
    return wires.TARGETS | files.TARGETS | benches.TARGETS


def attempt(target, data):
    from drivers import DriverError
    from gse import BenchError
    from telemetry import TelemetryError

    try:
        with warnings.catch_warnings(action="error"):
            target.run(data)
    except (BenchError, DriverError, TelemetryError):
        pass


class Search:
    """One target's run. It goes on after a finding, and keeps the shortest input for each place that fails."""

    def __init__(self, target, folder, seconds):
        self._target, self._folder, self._seconds = target, folder, seconds
        self._inputs, self._findings = 0, {}

    def run(self, seeds):
        from mutation import mutator

        corpus = self._folder / "corpus"
        corpus.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            attempt(self._target, seed)  # Compiling is not counted.
            (corpus / f"seed-{number}").write_bytes(seed)
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))
        signal.signal(signal.SIGVTALRM, self._too_slow)
        self._end_s = time.process_time() + self._seconds
        with (self._folder / "libfuzzer.log").open("w") as log:
            os.dup2(log.fileno(), 2)
        longest = max(map(len, seeds)) + 1000
        flags = [f"-max_len={longest}", f"-timeout={STUCK_S}", "-rss_limit_mb=0", f"-artifact_prefix={self._folder}/"]
        atheris.Setup(["fuzz", str(corpus), *flags], self._try, custom_mutator=mutator(seeds))
        atheris.Fuzz()

    @staticmethod
    def _too_slow(*_):
        raise TooSlow(f"over {INPUT_CAP_S} s for one input")

    def _try(self, data):
        self._inputs += 1
        signal.setitimer(signal.ITIMER_VIRTUAL, INPUT_CAP_S)
        try:
            attempt(self._target, data)
        except (Exception, TooSlow) as error:
            self._note(error, data)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if time.process_time() > self._end_s:
            print(f"{self._folder.name:12} {self._inputs:8} inputs, {len(self._findings)} findings")
            for path, (_, text) in self._findings.items():
                print(f"    {path}\n        {text}")
            sys.stdout.flush()
            os._exit(bool(self._findings))

    def _note(self, error, data):
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if frame.filename.startswith(str(ROOT)) and ".venv" not in frame.filename][
            -1
        ]
        path = self._folder / f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
        if path not in self._findings or len(data) < self._findings[path][0]:
            self._findings[path] = len(data), f"{place.name}: {ascii(str(error))[:200]}"
            path.write_bytes(data)


class TooSlow(BaseException):
    """No parser's `except` may swallow it."""


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("targets", nargs="*")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir()) / "boresight-fuzz")
    parser.add_argument("--again", type=Path, help="run one saved input, and show its traceback")
    options = parser.parse_args()
    out, reference = options.out.absolute(), options.reference.absolute()
    again = options.again and options.again.read_bytes()
    targets = load_targets(out)
    if unknown := set(options.targets) - set(targets):
        parser.error(f"no target {', '.join(unknown)}; choose from {', '.join(targets)}")
    logging.disable()
    failed = False
    for name in options.targets or targets:
        with tempfile.TemporaryDirectory() as scratch:
            if child := os.fork():  # libFuzzer runs once in a process, and never returns.
                status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
                if status not in (0, 1):
                    print(f"{name:12} ended with status {status}; see {out / name}", flush=True)
                failed |= status != 0
                continue
            try:
                os.chdir(scratch)
                seeds = targets[name].seeds(reference)
                if again is None:
                    Search(targets[name], out / name, options.seconds).run(seeds)
                attempt(targets[name], again)
                os._exit(0)
            except BaseException:
                traceback.print_exc()
                os._exit(1)
    sys.exit(failed)


if __name__ == "__main__":
    main()

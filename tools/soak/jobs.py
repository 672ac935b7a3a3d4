"""A `boresight` command under watch, and what it must not leave behind."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from telemetry import Recording, Scan, TelemetryError

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 90
"""Long enough for a busy machine, as a hang lasts for ever."""


def wait_until(condition, seconds=PATIENCE_S):
    deadline_s = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(0.1)
    return True


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Job:
    def __init__(self, folder, *arguments):
        self._temporary = folder / "tmp"
        self._temporary.mkdir(parents=True, exist_ok=True)
        self.output, self._errors = folder / f"{arguments[0]}.out", folder / f"{arguments[0]}.err"
        environment = os.environ | {"TMPDIR": str(self._temporary), "PYTHONPATH": str(ROOT)}
        with self.output.open("w") as output, self._errors.open("w") as errors:
            command = [sys.executable, "-m", "gse.cli", *map(str, arguments)]
            self.process = psutil.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, cwd=folder, env=environment
            )
        self._family = {self.process}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in filter(is_alive, self.family()):
            process.kill()
        self.process.wait()

    def family(self):
        """It, and every child that it has been seen to have."""
        with suppress(psutil.NoSuchProcess):
            self._family.update(self.process.children(recursive=True))
        return self._family

    def child(self, word):
        for process in filter(is_alive, self.family() - {self.process}):
            with suppress(psutil.NoSuchProcess):
                if word in " ".join(process.cmdline()):
                    return process
        return None

    @property
    def errors(self):
        return self._errors.read_text()

    def has_ended(self):
        self.family()
        return self.process.poll() is not None

    def leftovers(self):
        """Waits for the end, and says what was wrong with it."""
        if not wait_until(self.has_ended):
            return ["it hangs"]
        wait_until(lambda: not any(map(is_alive, self._family)))
        found = [f"stray process {' '.join(process.cmdline())}" for process in filter(is_alive, self._family)]
        found += [f"stray {path}" for path in self._temporary.iterdir()]
        return found + [f"a traceback in {self._errors}"] * ("Traceback" in self.errors)


def open_recording(folder, names):
    """The manifest, these packets' columns, and what is wrong with it."""
    try:
        recording = Recording(folder)
        scan = Scan(recording.packets_path, recording.dictionary)
        tables = scan.decode(names)
    except TelemetryError as error:
        return {}, {}, [f"the recording does not open: {error}"]
    return recording.manifest, tables, scan.warnings()

"""`boresight run`, as a user starts it."""

import json
import subprocess
import sys


def endpoint(folder):
    return f"ipc://{folder}/telemetry"


def run_command(folder, pace, duration, settings=None):
    changes = [f"--set={key}={value}" for key, value in (settings or {}).items()]
    command = [sys.executable, "-m", "gse.cli", "run", "grace", f"--pace={pace}", f"--duration={duration}", *changes]
    return [*command, f"--out={folder / 'recording'}", f"--endpoint={endpoint(folder)}", "--force", "--json"]


def run(folder, pace, duration, settings=None):
    """Gives the summary."""
    command = run_command(folder, pace, duration, settings)
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

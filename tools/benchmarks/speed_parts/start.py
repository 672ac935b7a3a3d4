"""A whole `run` of one cycle, against importing its three large libraries."""

import os
import subprocess
import sys
import time

from speed_parts.command import run_command
from speed_parts.figures import Figure, ratios


def measure(options, folder):
    # Both sides get Python's bytecode cache, as after any ordinary installation.
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    usual["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")

    def seconds(command, **more):
        started_s = time.perf_counter()
        subprocess.run(command, env=usual | more, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - started_s

    commands = [[sys.executable, "-c", "import numpy, scipy, numba"]]
    commands += [run_command(folder, pace, 1) for pace in ("fast", "lockstep")]
    rounds = [[seconds(command) for command in commands] for _ in range(1 + options.rounds)][1:]
    imports, fast, lockstep = map(list, zip(*rounds, strict=True))
    yield Figure("import numpy, scipy, numba", imports, "s")
    yield Figure("Warm start, fast", fast, "s")
    yield Figure("  over the imports", ratios(fast, imports), most=2)
    yield Figure("Warm start, lockstep", lockstep, "s")
    yield Figure("  over the imports", ratios(lockstep, imports))
    if not options.no_cold:
        yield Figure("Cold start, fast", seconds(commands[1], NUMBA_CACHE_DIR=str(folder / "compiled")), "s")

"""Long runs with random faults on every link, then kills at random moments. Exits with 1 if anything went wrong.

python tools/soak [--hours 24] [--kills 22] [--seed 1] [--out FOLDER]

It signals only the processes that it started, and their children. With --out, the recordings are kept.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=float, default=24, help="simulated, of grace-fo; other benches get a twelfth")
    parser.add_argument("--kills", type=int, default=22)
    parser.add_argument("--first-kill", type=int, default=0, help="skip the kills before this one")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path)
    options = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    from endurance import BENCHES, endure
    from kills import kill_once, trials

    problems = 0

    def report(summary, found):
        nonlocal problems
        problems += len(found)
        print(summary, *(f"    PROBLEM: {each}" for each in found), sep="\n", flush=True)

    with tempfile.TemporaryDirectory() as scratch:
        out = (options.out or Path(scratch)).absolute()
        for index, name in enumerate(BENCHES if options.hours else ()):
            seconds = round(3600 * options.hours / (12 if index else 1))
            report(*endure(name, seconds, random.Random(f"{options.seed} {name}"), out / name))
        for index, trial in enumerate(trials(options.kills, random.Random(options.seed))):
            if index >= options.first_kill:
                report(*kill_once(trial, out / f"kill-{index}"))
    print(f"{problems} problems")
    sys.exit(bool(problems))


if __name__ == "__main__":
    main()

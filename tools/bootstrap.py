"""Needs only Python 3.11+. Makes the project's virtual environment, then runs the demo or the tests in it.

python3 tools/bootstrap.py demo [OPTIONS OF boresight demo]
python3 tools/bootstrap.py test [OPTIONS OF pytest]
python3 tools/bootstrap.py install [EXTRAS]
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv"
PYTHON = HOME / "bin" / "python"


def install(extras):
    """Does nothing if these extras are installed and pyproject.toml has not changed since."""
    stamp = HOME / "boresight-installed"
    wanted = {hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest(), *extras}
    if stamp.exists() and wanted <= set(stamp.read_text().split()):
        return
    print(f"Installing Boresight into {HOME}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    if not (HOME / "bin" / "pip").exists():
        venv.create(HOME, with_pip=True)
    target = f".[{','.join(extras)}]" if extras else "."
    options = ["--quiet", "--disable-pip-version-check", "--no-compile"]  # Most library code is never imported.
    if subprocess.run(
        [PYTHON, "-m", "pip", "install", *options, "--editable", target], cwd=ROOT, check=False
    ).returncode:
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(" ".join(wanted))


def compile_once():
    """Else each test process would compile the same code, and tests that wait for a bench would time out."""

    def boresight(*arguments):
        subprocess.run([PYTHON, "-m", "gse.cli", *arguments], stdout=subprocess.DEVNULL, check=True)

    with tempfile.TemporaryDirectory() as folder:
        for pace in ("fast", "lockstep"):
            out = f"{folder}/{pace}"
            boresight("run", "grace", f"--pace={pace}", "--duration=40", "--set=fsw.control=predictive", "--out", out)
        boresight("decode", out, "--out", f"{folder}/csv")


def main(task="", *options):
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may start this script)
        sys.exit(f"Boresight needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if os.name != "posix":
        sys.exit("Boresight's emulators need pseudo-terminals, so it runs on Linux or macOS. On Windows, use WSL.")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Else every process would compile the libraries again.
    if task == "demo":
        install([])
        os.execv(PYTHON, [PYTHON, "-m", "gse.cli", "demo", *options])
    elif task == "test":
        install(["test"])
        os.chdir(ROOT)
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        compile_once()
        os.execv(
            PYTHON, [PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", *options]
        )
    elif task == "install":
        install(list(options))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])

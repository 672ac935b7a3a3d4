"""Installs the last commit as a wheel, then by `pip install git+file://`, and uses each from a read-only folder.

python tools/check_install.py

Every path has a space and an accent. Run as root, it uses the installation as the user nobody, who must be
able to run this Python. It fetches the dependencies with pip, and takes about five minutes.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("drivers", "fsw_model", "gse", "telemetry")
NOBODY = 65534
ENDPOINT = "--endpoint=tcp://127.0.0.1:*"
USES = [
    ("boresight", "demo", "--duration=2min", "--out=démo 1", ENDPOINT),
    ("boresight", "init", "grace-fo", "--out=banc d'essai.toml"),
    ("boresight", "run", "banc d'essai.toml", "--duration=60", "--out=vol é", ENDPOINT),
    ("boresight", "replay", "vol é", "--rerun"),
    ("boresight", "decode", "vol é", "--out=tables é"),
    ("boresight", "products", "vol é", "--out=produits é"),
    ("boresight", "convert", "produits é", "--to=aem", "--out=aem é"),
    ("boresight", "campaign", "dispersions", "--list"),
    ("pytest", "--pyargs", "gse.procedures.checkout", "--bench=grace", "-k", "link_loss"),
]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    if done.returncode or "Traceback" in done.stderr:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done


def check_files(home, clone):
    (installed,) = home.glob("lib/python*/site-packages")
    names = run("git", "ls-tree", "-r", "--name-only", "HEAD", *PACKAGES, cwd=clone).stdout.splitlines()
    missing = [name for name in names if not (installed / name).is_file()]
    missing += [name for name in ("LICENSE", "NOTICE") if not any(installed.glob(f"boresight-*/licenses/{name}"))]
    if missing:
        sys.exit(f"not installed: {', '.join(missing)}")
    print(f"  all {len(names)} files of the packages are installed, with the licence and the notice")


def use(home, user_home, folder):
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    for each in user_home, folder:
        each.mkdir(exist_ok=True)
        if user:
            os.chown(each, NOBODY, NOBODY)
    options = {"cwd": folder, "env": {"HOME": str(user_home), "PATH": os.defpath, "LANG": "C.UTF-8"}, **user}
    if run("find", home, "-writable", "-not", "-type", "l", **options).stdout:
        sys.exit(f"{home} is not read-only")
    for program, *arguments in USES:
        done = run(home / "bin" / program, *arguments, **options)
        print(f"  {program} {arguments[0]}: works{', after compiling' * ('Compiling' in done.stderr)}", flush=True)
        if arguments[0] == "demo" and "Monitor: http" not in done.stderr:
            sys.exit(f"the demo's monitor did not start:\n{done.stderr}")
    if not any(user_home.glob(".cache/numba/**/*.nbi")):
        sys.exit("no compiled code was kept in the user's cache")


def main():
    with tempfile.TemporaryDirectory(suffix=" é") as name:
        scratch, clone = Path(name), Path(name, "clone")
        scratch.chmod(0o755)
        home = scratch / "installé ici"
        venv.create(home, with_pip=True, symlinks=True)
        pip = home / "bin" / "python", "-m", "pip"
        run("git", "clone", ROOT, clone)
        run(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, clone)
        for number, what in enumerate((*scratch.glob("*.whl"), f"git+{clone.as_uri()}")):
            print(f"pip install {what}", flush=True)
            run(*pip, "install", what)
            check_files(home, clone)
            run("chmod", "-R", "a-w", home)
            try:
                use(home, scratch / "chez moi", scratch / f"données {number}")
            finally:
                run("chmod", "-R", "u+w", home)
            run(*pip, "uninstall", "--yes", "boresight")


if __name__ == "__main__":
    main()

"""The manual's commands, examples and links. Longer examples have their own tests, beside what they show."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

from gse import load_bench
from gse.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def blocks(page, language=r"\w*"):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[page].read_text(), re.DOTALL | re.MULTILINE)
    return [text for tag, text in fenced if re.fullmatch(language, tag)]


def commands(page):
    lines = "".join(blocks(page, "|sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line.removesuffix("&"), comments=True)[1:] for line in lines if line.startswith("boresight ")]


def run_python(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def anchors(path):
    prose = re.sub(r"^```.*?^```", "", path.read_text(), flags=re.DOTALL | re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_named_files_exist(page):
    text = PAGES[page].read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"
    for name in re.findall(r"\b(?:tools|tests|gse|drivers|fsw_model|telemetry)/[\w/.-]*\w", text):
        assert (ROOT / name).exists(), name
    assert page == "README.md" or f"docs/{page}" in PAGES["README.md"].read_text()


@pytest.mark.parametrize("page", PAGES)
def test_every_command_has_its_flags_and_every_example_its_syntax(page):
    """Many need a device, a mission's files or hours of flight, and so cannot be run here."""
    known = get_command(build_app()).commands
    for name, *arguments in commands(page):
        assert known[name].make_context(name, arguments).args == []
    for code in blocks(page, "python"):
        compile(code, page, "exec")
    for text in blocks(page, "toml"):
        assert tomllib.loads(text)


@pytest.fixture
def desk(tmp_path, fly):
    """A folder with the files that the manual names."""
    flight = fly({"duration": "15min"})
    shutil.copytree(flight.folder, tmp_path / "recordings" / "grace")
    shutil.copy(flight.folder / "packets.ccsds", tmp_path / "pass.bin")
    shutil.copy(flight.folder / "dictionary.xml", tmp_path / "mission.xml")
    rows = np.column_stack([flight.packet("truth")["time_gps_s"], flight.stack("truth", "truth_q", "0123")])
    np.savetxt(tmp_path / "flown.csv", rows[:30], delimiter=",", header="time_gps_s,q0,q1,q2,q3", comments="")
    return tmp_path


def test_the_first_bench(desk, boresight):
    (desk / "example.toml").write_text(*blocks("bench.md", "toml"))
    for arguments in (*commands("bench.md"), ["run", "example.toml", "--pace", "fast"]):
        done = boresight(*arguments, cwd=desk)
        assert done.returncode == 0, (arguments, done.stderr)
    assert (desk / "first-csv" / "truth.csv").exists()
    assert float(run_python(*blocks("bench.md", "python"), desk).split()[1]) == pytest.approx(0.1, abs=0.005)


def test_decoding_and_replay(desk, boresight):
    for arguments in (*commands("telemetry.md"), *commands("recordings.md")[-1:]):
        shutil.rmtree(desk / "tables", ignore_errors=True)
        done = boresight(*arguments, cwd=desk)
        assert done.returncode == 0, (arguments, done.stderr)
    code = ["chunk = open('pass.bin', 'rb').read(5000)", *blocks("telemetry.md", "python")]
    assert "truth_q0" in run_python("\n".join([*code, blocks("recordings.md", "python")[0]]), desk)


def test_reading_products(tmp_path, reference_data):
    for path in (reference_data / "grace-fo").glob("*.txt"):
        shutil.copy(path, tmp_path)
    for archive, pattern in (("day1", "*1A_*"), ("day2", "[KQC]*1B_*")):
        subprocess.run(
            ["tar", "czf", f"{archive}.tgz", *(p.name for p in tmp_path.glob(pattern))], cwd=tmp_path, check=True
        )
    run_python(*blocks("products.md", "python"), tmp_path)
    assert (tmp_path / "field.parquet").exists()


@pytest.mark.parametrize(("page", "table"), [("hardware.md", "faults"), ("telemetry.md", "limits")])
def test_the_tables_of_a_bench_file(tmp_path, page, table):
    (tmp_path / "bench.toml").write_text("\n".join(['preset = "grace"', *blocks(page, "toml")]))
    assert getattr(load_bench(tmp_path / "bench.toml"), table)

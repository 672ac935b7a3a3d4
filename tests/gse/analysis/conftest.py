import json

import pytest
from typer.testing import CliRunner

import gse
from gse.cli import build_app


@pytest.fixture(scope="session")
def fly(tmp_path_factory):
    def run(preset, **settings):
        folder = tmp_path_factory.mktemp("flown") / "run"
        keys = {key.replace("__", "."): value for key, value in settings.items()}
        with gse.Session(gse.load_bench(preset, {"pace": "fast", **keys}), folder) as session:
            session.run()
        return folder

    return run


@pytest.fixture(scope="session")
def command():
    """Runs a command with --json in this process, which spares the imports, and gives what it printed."""

    def run(*arguments):
        finished = CliRunner().invoke(build_app(), [*map(str, arguments), "--json"], catch_exceptions=False)
        assert finished.exit_code == 0, finished.output
        return json.loads(finished.stdout)

    return run

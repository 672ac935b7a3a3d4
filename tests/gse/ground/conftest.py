import pytest
from typer.testing import CliRunner

from gse.cli import build_app


@pytest.fixture(scope="session")
def invoke():
    """Runs a command in this process, which saves the second that a new one takes to load its compiled code."""
    app = build_app()
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)

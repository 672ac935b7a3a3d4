import pytest

from tests.gse.calibration.flight import fly


@pytest.fixture(scope="session")
def flight():
    return fly(8000)

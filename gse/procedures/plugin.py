"""The pytest plugin. Every pytest run loads this file, so it imports the bench only when a test asks for one."""

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from gse.procedures.driver import BenchDriver

_DRIVER: "pytest.StashKey[BenchDriver]" = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("boresight", "Boresight bench procedures").addoption
    add("--bench", default="grace", metavar="BENCH", help="A bench file or a preset. The default is grace.")
    add("--bench-set", action="append", default=[], metavar="KEY=VALUE", help="Change a key. May be repeated.")
    add("--bench-out", type=Path, metavar="DIR", help="Where recordings go. The default is recordings.")
    add("--bench-report", type=Path, metavar="FILE", help="Write an HTML report, with checks and plots.")
    add("--bench-force", action="store_true", help="Replace an earlier HTML report.")
    add("--bench-endpoint", metavar="ENDPOINT", help="Where to publish telemetry, for the monitor.")
    add("--arm", action="store_true", dest="bench_arm", help="Allow real actuators to be driven.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "bench(changes): keys of the bench to change for this test, as a dict")
    config.addinivalue_line("markers", "bench_needs(*names): skip unless the bench has these kinds of device, or truth")
    if not hasattr(config, "workerinput"):
        config.pluginmanager.register(_Results(config), "boresight-results")


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> "Iterator[BenchDriver]":
    """A running bench, new for each test: send, inject, run_for, wait_until, value, history and check."""
    from gse.procedures.opening import opened_for

    with opened_for(request.node) as driver:
        request.node.stash[_DRIVER] = driver
        yield driver
        del request.node.stash[_DRIVER]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """A failed check lets the procedure go on, and fails it at its end."""
    yield
    if (driver := item.stash.get(_DRIVER, None)) and (failed := [c.text for c in driver.checks if not c.passed]):
        pytest.fail("\n".join(failed), pytrace=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if call.when == "call" and (driver := item.stash.get(_DRIVER, None)):
        from gse.procedures.evidence import attach_evidence

        attach_evidence(item, report, driver)
    return report


class _Results:
    """Gathers the tests' evidence, which under xdist arrives on their reports."""

    def __init__(self, config: pytest.Config) -> None:
        self._config, self._path = config, config.option.bench_report
        self._reports: list[pytest.TestReport] = []
        self._evidence: list[dict[str, Any]] = []
        self._is_written = False
        if self._path and self._path.is_dir():
            raise pytest.UsageError(f"--bench-report {self._path} is a folder; name a file, such as report.html")
        if self._path and self._path.exists() and not config.option.bench_force:
            raise pytest.UsageError(f"{self._path} exists; choose another name, or replace it with --bench-force")
        self._path = self._path and self._path.absolute()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if evidence := getattr(report, "bench_evidence", None):
            self._evidence.append(evidence)
        if self._path and (report.when == "call" or not report.passed):
            self._reports.append(report)

    def pytest_sessionfinish(self, exitstatus: int) -> None:
        if self._path and not self._config.option.collectonly:
            from gse.procedures.report import write_report

            is_whole = exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
            write_report(self._path, self._config.option.bench, self._reports, is_whole)
            self._is_written = True

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        for line in dict.fromkeys(evidence["bench"] for evidence in self._evidence):
            terminalreporter.write_line(f"Bench: {line}")
        for folder in dict.fromkeys(Path(evidence["recording"]).parent for evidence in self._evidence):
            terminalreporter.write_line(f"Recordings: {folder}")
        if self._is_written:
            terminalreporter.write_line(f"Report: {self._path}")

"""Runs pytest in a fork of this process, which has the libraries loaded already, but never waicplan."""

import json
import os
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

import coverage
import pytest

OPTIONS = ["-q", "--tb=line", "-o", "addopts=", "--import-mode=importlib", "-p", "no:cacheprovider"]
MEMORY_LIMIT_BYTES = 8 * 2**30


def in_fork(work: Callable[[], int], cpu_limit_s: int, log: Path) -> int:
    """Return the exit status of `work`, or minus the signal that ended it. Its output goes to `log`."""
    sys.stdout.flush()
    child = os.fork()
    if child:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    status = pytest.ExitCode.INTERNAL_ERROR
    try:
        output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(output, 1)
        os.dup2(output, 2)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_limit_s, cpu_limit_s))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT_BYTES, MEMORY_LIMIT_BYTES))
        status = work()
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(status)


class _Recorder:
    """A pytest plugin that notes each passing test's CPU time, and tells coverage which test is running."""

    def __init__(self, tracer: coverage.Coverage) -> None:
        self.tracer = tracer
        self.seconds: dict[str, float] = {}
        self.not_passed: set[str] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Iterator[None]:
        # Fixtures are shared, so what they run counts for every test of the file.
        self.tracer.switch_context(item.nodeid.partition("::")[0])
        before = sum(os.times()[2:4]) + time.process_time()
        result = yield
        self.seconds[item.nodeid] = sum(os.times()[2:4]) + time.process_time() - before
        return result

    def pytest_runtest_call(self, item: pytest.Item) -> None:
        self.tracer.switch_context(item.nodeid)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not report.passed:
            self.not_passed.add(report.nodeid)


def record_coverage(tests: list[str], packages: list[str], output: Path) -> int:
    """Run `tests` on the unchanged source. Save the time of those that pass, and who runs each line."""
    tracer = coverage.Coverage(data_file=None, include=[f"{package}/*" for package in packages])
    recorder = _Recorder(tracer)
    tracer.start()
    status = pytest.main([*OPTIONS, *tests], plugins=[recorder])
    tracer.stop()
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        return status
    data = tracer.get_data()
    lines = {os.path.relpath(file): data.contexts_by_lineno(file) for file in data.measured_files()}
    seconds = {test: value for test, value in recorder.seconds.items() if test not in recorder.not_passed}
    partial = output.with_suffix(".partial")
    partial.write_text(json.dumps({"seconds": seconds, "lines": lines}))
    partial.replace(output)
    return 0


class _Selection:
    """A pytest plugin that runs only the given tests, in the given order."""

    def __init__(self, tests: list[str]) -> None:
        self.tests = tests

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self.tests if test in by_name]


def run_with_source(path: str, source: str, batches: list[list[str]]) -> int:
    """Run each batch of tests up to the first failure, with `source` imported in place of the file `path`."""
    target = os.path.abspath(path)
    get_code = SourceFileLoader.get_code

    def get_mutated_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if loader.path == target:
            return compile(source, target, "exec")
        return get_code(loader, name)

    SourceFileLoader.get_code = get_mutated_code
    for tests in batches:
        files = sorted({test.partition("::")[0] for test in tests})
        status = pytest.main([*OPTIONS, "--exitfirst", *files], plugins=[_Selection(tests)])
        if status != pytest.ExitCode.OK:
            return status
    return 0

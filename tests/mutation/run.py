"""Tries a seeded sample of mutants against the tests, and lists those that no test notices.

The first run copies the checkout into FOLDER and records which tests run each line. Later runs with the same
FOLDER go on where the last one stopped. Use a new FOLDER after changing the source or the tests.
"""

import argparse
import ast
import gc
import importlib
import json
import math
import multiprocessing
import os
import random
import shutil
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from forked import in_fork, record_coverage, run_with_source
from mutants import Mutant, mutants_of

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = [f"waicplan/{name}" for name in ("links", "geometry", "network", "radios", "verdict")]
TESTS = [
    *(f"tests/{name}" for name in ("links", "geometry", "network", "verdict", "layout")),
    "tests/cli/test_check.py",
    "tests/report/test_terminal.py",
    "tests/report/test_formats.py",
    "tests/report/test_network_reports.py",
    "tests/test_properties.py",
]
LIBRARIES = ("numpy", "numpy.random", "shapely", "yaml", "typer", "rich.console", "rich.table")
COVERAGE = Path("coverage.json")
RESULTS = Path("results.jsonl")
FIRST_BATCH = 4  # Most mutants die in the first few tests, and then the other files need not be collected.


def copy_checkout(folder: Path) -> Path:
    snapshot = folder / "snapshot"
    if not snapshot.exists():
        unfinished = folder / "unfinished"
        unwanted = shutil.ignore_patterns(".*", "__pycache__")
        for name in ("waicplan", "tests", "layouts", "docs"):
            shutil.copytree(ROOT / name, unfinished / name, ignore=unwanted, dirs_exist_ok=True)
        shutil.copy(ROOT / "pyproject.toml", unfinished)
        if not (folder / "shared").is_symlink():
            (folder / "shared").symlink_to(ROOT.parent / "shared")
        unfinished.rename(snapshot)
    return snapshot


def covering_tests(mutant: Mutant, source: str, recorded: dict) -> set[str]:
    """Return the tests that run the mutant's line. What runs on import matters to all that use the file."""
    by_line = recorded["lines"].get(mutant.path, {})
    statements = [node.lineno for node in ast.walk(ast.parse(source)) if isinstance(node, ast.stmt)]
    first_line = max(line for line in statements if line <= mutant.line)
    contexts = set(by_line.get(str(mutant.line)) or by_line.get(str(first_line), ()))
    if "" in contexts or len(contexts) == 1:
        contexts = contexts.union(*by_line.values())
    return {test for test in recorded["seconds"] if {test, test.partition("::")[0]} & contexts}


def likeliest_first(tests: set[str], mutant: Mutant, recorded: dict, cap_s: float) -> list[str]:
    """Return the tests that fit in the cap, the quickest first.

    A test moves up if it runs lines of the mutant's file that few others run, as it is then likely to be
    about that file. The further cases of a test move down.
    """
    seconds = recorded["seconds"]
    rarity = dict.fromkeys(tests, 1e-6)
    for contexts in recorded["lines"][mutant.path].values():
        for test in tests.intersection(contexts):
            rarity[test] += 1 / len(contexts)
    rank = {test: seconds[test] / rarity[test] for test in sorted(tests)}
    cases: Counter[str] = Counter()
    for test in sorted(rank, key=rank.get):
        function = test.partition("[")[0]
        cases[function] += 1
        rank[test] *= math.sqrt(cases[function])
    chosen = []
    total_s = 0.0
    for test in sorted(rank, key=rank.get):
        if total_s >= cap_s:
            break
        chosen.append(test)
        total_s += seconds[test]
    return chosen


@cache
def recorded_coverage() -> dict:
    log = Path("coverage.log").resolve()
    if not COVERAGE.exists() and in_fork(lambda: record_coverage(TESTS, PACKAGES, COVERAGE), 3600, log):
        sys.exit(f"The tests do not run on the unchanged source; see {log}")
    return json.loads(COVERAGE.read_text())


def try_mutant(mutant: Mutant, cap_s: float) -> tuple[str, list[str]]:
    """Return the outcome, and pytest's line on the failure if there is one.

    The outcome is "killed", "survived", "not covered", or "capped" if there was no time for some tests.
    """
    source, recorded = Path(mutant.path).read_text("utf-8"), recorded_coverage()
    covering = covering_tests(mutant, source, recorded)
    if not covering:
        return "not covered", []
    tests = likeliest_first(covering, mutant, recorded, cap_s)
    batches = [batch for batch in (tests[:FIRST_BATCH], tests[FIRST_BATCH:]) if batch]
    endless_s = round(10 + 2 * sum(recorded["seconds"][test] for test in tests))
    mutated, log = mutant.apply(source), Path(f"pytest-{os.getpid()}.log").resolve()
    status = in_fork(lambda: run_with_source(mutant.path, mutated, batches), endless_s, log)
    if status == 0:
        return "survived" if len(tests) == len(covering) else "capped", []
    # A test failed (1), an import failed (2 or 4), or the mutant ran into the CPU limit.
    if status not in (1, 2, 4, -signal.SIGKILL, -signal.SIGXCPU):
        raise RuntimeError(f"pytest ended with status {status} on {mutant.name}; see {log}")
    lines = log.read_text("utf-8", errors="replace").splitlines()
    return "killed", [line for line in lines if line.startswith(("FAILED", "ERROR", "ImportError"))]


def outcomes_of(mutants: list[Mutant], cap_s: float, jobs: int, afresh: bool) -> Iterator[str]:
    """Yield each mutant's outcome: the saved one, or else a new one, which is then saved."""
    RESULTS.touch()
    saved = dict(json.loads(line)[:2] for line in RESULTS.read_text().splitlines())
    if afresh:
        saved.clear()
    untried = [mutant for mutant in mutants if mutant.name not in saved]
    gc.freeze()  # The forks then share this process's memory, and do not search it for garbage.
    with multiprocessing.get_context("fork").Pool(jobs) as pool:
        trials = pool.imap(partial(try_mutant, cap_s=cap_s), untried)
        for mutant in mutants:
            if mutant.name not in saved:
                saved[mutant.name], failures = next(trials)
                with RESULTS.open("a") as results:
                    print(json.dumps([mutant.name, saved[mutant.name], failures]), file=results)
            yield saved[mutant.name]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a scratch folder outside the checkout")
    parser.add_argument("--sample", type=int, default=400, help="how many mutants to try")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cap", type=float, default=10, help="CPU seconds of tests for each mutant")
    parser.add_argument("--jobs", type=int, default=1, help="how many mutants to try at once")
    parser.add_argument("--again", nargs="+", metavar="NAME", help="try only these mutants, afresh")
    arguments = parser.parse_args()

    snapshot = copy_checkout(arguments.folder.resolve())
    os.chdir(snapshot)
    sys.path.insert(0, str(snapshot))
    os.environ.update(PYTHONPATH=str(snapshot), PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", OPENBLAS_NUM_THREADS="1")
    for library in LIBRARIES:
        importlib.import_module(library)
    sys.dont_write_bytecode = False  # Otherwise every fork would compile the snapshot again.
    recorded_coverage()

    files = sorted(file for package in PACKAGES for file in Path(package).rglob("*.py"))
    mutants = [mutant for file in files for mutant in mutants_of(file)]
    random.Random(arguments.seed).shuffle(mutants)
    sample = mutants[: arguments.sample]
    if arguments.again:
        sample = [mutant for mutant in mutants if mutant.name in arguments.again]
    outcomes = outcomes_of(sample, arguments.cap, arguments.jobs, afresh=bool(arguments.again))
    counts: Counter[str] = Counter()
    for mutant, outcome in zip(sample, outcomes, strict=True):
        counts[outcome] += 1
        if outcome != "killed":
            changed = mutant.changed_lines(Path(mutant.path).read_text("utf-8"))
            print(f"{outcome}: {mutant.name}", *changed, sep="\n", flush=True)
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    print(f"{counts.total()} of {len(mutants)} mutants tried: {tally}")


if __name__ == "__main__":
    main()

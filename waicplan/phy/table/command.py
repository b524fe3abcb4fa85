"""The command line that makes a table. Each measurement is saved as it ends, so a stopped run resumes."""

import argparse
import json
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Protocol

from waicplan.base.atomic import write_atomically
from waicplan.base.findings import InputError

SEED = 80211


class Job(Protocol):
    """A measurement with its own seed, whose result is saved as JSON."""

    def path(self, work: Path) -> Path: ...

    def measure(self) -> object: ...


def run(
    module: str,
    description: str,
    shipped: Path,
    jobs: Callable[[int, float], Sequence[Job]],
    text: Callable[[Path, int, float], str],
) -> None:
    """Measure the `jobs` of a seed and an effort, then write the `text` that is made from the work folder."""
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=description)
    parser.add_argument("--work", type=Path, required=True, help="folder for the finished measurements")
    parser.add_argument("--output", type=Path, default=shipped, help="default: the package's own table")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the number of frames; default 1")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1, help="default: one for each core")
    options = parser.parse_args()
    if options.seed < 0 or options.workers < 1 or not 0.1 <= options.effort <= 100:
        parser.error("--seed must be at least 0, --workers at least 1, and --effort 0.1 to 100")
    try:
        options.work.mkdir(parents=True, exist_ok=True)
        _measure_missing(jobs(options.seed, options.effort), options.work, options.workers)
        write_atomically(options.output, text(options.work, options.seed, options.effort).encode())
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command resumes.\n")
    except InputError as error:
        parser.error(str(error))
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}; choose another --work")


def _measure_missing(jobs: Sequence[Job], work: Path, workers: int) -> None:
    missing = [job for job in jobs if not job.path(work).exists()]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        futures = [pool.submit(_measure_and_save, job, work) for job in missing]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            print(f"{done} of {len(missing)} measured", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)


def _measure_and_save(job: Job, work: Path) -> None:
    write_atomically(job.path(work), json.dumps(job.measure()).encode())

"""`plan` on wide-bodies that need several frequencies: python tests/benchmarks/bench_plan_network.py -h"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from bench_plan import HERE, PLAN, run

GENERATOR = HERE.parents[2] / "shared/inputs/hard_network.py"


def drawn(generator, seed, folder):
    """The file of the layout that the generator prints for this seed."""
    path = folder / f"network-{seed}.yaml"
    path.write_bytes(subprocess.check_output([sys.executable, generator, str(seed)]))
    return path


def spread(values):
    return f"least {min(values):.1f}, median {statistics.median(values):.1f}, most {max(values):.1f}"


def show_summary(name, runs):
    """A run that finds no plan goes on to try remedies, so its time is given apart."""
    proven, megabytes = sum(each.is_cost_proven for each in runs), max(each.megabytes for each in runs)
    print(f"{name}: cost proven on {proven} of {len(runs)}, in at most {megabytes:.0f} MB")
    for label, has_plan in (("with a plan", True), ("with no plan", False)):
        if seconds := [each.cpu_seconds for each in runs if (each.cost is not None) == has_plan]:
            print(f"  CPU seconds of the {len(seconds)} {label}: {spread(seconds)}")


def main(folder, options):
    ours, theirs, speed_ups = [], [], []
    limit = ["--time-limit", options.time_limit] if options.time_limit else []
    for seed in options.seeds:
        command = [*PLAN, drawn(options.generator, seed, folder), *limit]
        ours.append(run(command, options.stop))
        print(f"{f'seed {seed}':12}{ours[-1]}", flush=True)
        if options.release:
            theirs.append(run(command, options.stop, options.release.resolve()))
            speed_ups.append(theirs[-1].cpu_seconds / ours[-1].cpu_seconds)
            print(f"{'  release':12}{theirs[-1]}; {speed_ups[-1]:.1f} x CPU", flush=True)
    show_summary("plan", ours)
    if options.release:
        show_summary("release", theirs)
        print(f"speed-up: {spread(speed_ups)}; 2 or more on {sum(each >= 2 for each in speed_ups)}")
    print("targets: cost proven on 9 in 10, 500 MB, a speed-up of 2")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(22))
    parser.add_argument("--generator", type=Path, default=GENERATOR, help="prints the layout of a seed")
    parser.add_argument(
        "--release", type=Path, help="a checkout of an earlier release, to run beside this one"
    )
    parser.add_argument("--time-limit", type=float, help="passed on to plan")
    parser.add_argument("--stop", type=float, default=120, help="seconds after which any run is stopped")
    arguments = parser.parse_args()
    if not arguments.generator.is_file():
        parser.error(
            f"there is no {arguments.generator}; name the script that draws layouts with --generator"
        )
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), arguments)

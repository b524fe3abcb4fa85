"""Make the fit for antennas and hopped attempts: `python -m waicplan.phy.make_diversity --work FOLDER`.

It builds on the FER table, so make it again whenever that changes.
"""

import json
from pathlib import Path

from waicplan.phy.diversity_formula import FIT_PATH, VARIABLES
from waicplan.phy.table import command
from waicplan.phy.table.diversity_fit import fit
from waicplan.phy.table.diversity_points import BATCHES, MeasuredPoint, PointsJob


def batches(seed: int, effort: float) -> list[PointsJob]:
    return [PointsJob(number, seed, effort) for number in range(BATCHES)]


def fit_text(work: Path, seed: int, effort: float) -> str:
    """Return the text of the fit's file, from the measurements in the work folder."""
    saved = (json.loads(batch.path(work).read_text()) for batch in batches(seed, effort))
    lines = [
        "# The polynomials of waicplan.phy.diversity_formula: each term's degrees, and its coefficient.",
        f"# Made by: python -m waicplan.phy.make_diversity --seed {seed} --effort {effort:g}",
        ",".join(["part", *VARIABLES, "coefficient"]),
    ]
    for part, polynomial in fit([MeasuredPoint(*point) for points in saved for point in points]).items():
        lines += [
            f"{part},{','.join(map(str, degrees))},{coefficient:.4f}"
            for degrees, coefficient in zip(*polynomial, strict=True)
        ]
    return "\n".join(lines) + "\n"


def main() -> None:
    command.run("waicplan.phy.make_diversity", __doc__, FIT_PATH, batches, fit_text)


if __name__ == "__main__":
    main()

"""`waicplan fit`."""

from pathlib import Path
from typing import Annotated

import typer

from waicplan.base.findings import refusal
from waicplan.cli import options, output
from waicplan.cli.fit_outputs import FitOutputs


def fit(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Tables of measurements (CSV, TSV, XLSX), or - for standard input."
        ),
    ],
    layout: Annotated[
        str | None,
        typer.Option(
            "--layout",
            metavar="LAYOUT",
            help="The tables are readings between this layout's devices: fit its channel and its losses.",
        ),
    ] = None,
    tx_power: Annotated[
        str | None,
        typer.Option("--tx-power-dbm", "--tx-power", metavar="DBM", help="Power into the transmit antenna."),
    ] = None,
    tx_gain: Annotated[
        str | None,
        typer.Option("--tx-gain-dbi", metavar="DBI", help="Gain of the survey's transmit antenna."),
    ] = None,
    rx_gain: Annotated[
        str | None, typer.Option("--rx-gain-dbi", metavar="DBI", help="Gain of the survey's receive antenna.")
    ] = None,
    floor: Annotated[
        str | None,
        typer.Option(
            metavar="LEVEL",
            help="The weakest signal that the receiver reads, as the table shows it, such as -91. "
            "Rows at or past it, and rows with no reading, count as at least that loss.",
        ),
    ] = None,
    calibrated: Annotated[
        bool,
        typer.Option(
            "--calibrated", help="The sweeps are calibrated at the antennas: fit path loss to them too."
        ),
    ] = False,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet to read.")] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the channel: block, or with --layout, the layout.",
        ),
    ] = None,
    picture: options.PlotFile = None,
    format: options.TableOrJson = options.Format.table,
    show_all: Annotated[
        bool, typer.Option("--all", help="List every position and every row left out.")
    ] = False,
    overrides: options.Overrides = None,
) -> None:
    """Fit channel models to your own measurements.

    Each table has a distance column, and one of: path_loss_db; rx_power_dbm; file, which names
    Touchstone sweeps; or delay_ns with real and imag, amplitude or power_db. With --layout, each has
    from, to and rssi_dbm.
    """
    from waicplan.cli.fit_survey import fit_to_survey
    from waicplan.inputs.quantities import quantity
    from waicplan.layout.schema import RADIO
    from waicplan.survey.measurements import Setup

    def given(text: str | None, option: str, key: str) -> float | None:
        return None if text is None else float(RADIO[key].parse(text, option))

    options.require_one_stdin([*paths, layout])
    output.require_own_picture(picture, [file])
    outputs = FitOutputs(format, show_all, file, picture)
    if layout is not None:
        from waicplan.cli.fit_layout import fit_to_layout

        if calibrated or (tx_power, tx_gain, rx_gain) != (None, None, None):
            message = "with --layout, powers and gains are the layout's, and there are no sweeps"
            raise refusal("bad-usage", message, hint="use --set, as in --set radio.tx_power_dbm=0")
        fit_to_layout(paths, layout, overrides or [], floor, sheet, outputs)
        return
    if overrides:
        raise refusal("bad-usage", "--set changes a layout, and none is given", hint="add --layout LAYOUT")
    setup = Setup(
        given(tx_power, "--tx-power-dbm", "tx_power_dbm"),
        given(tx_gain, "--tx-gain-dbi", "antenna_gain_dbi"),
        given(rx_gain, "--rx-gain-dbi", "antenna_gain_dbi"),
        calibrated,
        sheet,
        None if floor is None else quantity(floor, "--floor", {"db": 1.0, "dbm": 1.0}),
    )
    fit_to_survey(paths, setup, outputs)

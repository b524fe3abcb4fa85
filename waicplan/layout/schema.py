"""The layout format: every key, with its type and range. The reader and the JSON Schema both follow it."""

from collections.abc import Mapping
from copy import copy

from waicplan.base import limits
from waicplan.channel.delay import DELAY_KEYS, DELAY_MODELS
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PATH_LOSS_MODELS
from waicplan.inputs.fields import Either, Field, Items, Keys, Schema
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.setting import Setting
from waicplan.inputs.values import (
    Boolean,
    Choice,
    Duration,
    Length,
    Lengths,
    Listed,
    LossField,
    Number,
    Power,
    Scalar,
    Text,
    Whole,
)
from waicplan.layout.accept import ACCEPT
from waicplan.layout.seats.seat_schema import SEAT, SEATING, SELECTOR
from waicplan.layout.settings import OVERALL_SETTINGS, SETTINGS
from waicplan.layout.traffic import FREQUENCY
from waicplan.radios import band
from waicplan.radios.radio import RADIO_SETTINGS

FORMAT = 1
MAX_CABIN_LENGTH_M = 10_000
MAX_CABIN_WIDTH_M = 30


def _fields(settings: Mapping[str, Setting], block: str | None = None) -> dict[str, Field]:
    """Return the fields of one block's settings, or of all, with their defaults in their descriptions."""
    fields = {}
    for key, setting in settings.items():
        if block in (None, setting.block):
            field = fields[key] = copy(setting.field)
            if setting.sensors_own:
                field.about += ", the sensor's in both directions"
            if setting.default is not None:
                field.about += f"; default {field.typed(setting.default)}"
    return fields


def _columns(settings: Mapping[str, Setting]) -> dict[str, Scalar]:
    """Return the settings that a cell can hold.

    That is all that fit, as to pass one over could be a false pass.
    """
    return {key: field for key, field in _fields(settings).items() if isinstance(field, Scalar)}


def _models(names: Choice, parameters: Keys, about: str) -> Either:
    listed = Items(Either(names, parameters), most=limits.CHANNEL_MODELS)
    return Either(names, parameters, listed, about=f"{about}; with a list, the layout must pass under each")


_ID = Text("A name of your choice")
_OUTLINE = Items(Lengths("x", "y"), "The corners of a polygon, seen from above")
_EXTENT = Lengths("from", "to", about="An extent; the whole cabin if left out")
_VOLUME = {"id": _ID, "x": _EXTENT, "y": _EXTENT, "z": _EXTENT, "outline": _OUTLINE}
_MEASURED = Lengths("shortest", "longest", about="The distances that the model was measured over")


def _less(fields: dict[str, Scalar], key: str) -> dict[str, Scalar]:
    return {name: field for name, field in fields.items() if name != key}


RADIO = _columns(RADIO_SETTINGS)
FIXED = Boolean("plan keeps a fixed access point and replaces the others")
_ADDRESS = Text("What logs call its radio, such as a MAC address")
_OWN = _fields(SETTINGS, "")
SENSOR_COLUMNS = _less(_columns(SETTINGS), "frequency_mhz") | {"address": _ADDRESS}
ACCESS_POINT_COLUMNS = RADIO | {"fixed": FIXED, "frequency_mhz": FREQUENCY, "address": _ADDRESS}

_TRAFFIC = Keys(_fields(SETTINGS, "traffic"), "How often a sensor sends, and how soon a frame must arrive")
_ENERGY = Keys(_fields(SETTINGS, "energy"), "A sensor's battery, and what drains it; there are no defaults")
_RADIO = Keys(_fields(SETTINGS, "radio"), "Radio settings")
_REQUIREMENTS = _fields(SETTINGS, "requirements")

_MONUMENT = Keys(
    _VOLUME | {"loss_db": LossField("Your assumption for a path through it")}, required=("loss_db",)
)
_FURNITURE = {
    "seating": Items(SEATING, "Blocks of seat rows", partial=True),
    "monuments": Items(_MONUMENT, "Galleys, lavatories and partitions", limits.MONUMENTS, partial=True),
}
_CABIN = Keys(
    {
        "start": Length(-1000, 1000, "Station of the front wall; default 0"),
        "length": Length(0.5, MAX_CABIN_LENGTH_M, "From front wall to rear wall"),
        "width": Length(0.5, MAX_CABIN_WIDTH_M, "Inner width; or give an outline", guesses=("cm", "mm")),
        "outline": _OUTLINE,
        "height": Length(0.5, 15, "From floor to ceiling"),
        **_FURNITURE,
    },
    "x runs aft from the nose, y to the right of the centre line, z up from the floor",
    required=("height",),
)

PATH_LOSS = Keys(
    {
        "shape": Choice(tuple(PATH_LOSS_KEYS)),
        "l0_db": LossField("Loss at 1 m"),
        "n0": Number(-10, 20, about="Exponent; for a breakpoint model, the near one"),
        "n1": Number(-10, 20, about="Exponent beyond the breakpoint"),
        "breakpoint_m": Length(0.1, 1000, "Where the exponent changes"),
        "sigma_db": Number(0, 30, "dB", "Deviation of shadowing"),
        "measured_m": _MEASURED,
        "name": _ID,
    },
    required=("shape",),
)
DELAY = Keys(
    {
        "shape": Choice(tuple(DELAY_KEYS)),
        "gamma0_ns": Number(-1000, 10_000, "ns", "The delay profile's time constant, before distance"),
        "slope_ns": Number(-1000, 1000, "ns", "Its growth with distance"),
        "sigma_ns": Number(0, 200, "ns", "Its deviation"),
        "measured_m": _MEASURED,
        "name": _ID,
    },
    required=("shape",),
)
_CHANNEL: dict[str, Field] = {
    "path_loss": _models(Choice(PATH_LOSS_MODELS), PATH_LOSS, "Default a321-breakpoint"),
    "delay": _models(Choice(DELAY_MODELS), DELAY, "Default a321-linear"),
    "extra_loss_db": LossField("On every link, as for ageing; default 0"),
    "passenger_loss_db": LossField(
        "Your figure for a full cabin, on links with an end among seats; default 0"
    ),
}
INCLUDED_CHANNEL = Keys(_CHANNEL)
CHANNEL_FILE = Keys({"channel": INCLUDED_CHANNEL})
_CHANNEL_OR_FILE = Either(Keys(_CHANNEL | {"file": Text("A file with a channel block")}), Text())
_COMPARTMENT = Keys(
    {
        **_VOLUME,
        "loss_db": LossField("Your assumption for a link that enters or leaves it"),
        "channel": _CHANNEL_OR_FILE,
        **_FURNITURE,
    },
    required=("id", "loss_db"),
)
_INTERFERER = Keys(
    {
        "id": _ID,
        "received_dbm": Power(-200, 30, "Your figure for its power at every receiver"),
        "from_mhz": Number(1000, 10_000, "MHz", "Its lowest frequency; default 4200"),
        "to_mhz": Number(1000, 10_000, "MHz", "Its highest frequency; default 4400"),
    },
    required=("received_dbm",),
)
_NETWORK = Keys(
    {
        "frequencies_mhz": Items(FREQUENCY, "The centres that may be used; default all", limits.FREQUENCIES),
        "hopping_sequence_mhz": Items(
            Number(band.LOW_MHZ, band.HIGH_MHZ, "MHz", "Centre of a channel"),
            "The channels, in the order of the slots; by default, steps of hop_mhz",
            band.MOST_CHANNELS,
        ),
        "beacon_period": Duration("Longest time between two beacons of an access point"),
        "interferers": Items(_INTERFERER, "Other transmitters in the band", limits.INTERFERERS, partial=True),
    }
)

_HEADER = Text("A column's header; a leading minus reverses an axis")
_SETTING_HEADER = Text("A column's header, with its unit in brackets if the table does not state it")


def _mapping(columns: Mapping[str, Scalar]) -> Keys:
    places = dict.fromkeys(("id", "x", "y", "z", "seat"), _HEADER)
    return Keys(places | dict.fromkeys(columns, _SETTING_HEADER), "Which column holds what")


_PLACE: dict[str, Field] = {
    "id": Text("A name; with seats, it can hold {seat}, {row} and {letter}"),
    "address": _ADDRESS,
    "at": Lengths("x", "y", "z", about="Position"),
    "seat": SEAT,
    "z": Length(about="Height above the floor, for seats or for a table without a z column"),
    "file": Text("A CSV, TSV or XLSX table of positions, relative to this file"),
    "sheet": Text("The worksheet to read"),
    "unit": Choice(LENGTH_UNITS, "The table's unit of length"),
    "offset": Lengths("x", "y", "z", about="Added to the table's positions, or to a seat's centre"),
    "count": Whole(1, limits.SENSORS, about="How many devices the seats or the file must give"),
    "extra_loss_db": _OWN["extra_loss_db"],
    "radio": _RADIO,
}
_SENSOR = Keys(
    _PLACE
    | {
        "columns": _mapping(SENSOR_COLUMNS),
        "seats": SELECTOR,
        "requirements": Keys(_REQUIREMENTS),
        "traffic": _TRAFFIC,
        "energy": _ENERGY,
        "served_by": _OWN["served_by"],
    }
)
_ACCESS_POINT = Keys(
    _PLACE | {"columns": _mapping(ACCESS_POINT_COLUMNS), "fixed": FIXED, "frequency_mhz": FREQUENCY}
)

_LEVEL_OR_EXTENT = Either(Length(), _EXTENT, about="For a grid: one value, or an extent")
_MOUNT = Keys(
    {
        "id": _ID,
        "at": Lengths("x", "y", "z", about="A single site"),
        "from": Lengths("x", "y", "z", about="The first site of a line"),
        "to": Lengths("x", "y", "z", about="The end of the line"),
        **dict.fromkeys("xyz", _LEVEL_OR_EXTENT),
        "outline": _OUTLINE,
        "spacing": Length(0.001, 20, "Between sites; default 0.25", guesses=("cm", "mm")),
        "cost": Number(0, 1e9, about="Of one access point here; default 1"),
        "radio": _RADIO,
        "extra_loss_db": _OWN["extra_loss_db"],
    }
)
_PLANNING = Keys(
    {
        "mounts": Items(_MOUNT, "Where access points may go", limits.SITES, partial=True),
        "keep_out": Items(Keys(_VOLUME), "Where they may not", limits.MONUMENTS, partial=True),
        "radio": _RADIO,
        "extra_loss_db": _OWN["extra_loss_db"],
    },
    "What plan may do",
)

LAYOUT = Keys(
    {
        "format": Listed((FORMAT,), "", "The layout format"),
        "name": Text("A title for reports"),
        "cabin": _CABIN,
        "compartments": Items(
            _COMPARTMENT, "Holds, decks and other spaces outside the cabin", limits.COMPARTMENTS, partial=True
        ),
        "radio": _RADIO,
        "channel": _CHANNEL_OR_FILE,
        "traffic": _TRAFFIC,
        "energy": _ENERGY,
        "network": _NETWORK,
        "requirements": Keys(_REQUIREMENTS | _fields(OVERALL_SETTINGS), "What every sensor needs"),
        "sensors": Items(_SENSOR, "Sensors, by position, seat, seat selector or table", partial=True),
        "access_points": Items(
            _ACCESS_POINT, "By position, seat or table", limits.ACCESS_POINTS, partial=True
        ),
        "planning": _PLANNING,
        "accept": ACCEPT,
    },
    required=("cabin", "sensors"),
)


def json_schema() -> Schema:
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "waicplan layout",
    } | LAYOUT.schema()

"""Every setting, wherever it can be typed, reaches the result or gets a finding.

The settings and their places come from the schema, so a new one is tested without being listed. It fails here
until it has two values below.
"""

import json
from copy import deepcopy
from pathlib import Path

import pytest
import yaml

from waicplan import load
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, LAYOUT, SENSOR_COLUMNS
from waicplan.layout.settings import SETTINGS
from waicplan.report.formats import as_json
from waicplan.verdict.check import judge
from waicplan.verdict.unused import unused

NARROW = {"bandwidth_mhz": 2, "sensitivity_dbm": -100, "slot": "5 ms"}
# Two values that are not the default, and the radio settings that they need beside them.
VALUES = {
    "kind": ("802.15.4", "802.11a"),
    "tx_power_dbm": (-18, -17),
    "antenna_gain_dbi": (1, 2),
    "peak_gain_dbi": (3, 5),
    "noise_figure_db": (8, 7),
    "temperature_c": (70, 50),
    "rate_mbps": (24, 12),
    "frame_bytes": (50, 20),
    "implementation_loss_db": (5, 4),
    "bandwidth_mhz": (4, 1, NARROW),
    "sensitivity_dbm": (-82, -83),
    "max_eirp_dbm": (-30, -10),
    "antennas": (2, 3),
    "combining": ("mrc", "selection", {"kind": "802.15.4"}),
    "attempts": (2, 3),
    "hop_mhz": (40, 60),
    "slot": ("20 ms", "15 ms"),
    "rejection_db": ([10, 20], [15, 25]),
    "extra_loss_db": (2, 1),
    "fer": (1e-4, 1e-5),
    "outage": ("2%", "3%"),
    "redundancy": (2, 3),
    "min_margin_db": (1, 2),
    "position_tolerance": ("5 cm", "20 cm"),
    "min_battery_life": ("1 day", "99 years"),
    "battery_mah": (500, 600),
    "sleep_ua": (0, 3),
    "attempt_uc": (40, 60),
    "beacon_uc": (10, 30),
    "period": ("2 s", "3 s"),
    "deadline": ("1 ms", "1 us"),
    "served_by": ("ap", "other"),
    "frequency_mhz": (4210, 4230),
}
CABIN = {"length": 10, "width": 3.7, "height": 2.22}
NETWORK = {
    "radio": {"antennas": 2, "attempts": 2, "hop_mhz": 20},
    "traffic": {"period": "1 s"},
    "network": {"beacon_period": "5 s"},
    "energy": {"battery_mah": 1000, "sleep_ua": 2, "attempt_uc": 50, "beacon_uc": 20},
}
IN_A_TABLE = ("cell", "columns")  # under its key, or under a header that `columns:` maps
LAST_PLACES = (("sensors", "cell"), ("access_points", "cell"), ("planning", "mounts", "radio"))
ROWS = {
    "sensors": [{"id": "s", "x": 3, "y": 0, "z": 1}, {"id": "t", "x": 8, "y": 0, "z": 1}],
    "access_points": [{"id": "ap", "x": 4, "y": 0, "z": 2}, {"id": "other", "x": 7, "y": 0, "z": 2}],
}


def setting_paths(field, path=()):
    """Yield the keys that lead to each setting in the schema."""
    for key, child in getattr(getattr(field, "item", field), "fields", {}).items():
        if key in SETTINGS:
            yield (*path, key)
        elif key != "channel":  # whose extra_loss_db is another
            yield from setting_paths(child, (*path, key))


PLACES = [
    *setting_paths(LAYOUT),
    *(("sensors", "cell", key) for key in SENSOR_COLUMNS if key in SETTINGS),
    *(("access_points", "cell", key) for key in ACCESS_POINT_COLUMNS if key in SETTINGS),
]


class Draft:
    """A layout with its devices in two tables, into which values are typed."""

    def __init__(self):
        self.rows = deepcopy(ROWS)
        self.tree = {name: [{"file": f"{name}.csv"}] for name in ROWS}
        self.tree |= {"cabin": CABIN, "planning": {"mounts": [{"z": 2, "spacing": 3}]}}

    def type(self, place, value):
        *steps, key = place
        if place[1] in IN_A_TABLE:
            header = key if steps[1] == "cell" else f"Our {len(self.rows[steps[0]][0])}"
            for row in self.rows[steps[0]]:
                row[header] = "/".join(map(str, value)) if isinstance(value, list) else value
            if steps[1] == "cell":
                return
            value = header
        node = self.tree
        for step in steps:
            node = node.setdefault(step, {})
            node = node[0] if isinstance(node, list) else node
        node[key] = value

    def type_setting(self, place, number):
        """Type one of a setting's two values, with what it needs beside it."""
        values = VALUES[place[-1]]
        for key, value in values[2].items() if values[2:] else ():
            self.type((*place[:-1], key), value)
        self.type(place, values[number])

    def loaded(self):
        for name, rows in self.rows.items():
            lines = [rows[0].keys(), *(map(str, row.values()) for row in rows)]
            Path(f"{name}.csv").write_text("\n".join(map(",".join, lines)))
        Path("cabin.yaml").write_text(json.dumps(self.tree, indent=1))
        return load("cabin.yaml")


def is_typed_at(source, place):
    """Whether a source is that of the value at `place`."""
    if source is None:
        return False
    if place[1] in IN_A_TABLE:
        return source.path == f"{place[0]}.csv"
    node = yaml.compose(Path("cabin.yaml").read_text(), yaml.CSafeLoader)
    for step in place:
        mapping = node.value[0] if isinstance(node, yaml.SequenceNode) else node
        node = next(value for key, value in mapping.value if key.value == step)
    return source[:2] == ("cabin.yaml", node.start_mark.line + 1)


def users(layout, place):
    """Return all that can put the setting at `place` to use, in `check` or in `plan`."""
    if SETTINGS[place[-1]].sensors_own:
        return layout.sensors
    if place[0] == "planning":
        return [mount.settings for mount in layout.planning.mounts]
    return [*layout.sensors, *layout.access_points]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_setting_has_values_and_places():
    assert VALUES.keys() == SETTINGS.keys() == {place[-1] for place in PLACES}


@pytest.mark.parametrize("heirs_have", ["nothing", "another kind", "their own value"])
@pytest.mark.parametrize("key", SETTINGS)
def test_a_value_reaches_a_device_or_gets_a_finding(key, heirs_have):
    """The heirs are the rows and mounts that inherit the value."""
    for place in (place for place in PLACES if place[-1] == key):
        heirs = [each for each in LAST_PLACES if place[0] in (each[0], SETTINGS[key].block)]
        if heirs_have != "nothing" and place[1] in (*IN_A_TABLE, "mounts"):
            continue
        draft = Draft()
        if key == "deadline":
            draft.type(("traffic", "period"), "1 s")
        draft.type_setting(place, 0)
        for heir in heirs:
            if heirs_have == "another kind":
                draft.type((*heir, "kind"), "802.15.4")
            elif heirs_have == "their own value":
                for own in (each for each in PLACES if each[:2] == heir[:2] and each[-1] == key):
                    draft.type_setting(own, 1)
        layout = draft.loaded()
        sources = {each.written.get(key) for each in users(layout, place)}
        sources |= {finding.source for finding in (*layout.findings, *unused(layout))}
        assert any(is_typed_at(source, place) for source in sources), place


@pytest.mark.parametrize("surroundings", ["plain", "network"])
@pytest.mark.parametrize("key", SETTINGS)
def test_a_value_that_reaches_the_devices_changes_the_result_or_gets_a_finding(key, surroundings):
    """Both ends of the links get it, as a result shows only a link's worse direction."""
    places = [place for place in PLACES if place[1:] == ("cell", key)]
    results = []
    for number in (0, 1):
        draft = Draft()
        if surroundings == "network":
            draft.tree |= deepcopy(NETWORK)
        if surroundings == "network" and key == "rejection_db":
            first, second = draft.rows["access_points"]
            first["frequency_mhz"], second["frequency_mhz"] = 4210, 4230
        for place in places:
            draft.type_setting(place, number)
        verdict = judge(draft.loaded())
        if any(is_typed_at(each.source, places[0]) and key in each.text for each in verdict.findings):
            return
        (result,) = json.loads(as_json.render([verdict]))["layouts"]
        results.append([result[part] for part in ("passed", "sensors", "access_points", "total_eirp_dbm")])
    assert results[0] != results[1]


def test_a_value_for_another_kind_of_radio_is_a_warning(layout, checked):
    radio = "radio: {kind: 802.15.4}"
    path = layout(
        ("id: s1", f"id: s1, {radio}"),
        ("id: ap", f"id: ap, {radio}"),
        extra="radio: {tx_power_dbm: 0, sensitivity_dbm: -85}",
    )
    (finding,) = checked(path)["findings"]
    assert (finding["rule"], finding["line"], finding["key"]) == (
        "unused-setting",
        11,
        "radio.sensitivity_dbm",
    )


def test_a_default_that_every_device_replaces_is_only_a_note(layout, checked):
    path = layout(("id: s1", "id: s1, requirements: {fer: 1e-4}"), extra="requirements: {fer: 1e-5}")
    assert [(each["rule"], each["severity"]) for each in checked(path)["findings"]] == [
        ("idle-setting", "note")
    ]


SEATS, SENSOR = "{rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}", "{id: s1, at: [3, 0, 1]}"


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        (SENSOR, "{file: plan.csv, z: 1, offset: [0, 0, 0.5]}", "unused-setting"),
        (SENSOR, "{file: plan.csv, z: 1, columns: {x: x (ft)}}", "doubtful-unit"),
        (SEATS, "{file: plan.csv, offset: [0, 0, 0.5]}", "idle-setting"),
        ("sensors:", "channel: {file: survey.yaml, extra_loss_db: 1}\nsensors:", "idle-setting"),
    ],
)
def test_a_value_that_is_no_devices_setting_gets_a_finding_too(layout, checked, old, new, rule):
    Path("plan.csv").write_text("seat,x,y\n4C,3,-0.5\n")
    Path("survey.yaml").write_text("extra_loss_db: 2")
    assert [finding["rule"] for finding in checked(layout((old, new)))["findings"]] == [rule]


@pytest.mark.parametrize(("z", "rules"), [("[0, 1.3]", ["unused-setting"]), ("[-1.4, -0.5]", [])])
def test_a_monument_that_misses_its_compartment_is_warned_of(layout, z, rules):
    net = f"{{id: net, x: [7, 7.2], z: {z}, loss_db: 20}}"
    hold = f"{{id: hold, x: [6, 9], y: [-1, 1], z: [-1.4, -0.1], loss_db: 10, monuments: [{net}]}}"
    loaded = load(layout(("sensors:", f"compartments: [{hold}]\nsensors:")))
    assert [finding.rule for finding in loaded.findings] == rules

from pathlib import Path

import pytest

from waicplan import load

SENSOR, POINT = "{id: s1, at: [3, 0, 1]}", "{id: ap, at: [5, 0, 2.15]}"


@pytest.mark.parametrize("address", ["14:15:92:00:12:91:b2:ce", "0012", "1e3", "10:20:30"])
def test_an_address_is_as_typed(address, layout):
    loaded = load(
        layout(("id: s1", f'id: s1, address: "{address}"'), ("id: ap", f"id: ap, address: {address}"))
    )
    assert (loaded.sensors[0].address, loaded.access_points[0].address) == (address, address)


def test_a_column_may_repeat_an_address_or_leave_it_out(layout):
    path = layout((SENSOR, "{file: s.csv}"))
    Path("s.csv").write_text("id,x,y,z,Address\na,3,0,1,Bay 4\nb,4,0,1,Bay 4\nc,5,0,1,\n")
    loaded = load(path)
    assert [sensor.address for sensor in loaded.sensors] == ["Bay 4", "Bay 4", None]
    assert loaded.findings == ()


def test_an_access_point_that_a_plan_moves_out_of_its_table_keeps_its_address(layout, run):
    path = layout((POINT, "{file: p.csv}"), extra="planning: {mounts: [{at: [3, 0, 2.15]}]}\n")
    Path("p.csv").write_text("id,x,y,z,address\nap,9.9,0,2.15,00:12\n")
    wall = "cabin.monuments=[{x: [9, 9.5], loss_db: 60}]"
    assert run("plan", path, "--keep", "--set", wall, "--output", "new.yaml").status == 0
    (point,) = load("new.yaml").access_points
    assert (point.id, point.position_m, point.address) == ("ap", (3, 0, 2.15), "00:12")

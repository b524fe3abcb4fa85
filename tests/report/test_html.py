"""The review report, in a real browser."""

import json
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SENSOR = "{id: s1, at: [3, 0, 1]}"
ENDS = """mark => {
  const path = document.querySelector(mark);
  return [0, path.getTotalLength()].map((along) => path.getPointAtLength(along)).map(({x, y}) => [x, y]);
}"""
THREE = (SENSOR, "{id: mid, at: [3, 0, 1]}\n  - {id: far, at: [10, 1.8, 0]}\n  - {id: near, at: [5, -1, 2]}")


@pytest.fixture(scope="module")
def browser(unavailable):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        unavailable("needs Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def opened(browser, run):
    """Opens a report with the network off. It must ask for nothing else, and raise no error."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.url.endswith("report.html") or faults.append(request.url))

    def opened(*arguments):
        assert run("report", *arguments, "-o", "report.html").status in (0, 1)
        page.goto(Path("report.html").resolve().as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def listed(page):
    return page.locator("#sensors tbody td:first-child").all_text_contents()


def middle(page, mark):
    """The middle of a mark in the first panel, on the sheet."""
    return page.eval_on_selector(
        mark, "path => (b => [b.x + b.width / 2, b.y + b.height / 2])(path.getBBox())"
    )


def click_on_the_map(page, place_pt):
    scale = page.locator("#map").bounding_box()["width"] / float(page.get_attribute("#by-margin", "width"))
    page.click("#map", position={"x": place_pt[0] * scale, "y": place_pt[1] * scale})


def test_the_page_holds_the_verdict_and_what_it_rests_on(opened, layout, checked):
    old = layout(name="old.yaml", extra="channel: {extra_loss_db: 1}")
    page = opened(layout(THREE), "--baseline", old)
    assert page.inner_text("#outcome") == "FAIL"
    assert page.locator("#map").bounding_box()["height"] > 400
    assert "Newly failing (1)\tfar" in page.inner_text("#changes")
    assert "extra_loss_db went from 1 to 0" in page.inner_text("#changes")
    assert "mid, near" in page.inner_text("#failures")
    assert all(
        words in page.inner_text("#assumptions")
        for words in ("noise figure 9 dB", "l0_db 45.55", "outage 1%")
    )
    assert checked("cabin.yaml")["inputs_sha256"] in page.inner_text("footer")


def test_sorting_and_filtering(opened, layout):
    page = opened(layout(THREE))
    assert listed(page) == ["far", "mid", "near"]
    page.click("th:has-text('Dist m')")
    assert listed(page) == ["near", "mid", "far"]
    page.click("th:has-text('Dist m')")
    assert listed(page) == ["far", "mid", "near"]
    page.fill("#filter", "AR")
    assert listed(page) == ["far", "near"]
    page.check("#only-failing")
    assert listed(page) == ["far"]


def test_a_click_in_the_table_or_the_map_shows_the_budget(opened, layout, checked):
    page = opened(layout(THREE))
    margins = {sensor["id"]: sensor["margin_db"] for sensor in checked("cabin.yaml")["sensors"]}
    page.click("#sensors td:text-is('near')")
    assert page.inner_text("#detail .total >> nth=-1").split()[-1] == f"{margins['near']:.2f}"
    page.click("text=Show on the map")
    ring = middle(page, "#marks .ring")
    page.click("#sensors td:text-is('mid')")
    assert page.inner_text("#detail h3") == "mid: ok"
    click_on_the_map(page, ring)
    assert page.inner_text("#detail h3") == "near: ok"


def test_a_sensor_shows_its_links_and_an_access_point_its_sensors(opened, layout):
    both = "{id: both, at: [7, 0, 1], requirements: {redundancy: 2}}"
    sensors = (SENSOR, f"{{id: fore, at: [1, 0, 1]}}\n  - {both}\n  - {{id: aft, at: [8, 0, 1]}}")
    page = opened(layout(sensors, extra="  - {id: rear, at: [9.5, 0, 2.15]}\n"))
    page.click("#sensors td:text-is('fore')")
    sensor = middle(page, "#marks .ring")
    serving, spare = (page.evaluate(ENDS, f"#marks .{kind}") for kind in ("serves", "next"))
    assert serving[0] == spare[0] == pytest.approx(sensor, abs=0.1)
    assert (spare[1][0] - sensor[0]) / (serving[1][0] - sensor[0]) == pytest.approx(8.5 / 4, abs=0.01)
    click_on_the_map(page, serving[1])
    assert page.inner_text("#detail h3") == "ap"
    shown = {
        kind: page.locator(f".names-{kind} button").all_text_contents()
        for kind in ("lost", "weakened", "served")
    }
    assert shown == {"lost": ["fore"], "weakened": ["both"], "served": ["fore", "both"]}
    assert middle(page, "#marks .lost") == pytest.approx(sensor, abs=0.1)
    page.click("#access-points td:text-is('rear')")
    assert "Lost without it: 0" in page.inner_text("#detail")
    page.click("#detail button:text-is('aft')")
    assert page.inner_text("#detail h3") == "aft: ok"


def test_the_network_is_on_the_page(opened, layout, checked):
    extra = """\
  - {id: b, at: [8, 0, 2], frequency_mhz: 4230}
radio: {antennas: 2, antenna_gain_dbi: 9}
requirements: {position_tolerance: 4 cm}
traffic: {period: 4 ms}
compartments: [{id: hold, x: [2, 8], z: [-1.5, -0.2], loss_db: 15}]
accept: [{rule: high-gain, ids: [radio.antenna_gain_dbi], reason: "a `panel`, aimed"}]
"""
    page = opened(layout(("2.15]}", "2.15], frequency_mhz: 4210}"), extra=extra), "--colour-by", "frequency")
    result, detail = checked("cabin.yaml"), page.inner_text("#detail")
    sensor = result["sensors"][0]
    assert f"- Interference (dB)\t{sensor['links'][0]['interference_db']:.1f}"[:-1] in detail
    assert all(
        words in detail
        for words in ("Interference from\tb (", "on 4230 MHz", "2 antennas", "tolerance of 0.04 m")
    )
    bar, load = (page.locator(part).first.bounding_box()["width"] for part in (".bar", ".bar .load"))
    assert load / (bar - 2) == pytest.approx(result["groups"][0]["load"], abs=0.005)
    assert float(page.inner_text("#delays td >> nth=-1")) == pytest.approx(
        sensor["worst_delay_ms"] + 0.05, abs=0.051
    )
    assert "Reason: a `panel`, aimed" in page.inner_text("#accepted")
    assert "15 dB to enter or leave" in page.inner_text("#assumptions")
    seen = set()
    for name in ("frequency", "margin", "power", "access-point"):
        assert page.is_checked(f"[value={name}]") == (name == "frequency")
        page.check(f"[value={name}]")
        seen.add(page.locator(".strip").first.screenshot())
    assert len(seen) == 4


def test_findings_are_in_the_flow_of_the_page_with_commands_as_code(opened, layout):
    far = "\n  - ".join(f"{{id: s{n}, at: [{n / 100}, 1.8, 0]}}" for n in range(14))
    page = opened(layout((SENSOR, far), ("[5, 0, 2.15]", "[10, 0, 2.15]")))
    page.click("#findings summary")
    assert page.locator(".finding:visible").count() == 14
    assert "`" not in page.inner_text("#findings")
    assert (
        "waicplan plan cabin.yaml --keep --output cabin.yaml"
        in page.locator("#findings code").all_text_contents()
    )
    scrolls = "each => each.some((one) => getComputedStyle(one).overflowY !== 'visible')"
    assert not page.locator("#findings, #findings *").evaluate_all(scrolls)


def test_ids_stay_text(opened, layout):
    name = '<b>&"x {{7*7}} $x$ `y` </script><b>x</b><!--'
    text = json.dumps(name)
    page = opened(
        layout(("s1", text), ("id: ap", f"id: {text}"), extra=f"name: {text}\nradio: {{tx_power_dbm: -60}}")
    )
    assert listed(page) == [name]
    assert page.locator("b").count() == 0
    assert all(name in page.inner_text(part) for part in ("h1", "#detail h3", "#findings", "#access-points"))


def test_no_access_points(opened, layout):
    page = opened(layout(("  - {id: ap, at: [5, 0, 2.15]}\n", "")))
    assert "no access point" in page.inner_text("#detail")


def test_five_thousand_sensors_are_listed_a_page_at_a_time_and_all_printed(opened, layout):
    Path("new.csv").write_text(
        "x,y,z\n" + "".join(f"{3 + n % 100 / 25},{n // 100 / 30},1\n" for n in range(5000))
    )
    page = opened(layout((SENSOR, "{file: new.csv}")))
    assert len(listed(page)) == 500
    page.click("#more")
    assert len(listed(page)) == 1000
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(set(listed(page))) == 5000
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.fill("#filter", "new-4999")
    assert listed(page) == ["new-4999"]


def test_delays_are_in_the_order_that_their_heading_says(opened, layout):
    slow = "{id: slow, at: [3, 0, 1], traffic: {period: 5 s}}"
    alarm = "{id: alarm, at: [4, 0, 1], traffic: {period: 10 s, deadline: 100 ms}}"
    page = opened(layout((SENSOR, f"{slow}\n  - {alarm}")))
    first_column = page.locator("#delays tr > :first-child").all_text_contents()
    assert first_column == ["Sensors, most urgent first", "1 sensor: alarm", "1 sensor: slow"]


@pytest.mark.parametrize("options", [(), ("--overview",)])
def test_each_sensor_of_a_seat_can_be_clicked(opened, layout, options):
    seated = "{id: belt, seat: 4C, z: 0.5}\n  - {id: vest, seat: 4C, z: 0.2}"
    page, rings = opened(layout((SENSOR, seated)), *options), {}
    for name in ("belt", "vest"):
        page.click(f"#sensors td:text-is('{name}')")
        rings[name] = middle(page, "#marks .ring")
    for name, ring in rings.items():
        click_on_the_map(page, ring)
        assert page.inner_text("#detail h3") == f"{name}: ok"

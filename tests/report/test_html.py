"""The review report, in a real browser."""

import json
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SENSOR = "{id: s1, at: [3, 0, 1]}"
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


def test_the_page_holds_the_verdict_and_what_it_rests_on(opened, layout, checked):
    old = layout(name="old.yaml", extra="channel: {extra_loss_db: 1}")
    page = opened(layout(THREE), "--baseline", old)
    assert page.inner_text("#outcome") == "FAIL"
    assert page.evaluate("document.querySelector('#map img').naturalWidth") > 1000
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
    assert page.inner_text("#budget .total >> nth=-1").split()[-1] == f"{margins['near']:.2f}"
    ring, picture = page.locator("#ring").bounding_box(), page.locator("#map").bounding_box()
    page.click("#sensors td:text-is('mid')")
    assert page.inner_text("#budget h3") == "mid: ok"
    page.click("#map", position={axis: ring[axis] + 14 - picture[axis] for axis in "xy"})
    assert page.inner_text("#budget h3") == "near: ok"


@pytest.mark.parametrize("name", ['<b>&"x', "</script><b>x</b><!--", "{{7*7}} $x$"])
def test_ids_stay_text(opened, layout, name):
    text = json.dumps(name)
    page = opened(
        layout(("s1", text), ("id: ap", f"id: {text}"), extra=f"name: {text}\nradio: {{tx_power_dbm: -60}}")
    )
    assert listed(page) == [name]
    assert page.locator("b").count() == 0
    assert all(name in page.inner_text(part) for part in ("h1", "#budget h3", "#findings", "#access-points"))


def test_no_access_points(opened, layout):
    page = opened(layout(("  - {id: ap, at: [5, 0, 2.15]}\n", "")))
    assert "no access point" in page.inner_text("#budget")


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

"""The workbench in Chromium, against a real server."""

import io
import json
import re
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium
from tests.support.cards import long_card, renamed, stub_card
from tests.support.language import english_in
from tests.support.manual import blocks
from tests.support.server import nginx, running
from tests.support.workbench import workbench_at

pytestmark = needs_chromium


def stub_current_a(km, source_ohm=0.138):
    """Ohm's law for `stub_card`: 3120 V less the arc, over the source, the line and the fault."""
    return (3120 - 420) / (source_ohm + 0.06 * km + 0.1)


def test_a_dc_line_from_an_example_to_its_signed_card(bench, http):
    page = bench.page
    bench.press("3 kV DC zone")
    bench.show("Wires")
    bench.enter("Rails: Resistance, Ω/km", "")
    expect(page.get_by_role("alert")).to_contain_text("Rails: Resistance")
    bench.field("Rails: Type").select_option(label="Р65")
    expect(page.get_by_role("alert")).to_be_empty()

    (left, _), (right, y) = bench.centre("Breaker P1/2"), bench.centre("Breaker PS/2/left")
    bench.drag_fault((left + right) / 2, y)
    expect(bench.field("Fault on track")).to_have_value("2")
    km = float(bench.field("at km").input_value())
    assert 4.5 < km < 5.5
    bench.switch("Breaker P1/1").click()
    bench.switch("B in service").click()
    expect(bench.switch("B in service")).not_to_be_checked()
    line = json.loads(bench.download("JSON"))
    assert line["zone"]["rails"] == {"type": "Р65"}
    fault = {name: line[name] for name in ("zone", "arc_voltage_v", "fault_resistance_ohm")}
    fault |= {"faults": [{"track": 2, "km": km}], "open": ["P1/1"], "sources_off": ["B"]}
    bench.shows_fault_current(http.post("/dc/fault", json=fault).json()["fault_current_a"][0])
    bench.press("Switch everything in")

    bench.make_card("The settings pass")
    bench.press("Working of B/1/left")
    expect(page.locator("#working")).to_contain_text("1.15 × 1900 A")
    bench.press("Breaker stuck: A/1/right")
    expect(page.locator(".diagram .unselective").first).to_be_visible()
    assert "The settings pass" in bench.download("Page to sign").decode()
    assert json.loads(bench.download("Request")) == line
    bench.show("Fault")
    for breaker in ("A/2/right", "PS/2/left", "P1/2"):  # all that feed the faulted section
        expect(page.locator("#trips")).to_contain_text(breaker)

    page.reload()
    expect(page.locator("#trips")).to_contain_text("Cleared after")
    expect(bench.field("at km")).to_have_value(f"{km:g}")


def test_a_card_that_fails_is_mended_and_an_old_verdict_is_never_shown(bench):
    page = bench.page
    bench.open_file("stub.json", stub_card(max_current_a=4000))
    bench.make_card("do not pass")
    expect(page.locator(".diagram .uncleared").first).to_be_visible()
    expect(page.locator("#working")).to_contain_text("1.15 × 4000 A")
    page.locator(".remedy", has_text="80%").get_by_role("button").first.click()
    expect(page.locator("#working")).to_contain_text("1.15 × 3200 A")
    bench.show("Loads")
    bench.enter("A: Peak current, A", "2000")
    bench.show("Card")
    expect(page.get_by_role("tabpanel")).to_contain_text("The line has changed")
    expect(page.locator("#verdict")).to_have_count(0)
    bench.make_card("The settings pass")
    bench.show("Fault")
    expect(page.locator("#trips tbody")).to_have_text(re.compile(r"1A/1/right.*0\.05"))  # the opening time
    bench.show("Card")
    book = openpyxl.load_workbook(io.BytesIO(bench.download(re.compile("^Workbook"))))
    assert any(2300 in row for sheet in book for row in sheet.values)  # 1.15 × 2000 A


def test_given_settings_are_audited_until_the_card_is_let_choose(bench):
    blind = {"A/1/right": [{"protection": "impulse-overcurrent", "setting": 5500}]}
    earthing = [{"from_km": 8, "to_km": 10, "fault_resistance_ohm": 0.3}]
    bench.open_file("stub.json", stub_card() | {"settings": blind, "earthing": earthing})
    expect(bench.page.locator("#trips")).to_contain_text("never cleared")  # 5019 A flow at km 5
    bench.enter("at km", "9")
    bench.shows_fault_current((3120 - 420) / (0.138 + 0.06 * 9 + 0.3))
    bench.enter("at km", "4")  # and 5649 A here
    expect(bench.page.locator("#trips")).to_contain_text("Cleared after")
    bench.make_card("do not pass")
    bench.press("Let the card choose them")
    expect(bench.page.locator("#verdict")).to_contain_text("The settings pass")


def test_a_line_is_worked_by_keyboard_and_an_error_appears_at_its_field(bench):
    page = bench.page
    bench.open_file("stub.json", stub_card())
    bench.shows_fault_current(stub_current_a(5))
    page.get_by_role("slider").press("ArrowRight")
    bench.shows_fault_current(stub_current_a(5.5))
    page.keyboard.press("End")
    bench.shows_fault_current(stub_current_a(10))
    bench.switch("Breaker A/1/right").press("Space")
    expect(page.get_by_role("tabpanel")).to_contain_text("not fed")
    page.keyboard.press("Enter")
    bench.shows_fault_current(stub_current_a(10))

    page.get_by_role("tab", name="Fault").focus()
    for _ in range(6):
        page.keyboard.press("ArrowLeft")
    resistance = bench.field("A: Resistance, Ω")
    bench.enter("A: Resistance, Ω", "1,200")  # in English this may be a thousand and more
    expect(resistance).to_have_accessible_description(re.compile("may part thousands"))
    expect(page.locator("#fault text")).to_have_count(0)
    bench.show("Fault")
    bench.press("A: Resistance")
    expect(resistance).to_be_focused()
    bench.enter("A: Resistance, Ω", "0.2 / 0.1")
    bench.shows_fault_current(stub_current_a(10, source_ohm=0.2))
    bench.field("Regime").select_option("max")
    bench.shows_fault_current(3120 / (0.1 + 0.6))

    bench.show("Nodes")
    bench.press("Add a row after A")
    expect(bench.switch("Breaker N1/1/left")).to_be_visible()
    bench.press("Remove N1")
    expect(bench.switch("Breaker N1/1/left")).to_have_count(0)


@pytest.mark.slow
def test_a_2x25_kv_line_from_an_example_to_its_signed_card(bench, http):
    page = bench.page
    bench.press("2×25 kV line")
    bench.show("Nodes")
    bench.enter("AT1: Chainage, km", "12")
    (left, y), (right, _) = bench.centre("Breaker West/1/right"), bench.centre("AT1 in service")
    bench.drag_fault((left + right) / 2, y)
    bench.field("Kind of fault").select_option("feeder_rail")
    bench.switch("Breaker AT1/2").click()
    place = {"track": 1, "km": float(bench.field("at km").input_value())}
    zone = json.loads(bench.download("JSON"))["zone"]
    assert zone["nodes"][1]["km"] == 12
    fault = {"zone": zone, "faults": [place], "fault_kind": "feeder_rail", "open": ["AT1/2"]}
    solved = http.post("/ac/fault", json=fault).json()
    bench.shows_fault_current(solved["fault_current_a"][0])
    expect(page.locator(".diagram")).to_contain_text(
        f"{solved['negative_feeder_current_a']['West/1/right'][0]:.0f}"
    )
    assert set(page.locator(".diagram .breaker title").all_text_contents()) == set(
        solved["breaker_current_a"]
    )

    bench.make_card("The settings pass, with reservations")
    expect(page.get_by_role("heading", name="Touch voltage")).to_be_visible()
    expect(page.locator("#working")).to_contain_text("Distance, stage I")
    assert "The settings pass, with reservations" in bench.download("Page to sign").decode()
    bench.show("Fault")
    expect(page.locator("#trips")).to_contain_text(re.compile("West/1/right.*Cleared after"))


@pytest.mark.slow
def test_a_line_goes_out_as_a_workbook_and_comes_back(bench):
    bench.open_file("stub.json", stub_card())
    bench.show("Nodes")
    bench.enter("E: Chainage, km", "8")
    book = bench.download("a workbook")
    bench.press("Open…")
    bench.open_file("again.xlsx", book)
    expect(bench.field("Name of the line")).to_have_value("again")
    bench.shows_fault_current(stub_current_a(4))


@pytest.mark.slow
def test_a_timetable_shows_its_day(bench):
    bench.press("DC line with a timetable")
    bench.make_card("The settings pass")
    bench.show("Timetable")
    expect(bench.page.get_by_role("tabpanel")).to_contain_text("The card's settings under these trains")
    assert bench.page.locator(".plot").evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"{zone", "not valid JSON"),
        ({"grid": {}}, "with a zone"),
        (
            {
                "zone": {
                    "tracks": "2",
                    "nodes": [None, 5, {"id": []}],
                    "spans": [None],
                    "rails": {"length_m": 25},
                },
                "open": ["A"],
            },
            "Number of tracks",
        ),
    ],
)
def test_a_wrong_file_is_explained(bench, content, message):
    bench.open_file("wrong.json", content)
    expect(bench.page.get_by_role("alert")).to_contain_text(message)


def test_users_text_stays_text_in_russian(browser, server_url):
    name = "<img src=x onerror=alert(1)>"
    with workbench_at(browser, server_url, locale="ru") as bench:
        bench.open_file("линия.json", renamed(stub_card(), {"A": name, "E": "__proto__"}))
        bench.enter("км", "2,5")
        bench.shows_fault_current(stub_current_a(2.5))
        bench.make_card("Уставки")
        expect(bench.page.locator("#working h2")).to_contain_text(name)
        for tab in bench.page.get_by_role("tab").all():
            tab.click()
            assert not english_in(bench.page.locator("main").text_content())
            expect(bench.page.locator("main img")).to_have_count(0)
        bench.press("English")
        expect(bench.page.locator("#working")).to_contain_text("end of the zone")


@pytest.mark.slow
def test_a_long_line_scrolls_within_the_page_and_long_work_can_be_cancelled(bench, http):
    page, line = bench.page, long_card(count=40, tracks=2)
    line["zone"]["spans"] = [{"from_node": "N2", "to_node": "N4", "tracks": [2], "absent": True}]
    bench.open_file("long.json", line)
    page.get_by_role("slider").press("End")
    expect(page.get_by_role("slider")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    solved = http.post("/dc/fault", json={"zone": line["zone"], "faults": [{"bus": "N0"}]}).json()
    assert set(page.locator(".diagram .breaker title").all_text_contents()) == set(
        solved["breaker_current_a"]
    )

    page.route("**/settings/card*", lambda route: None)  # an answer that never comes
    bench.press("Make the card")
    expect(page.get_by_role("progressbar")).to_be_visible()
    with page.expect_event("requestfailed"):
        bench.press("Cancel")
    expect(page.get_by_role("progressbar")).to_have_count(0)
    expect(page.get_by_role("alert")).to_be_empty()


@pytest.mark.skipif(not shutil.which("nginx"), reason="needs nginx")
@pytest.mark.slow
def test_it_works_behind_a_proxys_prefix_with_the_key(browser, tmp_path):
    with (
        running(
            "--root-path", "/feederguard", "--workers", "1", env={"FEEDERGUARD_API_KEY": "ключ"}
        ) as server,
        nginx(blocks("docs/deployment.md", "nginx")[1], {"8001": server.port}, tmp_path) as url,
        workbench_at(browser, f"{url}/feederguard") as bench,
    ):
        assert server.process.stdout.readline().decode().split()[-1] == f"{server.url}/ui/"
        bench.enter("Key", "another")
        expect(bench.page.get_by_role("alert")).to_contain_text("did not accept")
        bench.enter("Key", "ключ")
        bench.open_file("stub.json", stub_card())
        bench.shows_fault_current(stub_current_a(5))
        bench.page.reload()
        bench.shows_fault_current(stub_current_a(5))
        assert bench.page.evaluate("Object.keys(localStorage)") == ["feederguard work /feederguard/ui/"]

"""A workbook over HTTP and from the command gives what the request in JSON gives."""

import gzip
import json

import pytest

from service.api.lines import template
from service.linebook.requests import request_model, shared_fields
from service.studies.common.table import OPERATIONS
from tests.support.clients import FAULT, assert_3448_a, problem
from tests.support.commands import in_process
from tests.support.linebooks import cell, example, example_workbook, opened, parameter, read, saved

R606 = template(FAULT, None, "ru")
R606_OWN = {at[1:]: FAULT[at[1:]] for at in R606.not_held}
SHARED = """zone bypassed arc arc_voltage_v fault_resistance_ohm earth_wire wire_on_ground simultaneous traffic loads
settings opening_time_s breaker_types breaker_types_by_kind intertrip_delay_s intertripped breaker_failure_delay_s
timetable step_s train_limits power_factor settings_units distance_shape least_current_a greatest_reach_ohm
first_stage_direction earthing individual_earthing_km unequal_voltages"""


@pytest.fixture
def feederguard(monkeypatch, capsysbinary, tmp_path):
    monkeypatch.delenv("FEEDERGUARD_URL", raising=False)
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: in_process(monkeypatch, capsysbinary, arguments)


def upload(http, path, workbook, own, part="workbook"):
    return http.post(path, files={part: ("line.xlsx", workbook), "request": (None, json.dumps(own))})


@pytest.mark.parametrize("part", ["workbook", "files"])
def test_r606_example_5_1_as_an_upload(http, part):
    assert_3448_a(upload(http, "/dc/fault", R606.body, R606_OWN, part).json())


@pytest.mark.parametrize(("path", "pack"), [("/settings/card", bytes), ("/ac/flow", gzip.compress)])
def test_one_raw_body_serves_each_operation(http, path, pack):
    content = example_workbook("ac")
    request = http.post(f"/workbook/request?operation={path}", content=content).json()["request"]
    assert request.items() <= example("ac").items()
    direct, by_json = http.post(path, content=pack(content)), http.post(path, json=request)
    assert (direct.status_code, direct.json() | {"warnings": []}) == (200, by_json.json() | {"warnings": []})


def test_trips_take_each_breakers_load_from_its_row_its_nodes_or_its_kinds(http):
    relay = [{"protection": "ac-overcurrent", "setting": 600}]
    line = example("ac") | {
        "settings": {"West/1/right": relay, "West/2/right": relay, "East/1/left": relay},
        "loads": {"West": {"max_current_a": 400}, "West/2/right": {"max_current_a": 700}},
    }
    content = template(line, None, "en").body
    loads = http.post("/workbook/request?operation=/ac/trips", content=content).json()["request"]["loads"]
    assert loads == {
        name: {"max_current_a": current_a, "min_voltage_v": 25000}
        for name, current_a in (("West/1/right", 400), ("West/2/right", 700), ("East/1/left", 850))
    }
    unstable = http.post("/ac/trips", content=content).json()["unstable"]
    assert {relay["breaker"] for relay in unstable} == {"West/2/right", "East/1/left"}


def test_one_protection_takes_its_load_from_the_traffic_and_names_what_it_does_not_read(http):
    line, own = example() | {"coefficients": {"overcurrent": {"margin": 1.25}}}, {"breaker": "West/1/right"}
    load = http.post("/dc/load", json={"zone": line["zone"], "traffic": line["traffic"]} | own).json()
    request = {name: line[name] for name in ("zone", "arc", "earth_wire")}
    request |= own | {"load": load, "coefficients": {"margin": 1.25}}
    found = upload(http, "/settings/overcurrent", template(line, None, "en").body, own).json()
    notes = {"warnings": [], "assumptions": []}
    assert found | notes == http.post("/settings/overcurrent", json=request).json() | notes
    assert any(each["detail"].startswith("Sheet 'Breaker types'") for each in found["warnings"])


def test_each_field_that_is_shared_by_its_name_is_known_to_mean_the_same():
    """Before adding a name here, compare its meaning in the card and in the other operation."""
    operations = [each for path, each in OPERATIONS.items() if path != "/settings/card"]
    shared = {
        name
        for operation in operations
        for system in ("dc", "ac")
        if request_model(operation.request, system)
        for name in shared_fields(operation, system)
    }
    assert shared == set(SHARED.split())
    assert "step_s" not in shared_fields(OPERATIONS["/dc/transient"], "dc")


def test_a_flow_is_not_given_secondary_settings(http):
    line = example("ac") | {"settings": {"West/1/right": [{"protection": "ac-overcurrent", "setting": 5}]}}
    for units, is_taken in (("primary", True), ("secondary", False)):
        content = template(line | {"settings_units": units}, None, "en").body
        request = http.post("/workbook/request?operation=/ac/flow", content=content).json()["request"]
        assert ("settings" in request) == is_taken


def test_a_location_is_not_told_the_design_fault(http):
    answer = http.post("/workbook/request?operation=/ac/locate", content=example_workbook("ac")).json()
    assert list(answer["request"]) == ["zone"]
    assert answer["cells"]["/zone/nodes/1/km"] == {"sheet": "Nodes", "cell": "C6"}


def test_a_studys_error_names_its_cell_unless_the_value_came_beside_the_workbook(http):
    book = opened(example_workbook("dc", "ru"))
    rails = parameter(book["Линия"], "Рельсы: тип")
    rails.value = "Р99"
    own = {"faults": [{"bus": "West"}]}
    [error] = problem(upload(http, "/dc/fault?lang=ru", saved(book), own), 422)["errors"]
    assert error["pointer"] == "/zone/rails/type"
    assert error["detail"].startswith(f"Лист 'Линия', ячейка {rails.coordinate} (Рельсы: тип): ")
    patched = own | {"zone": {"rails": {"type": "Р98"}}}
    [error] = problem(upload(http, "/dc/fault", saved(book), patched), 422)["errors"]
    assert error["detail"].startswith("Unknown")


def test_a_wrong_value_on_a_sheet_that_an_operation_does_not_take_does_not_stop_it(http):
    book = opened()
    cell(book["Rolling stock"], "Mass, t").value = -1
    assert upload(http, "/dc/fault", saved(book), {"faults": [{"bus": "West"}]}).status_code == 200
    assert "Sheet 'Rolling stock'" in problem(http.post("/dc/flow", content=saved(book)), 422)["detail"]


def test_the_template_routes(http):
    got = http.get("/workbook/template?system=ac&lang=ru")
    assert (read(got.content).request, got.headers["x-warnings"]) == (example("ac"), "0")
    written = http.post("/workbook/template", json=FAULT | {"поле\r\n": 1})
    assert read(written.content).request["zone"] == FAULT["zone"]
    assert written.headers["x-not-held"] == ",".join([*R606.not_held, "/%D0%BF%D0%BE%D0%BB%D0%B5%0D%0A"])


@pytest.mark.parametrize(
    ("path", "content", "status", "said"),
    [
        ("/ac/fault", R606.body, 422, "takes no DC line"),
        ("/reclose", R606.body, 415, "takes no line's workbook"),
        ("/dc/fault", R606.body[:5000], 422, "damaged"),
        ("/workbook/request", b"{}", 422, "damaged"),
        ("/workbook/template", b"[]", 422, "with a `zone`"),
        ("/workbook/template?operation=/dc/falt", json.dumps(FAULT), 404, "/dc/fault"),
    ],
    ids=range(6),
)
def test_refusals(http, path, content, status, said):
    assert said in problem(http.post(path, content=content), status)["detail"]


def test_the_command_writes_a_workbook_and_runs_it(feederguard, tmp_path, server_url):
    (tmp_path / "request.json").write_text(json.dumps(FAULT))
    (tmp_path / "own.yaml").write_text(f"# the fault\n{json.dumps(R606_OWN | {'regime': 'max'})}")
    written = feederguard("template", "line.xlsx", "--from", "request.json")
    assert (written.code, "/scheme" in written.err) == (0, True)
    run = ("run", "/dc/fault", "line.xlsx", "--with", "own.yaml", "--set", "regime=min")
    assert_3448_a(feederguard(*run).json())
    assert_3448_a(feederguard(*run, "--url", server_url).json())

    assert feederguard("template", "line.xlsx").code == 2  # someone's work is not overwritten
    assert feederguard("template", "blank.xlsx", "--blank").code == 0
    assert cell(opened((tmp_path / "blank.xlsx").read_bytes())["Nodes"], "Name").value is None
    assert feederguard("template", "ru.xlsx", "--from", "line.xlsx", "--lang", "ru").code == 0
    assert read((tmp_path / "ru.xlsx").read_bytes()).request["zone"] == FAULT["zone"]


def test_a_failed_check_is_said_when_the_answer_goes_to_a_file(feederguard, tmp_path):
    (tmp_path / "line.xlsx").write_bytes(example_workbook("ac"))
    own = ("--set", "breaker=West/1/right", "--set", "setting=9000")  # above any fault at the zone's end
    ended = feederguard("run", "/settings/ac-overcurrent", "line.xlsx", *own, "-o", "answer.json")
    assert (ended.code, "A check failed" in ended.err) == (1, True)


YAML = """\
zone:  # a stub
  tracks: 1
  catenary: {r_ohm_per_km: 0.04}
  rails: {r_ohm_per_km: 0.01}
  nodes:
    - {id: NO, kind: substation, km: 0, source: {voltage_v: 3000, resistance_ohm: 0.1}}
    - {id: 010, kind: line_end, km: 10}
faults: [{track: 1, km: 8}]
arc_voltage_v: 0
fault_resistance_ohm: 0
"""


def test_a_request_in_yaml(feederguard, tmp_path):
    (tmp_path / "fault.yml").write_text(YAML, "utf-16")
    currents = feederguard("run", "/dc/fault", "fault.yml").json()["breaker_current_a"]
    assert currents == {"NO/1/right": [pytest.approx(3000 / (0.1 + 8 * 0.05))]}
    nearer = feederguard("run", "/dc/fault", "fault.yml", "--set", "faults=[{track: 1, km: 2}]").json()
    assert nearer["breaker_current_a"]["NO/1/right"] == [pytest.approx(3000 / (0.1 + 2 * 0.05))]
    for wrong, said in (("regime: [", "fault.yml: Line"), ("wire_temperature_c: 1e999", "finite")):
        (tmp_path / "fault.yml").write_text(YAML + wrong)
        ended = feederguard("run", "/dc/fault", "fault.yml")
        assert (ended.code, said in ended.err) == (2, True)

"""A request comes back from its workbook, today and in every later release."""

import json
import random
import shutil
import subprocess

import pytest

from service.api.lines import template
from service.linebook import words
from service.linebook.contents import Contents
from service.linebook.layout import CARDS, FORMAT_VERSION, layout_of
from service.linebook.reading import read_workbook
from service.linebook.requests import request_for, takes_a_line
from service.linebook.writing import write_workbook
from service.locale import glossary
from service.studies.common.table import OPERATIONS
from tests.linebook.filling import NOT_HELD, every_field
from tests.linebook.stored import RECORDS
from tests.support import ac_zones, cross_sections, zones
from tests.support.linebooks import example, example_workbook, opened, parameter, read, refusal

SYSTEMS = ("dc", "ac")
EXAMPLES = [
    (path, name)
    for path, operation in OPERATIONS.items()
    for name in list(operation.examples)[:2]
    if takes_a_line(operation) and "zone" in operation.example(name)
]


@pytest.mark.parametrize("language", words.LANGUAGES)
@pytest.mark.parametrize("system", SYSTEMS)
def test_every_field_of_the_zone_and_the_card_is_held_or_named(system, language):
    """After a new field, give it a term in workbook.toml; after a new list of objects, a sheet in layout.py."""
    layout, document = layout_of(system), every_field(system)
    assert CARDS[system].model_fields.keys() - document.keys() == {
        "trains",
        "files",
        "table",
        "input_warnings",
    }
    assert [path for path in layout.not_held if not set(path) & set(NOT_HELD)] == []
    line = read_workbook(write_workbook(Contents(layout, document, language), []))
    assert (line.document, line.warnings) == (document, [])


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_column_has_its_words_and_no_two_share_them(system):
    for sheet in layout_of(system).sheets:
        known = words.known_headings(sheet)
        for column in sheet.columns:
            assert set(words.term_codes(column)) <= glossary()["heading"].keys()
            assert {code for code in column.choices if isinstance(code, str) and not code.isupper()} <= set(
                glossary()["choice"]
            )
            for spell in (words.label, words.heading):
                assert {known[words.folded(spell(column, each))] for each in words.LANGUAGES} == {column}


@pytest.mark.parametrize(("path", "name"), EXAMPLES)
def test_an_example_is_its_workbook_and_the_fields_that_are_named(path, name):
    operation = OPERATIONS[path]
    request = operation.example(name)
    written = template(request, operation, "ru" if len(name) % 2 else "en")
    assert "/zone" not in written.not_held
    own = {at[1:]: request[at[1:]] for at in written.not_held}
    assert request_for(operation, read_workbook(written.body), own).document == request


@pytest.mark.parametrize(
    "make", [zones.random_fault_request, ac_zones.random_card_request, cross_sections.random_fault_request]
)
def test_random_zones_come_back_to_the_last_digit(make):
    for seed in range(3):
        request = make(random.Random(seed))
        written = template(request, None, "en")
        assert [at for at in written.not_held if at.count("/") > 1] == []
        model = CARDS["dc" if make is zones.random_fault_request else "ac"].model_fields["zone"].annotation
        assert model.model_validate(read(written.body).request["zone"]) == model.model_validate(
            request["zone"]
        )


def test_names_stay_text():
    names = ["010", "=1+1", "NO", "1,5", "a_x000D_", "-", "http://a", "p1", "P1"]
    request = example()
    for node, name in zip(request["zone"]["nodes"], names, strict=True):
        node["id"] = name.replace("/", "")
    request |= {"bypassed": ["1,5"], "loads": {"p1/1": {"max_current_a": 1}, "P1": {"max_current_a": 2}}}
    written = template(request, None, "en")
    assert (written.not_held, read(written.body).request) == ((), request)
    assert {each.data_type for each in opened(written.body)["Nodes"]["A"][4:13]} == {"s"}


def test_what_is_left_out_is_named_on_the_first_sheet():
    request = example() | {"open": ["PS1/1/left"], "loads": {"West": {"working": [{"a": 1}]}}, "settings": {}}
    request["intertripped"] = ["x" * 99] * 400
    request["zone"]["nodes"][1]["id"] = "P1 "
    written = template(request, None, "en")
    assert set(written.not_held) == {
        "/open",
        "/intertripped",
        "/loads/West/working",
        "/settings",
        "/zone/nodes/1/id",
    }
    assert "/loads/West/working" in opened(written.body)["Line"]["A3"].value


@pytest.mark.parametrize(
    "file", sorted(RECORDS.glob("*/*.xlsx")), ids=lambda file: f"{file.parent.name}/{file.stem}"
)
def test_a_stored_workbook_reads_as_it_did(file):
    line = read_workbook(file.read_bytes())
    assert line.document == json.loads(file.with_suffix("").with_suffix(".json").read_bytes())
    assert (f"version-{line.format_version}", line.warnings) == (file.parent.name, [])


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_stored_choice_means_what_it_did(system):
    assert (RECORDS / f"version-{FORMAT_VERSION}").is_dir()
    columns = {
        f"{sheet.name} {each.code}": each for sheet in layout_of(system).sheets for each in sheet.columns
    }
    for file in RECORDS.glob(f"*/{system}-choices.json"):
        for name, codes in json.loads(file.read_bytes()).items():
            known = words.known_choices(columns[name].choices)
            assert {text: known[words.folded(text)] for text in codes} == codes


@pytest.mark.parametrize(
    ("version", "said"), [(FORMAT_VERSION + 1, "needs a newer feederguard"), (None, "Give 'Format version'")]
)
def test_a_newer_version_or_none_is_refused_before_anything_else(version, said):
    book = opened()
    parameter(book["Line"], "Format version").value = version
    parameter(book["Line"], "System").value = "maglev"
    [problem] = refusal(book)
    assert problem.detail.startswith("Sheet 'Line', cell B5")
    assert said in problem.detail


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize(("ending", "warned"), [("xlsx", []), ("ods", ["formats_not_read"])])
def test_a_copy_saved_by_libreoffice_reads_the_same(ending, warned, tmp_path):
    for system, language in (("dc", "ru"), ("ac", "en")):
        (tmp_path / f"{system}.xlsx").write_bytes(example_workbook(system, language))
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", ending, "--outdir", "saved", "dc.xlsx", "ac.xlsx"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=120)
    for system in SYSTEMS:
        copy = read((tmp_path / "saved" / f"{system}.{ending}").read_bytes())
        assert (copy.request, [each.code for each in copy.warnings]) == (example(system), warned)

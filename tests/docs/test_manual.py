"""The manual's requests are served, its links and names lead somewhere, and its drawings are fresh."""

import json
import re

import pytest

from service.studies.common.table import OPERATIONS
from tests.docs.pictures import pictures, tutorial_line
from tests.support.calls import post
from tests.support.manual import PAGES, blocks, prose
from tests.support.server import ROOT


def test_the_zone_page_builds_up_a_request():
    zone, spans, catenary = map(json.loads, blocks("docs/zone.md", "json"))
    for each in (zone, zone | {"spans": spans}, zone | {"catenary": catenary}):
        assert post("/dc/fault", {"zone": each, "faults": [{"track": 1, "km": 5}]})["fed"] == [True]


def test_the_tutorial_ends_with_a_card_to_sign():
    card = post("/settings/card", tutorial_line(finished=True))
    statuses = {row["hazard"]: row["status"] for row in card["checklist"]}
    assert (card["verdict"], statuses["closing_onto_fault"]) == ("clean", "accepted")
    assert sum(breaker.startswith("East/") for breaker in card["settings"]) == 4


def test_the_error_shown_is_the_one_given(http):
    [shown] = map(json.loads, blocks("docs/api.md", "json"))
    body = OPERATIONS["/dc/fault"].example("sweep") | {"arc_voltage": 420}
    assert http.post("/dc/fault", json=body).json() == shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_named_files_exist(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        target = ((ROOT / page).parent / file).resolve() if file else ROOT / page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target.relative_to(ROOT).as_posix()), (file, anchor)
    for name in re.findall(r"`((?:benchmarks|examples|schemas|service|tests)/[\w./*-]*)`", prose(page)):
        assert list(ROOT.glob(name.rstrip("/"))), name


def test_the_readme_lists_every_page_and_the_manual_every_operation():
    assert [page for page in PAGES if page != "README.md" and f"]({page})" not in PAGES["README.md"]] == []
    manual = "".join(PAGES.values())
    assert [
        path for path in OPERATIONS if path not in manual and f"`{path.rpartition('/')[2]}`" not in manual
    ] == []


def test_the_drawings_are_fresh_and_shown():
    """`python -m tests.docs.pictures` draws them anew."""
    assert {file.name: file.read_text("utf-8") for file in (ROOT / "docs").glob("*.svg")} == pictures()
    manual = "".join(PAGES.values())
    assert [file.name for file in (ROOT / "docs").glob("*.??g") if f"{file.name})" not in manual] == []


def test_the_types_of_the_architecture_exist():
    page = "docs/architecture.md"
    for name, file in re.findall(r"^\| `([A-Z]\w+)` \|.*\| `(.*)` \|$", PAGES[page], re.MULTILINE):
        assert re.search(rf"^class {name}\b", (ROOT / file).read_text("utf-8"), re.MULTILINE), name
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("s[ce]*/**/*.py"))
    drawn = re.findall(r"\b[A-Z]\w+", blocks(page, "mermaid")[0].replace("direction LR", ""))
    assert set(drawn) <= set(re.findall(r"^class (\w+)", source, re.MULTILINE))

"""The manual's drawings, made by the card's own diagram code. `python -m tests.docs.pictures` writes them to docs/."""

import json
import re

from schemas.settings.either_card import CardRequest
from service.linebook.merge_patch import patched
from service.readers.yaml_text import load_yaml
from service.reports.card import states
from service.reports.card.page import to_html
from service.reports.diagram.drawing import STRIP_WIDTH, BreakerMark, Scene, Strip, draw
from service.reports.diagram.geometry import Spot
from service.reports.diagram.layout import lay_out
from service.reports.pages import template
from service.reports.words import Words
from tests.support.browser import browser_page
from tests.support.calls import example, post
from tests.support.cards import document_of
from tests.support.manual import blocks
from tests.support.server import ROOT

MARGIN, CAPTION = 10, 18
SCALE = 1.15
OWN_STYLE = """
:root { font-family: Arial, "Liberation Sans", sans-serif; }
.caption { font-size: 11px; font-weight: bold; fill: var(--ink); }
"""

KINDS = {
    "A": "substation",
    "B": "substation",
    "M": "substation",
    "PS": "sectioning_post",
    "P": "paralleling_point",
}
# The layouts of R 606 tables 4.1 and 4.2, with their schemes. Schemes with one switch state share a drawing.
SCHEMES = {
    "A B": ["1, 18", "2, 5"],
    "A PS B": ["3", "3'", "4", "6", "7", "8", "9"],
    "A P1 PS P2 B": ["10", "10'", "11", "12", "13", "14", "15", "16", "17"],
    "A P1 PS1 P2 M P3 PS2 P4 B": ["19", "20", "21", "22", "23", "24"],
}


def laid_out(zone, width=STRIP_WIDTH):
    """The zone as one strip, and its system."""
    model = CardRequest.meant({"zone": zone}).model_fields["zone"].annotation
    diagram = lay_out(model.model_validate(zone), width)
    return Strip(diagram, 0, diagram.width), model.__name__[:2].lower()


def picture(rows, style="diagram"):
    """An SVG file of rows of (caption, markup), with the page's own style for that class."""
    parts, right, y = [], 0, MARGIN
    for row in rows:
        x = MARGIN
        for caption, markup in row:
            svg = re.search(r"<svg.*?</svg>", markup, re.DOTALL)[0]
            width, height = map(float, re.search(r'viewBox="\S+ \S+ (\S+) (\S+)"', svg).groups())
            top = y + CAPTION if caption else y
            if caption:
                parts.append(f'<text class="caption" x="{x:g}" y="{y + 10:g}">{caption}</text>')
            parts.append(
                svg.replace("<svg", f'<svg x="{x:g}" y="{top:g}" width="{width:g}" height="{height:g}"')
            )
            x += width + MARGIN
        right, y = max(right, x), top + height + MARGIN
    files = "card/templates/page.css", "diagram/templates/diagram.css"
    sheet = "".join((ROOT / "service/reports" / file).read_text(encoding="utf-8") for file in files)
    rules = re.findall(rf"^(?::root|\.{style})\b.*", sheet.replace("width: 100%; ", ""), re.MULTILINE)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right * SCALE:.0f}" viewBox="0 0 {right:g} {y:g}">',
        *("<style>", *rules, *OWN_STYLE.splitlines(), "</style>"),
        '<rect width="100%" height="100%" fill="#fff"/>',
        *"\n".join(parts).splitlines(),
        "</svg>",
    ]
    return "".join(f"{line.strip()}\n" for line in lines if line.strip())


def with_breaker_names(zone):
    """Where there are lines or links to draw too, a name goes without its node."""
    strip, system = laid_out(zone)
    is_full = not strip.diagram.links
    marks = {
        each.id: BreakerMark(
            "open" if each.normally_open else "closed",
            each.id if is_full else each.id.removeprefix(f"{each.node}/"),
        )
        for each in strip.diagram.breakers
    }
    return picture([[("", str(draw(strip, Scene(system, marks), Words("en"))))]])


def scheme(zone, numbers, width):
    """The switch state that /dc/fault reports for the scheme, with its fault."""
    state = post("/dc/fault", {"zone": zone, "scheme": numbers.partition(",")[0]})["scheme"]
    strip, _ = laid_out(zone, width)
    looks = dict.fromkeys(state["open"], "open") | {state["breaker"]: "studied"}
    breakers = [each for each in strip.diagram.breakers if each.node not in state["bypassed"]]
    if bus := state["fault"]["bus"]:
        fault = next(node.bus[-1] for node in strip.diagram.nodes if node.id == bus)
    else:
        at = next(each for each in breakers if each.id == state["fault"]["breaker"])
        fault = Spot(round(at.x + (11 if at.side == "right" else -11), 1), at.y - 19)
    marks = {each.id: BreakerMark(looks.get(each.id, "closed")) for each in breakers}
    scene = Scene("dc", marks, state["bypassed"], state["sources_off"], faults=[fault])
    return f"Scheme {numbers}", str(draw(strip, scene, Words("en")))


def design_schemes():
    drawings = {3: [], 2: [], 1: []}
    for layout, numbers in SCHEMES.items():
        nodes = [
            {"id": name, "kind": KINDS[name.rstrip("1234")], "km": 3 * index}
            for index, name in enumerate(layout.split())
        ]
        for node in nodes:
            if node["kind"] == "substation":
                node["source"] = {"voltage_v": 3300, "resistance_ohm": 0.1}
        zone = example("/dc/fault", "sweep")["zone"] | {"tracks": 2, "nodes": nodes}
        columns = 3 if len(nodes) <= 3 else 2 if len(nodes) <= 5 else 1
        drawings[columns] += [scheme(zone, each, 900 // columns) for each in numbers]
    return picture([row[start : start + n] for n, row in drawings.items() for start in range(0, len(row), n)])


def proof(document):
    context = {"document": document, "states": states, "words": document.words, "say": document.words.say}
    return picture([[("", template("card/templates/states.html").render(context))]], "states")


def tutorial_line(finished):
    """The request of the tutorial's first card, or of its last."""
    scripts = "".join(blocks("docs/tutorial.md", "sh"))
    line, mending, yards, signing = re.findall(r"<<'END'\n(.*?)END\n", scripts, re.DOTALL)
    if not finished:
        return load_yaml(line)
    return patched(load_yaml(line + mending), load_yaml(yards + signing), replaced=set())


def photograph_the_card(file):
    """No test compares this one, since it depends on the browser and its fonts."""
    document = document_of(tutorial_line(finished=True))
    with browser_page() as page:
        page.set_viewport_size({"width": 1000, "height": 1260})
        page.set_content(to_html(document.request, document.result, "en").decode())
        page.screenshot(path=file)


def pictures():
    """By file name."""
    tutorial = tutorial_line(finished=False)
    return {
        "tutorial-line.svg": with_breaker_names(tutorial["zone"]),
        "tutorial-proof.svg": proof(document_of(tutorial)),
        "zone.svg": with_breaker_names(json.loads(blocks("docs/zone.md", "json")[0])),
        "autotransformers.svg": with_breaker_names(example("/ac/fault", "autotransformers")["zone"]),
        **{
            f"{name}.svg": with_breaker_names(example("/settings/card", name)["zone"])
            for name in ("station", "tram-loop", "neutral-section")
        },
        "design-schemes.svg": design_schemes(),
    }


if __name__ == "__main__":
    for name, svg in pictures().items():
        (ROOT / "docs" / name).write_text(svg, encoding="utf-8")
    photograph_the_card(ROOT / "docs" / "report.png")

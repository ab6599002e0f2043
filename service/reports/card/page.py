"""The card as one printable HTML page, which needs no other file."""

from functools import partial
from itertools import count
from typing import NamedTuple

from markupsafe import Markup

from schemas.ac.card import AcCardRequest
from schemas.formats import Language
from schemas.settings.card import CardResult, DcCardRequest
from service.reports.card import (
    assumptions,
    commissioning,
    drawings,
    findings,
    states,
    timetable,
    touch,
    weather,
    working,
)
from service.reports.card.curves import Plot, choose_plots
from service.reports.card.document import Document
from service.reports.card.impedance_plane import draw_impedance_plane
from service.reports.card.inputs import conductor_sketches, input_sections
from service.reports.card.node_sheets import node_sheets, relay_name, relay_text
from service.reports.findings import RELATIONS, assumption_rows, digits_to_tell
from service.reports.pages import embedded, template
from service.reports.plots import canvas
from service.reports.words import legible
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS

_MOST_BLOCKS = 250
_MOST_PLANES = 24
_PLANE_INCHES, _FEEDER_INCHES, _TOUCH_INCHES = 2.55, 1.5, 2.4


class _Figure(NamedTuple):
    plot: Plot
    breakers: list[str]
    svg: Markup


def _annex(document: Document) -> dict[str, object]:
    """What its templates take."""
    result = document.result
    words, (groups, plots_left_out) = document.words, choose_plots(document)
    drawn = canvas.miniatures(words, [group[0].panel() for group in groups])
    blocks, breakers_left_out = working.blocks(document, _MOST_BLOCKS)
    numbers = count(len(groups))

    def sketched(sketch: canvas.Sketch, *height_inches: float, half_width: bool = False) -> Markup:
        return embedded(canvas.sketched(words, sketch, *height_inches, half_width=half_width), next(numbers))

    distance = [
        group for group in groups if result.system == "ac" and group[0].unit == "Ω" and not group[0].sheet.out
    ]
    return {
        "relations": RELATIONS,
        "digits_to_tell": digits_to_tell,
        "warnings": [*findings.further_causes(document), *findings.own_warnings(document)],
        "assumed_of_the_line": assumption_rows(assumptions.of_the_line(result), words),
        "assumed_of_the_rules": assumption_rows(assumptions.of_the_rules(result), words),
        "commissioning": commissioning,
        "states": states,
        "working": working,
        "colours": canvas,
        "figures": [
            _Figure(group[0], [plot.card.breaker for plot in group], embedded(svg, number))
            for number, (group, svg) in enumerate(zip(groups, drawn, strict=True))
        ],
        "fault_kinds": FAULT_KINDS_IN_WORDS,
        "planes": [
            _Figure(
                group[0],
                [plot.card.breaker for plot in group],
                sketched(partial(draw_impedance_plane, group[0]), _PLANE_INCHES, half_width=True),
            )
            for group in distance[:_MOST_PLANES]
        ],
        "touch": touch,
        "touch_figures": [sketched(each, _TOUCH_INCHES) for each in touch.sketches(document)],
        "timetable": timetable,
        "feeder_figures": [
            (breaker, sketched(each, _FEEDER_INCHES, half_width=True))
            for breaker, each in timetable.feeder_sketches(document)
        ],
        "cross_sections": list(map(sketched, conductor_sketches(document))),
        "plots_left_out": plots_left_out,
        "blocks": blocks,
        "breakers_left_out": breakers_left_out,
        "inputs": input_sections(document),
    }


def to_html(
    request: DcCardRequest | AcCardRequest, result: CardResult, language: Language, *, annex: bool = True
) -> bytes:
    """A summary and a sheet for each node, which are signed, and then the annex with the working."""
    document = Document(request, result, language)
    page = template("card/templates/page.html").render(
        _annex(document) if annex else {},
        has_annex=annex,
        document=document,
        words=document.words,
        say=document.words.say,
        findings=findings,
        conclusion=findings.conclusion(document),
        drawings=drawings,
        weather=weather,
        sheets=node_sheets(document),
        relay_name=relay_name,
        relay_text=relay_text,
    )
    return legible(page).encode()

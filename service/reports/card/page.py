"""The card as one printable HTML page, which needs no other file."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from schemas.ac.card import AcCardRequest
from schemas.formats import Language
from schemas.settings.card import CardResult, DcCardRequest
from service.reports.card import diagram, findings, working
from service.reports.card.curves import Plot, choose_plots
from service.reports.card.document import Document
from service.reports.card.inputs import input_sections
from service.reports.card.matrix import matrix
from service.reports.plots import canvas
from service.reports.words import legible

_MOST_BLOCKS = 250
# Of matplotlib's ids only those of clips and markers are used, and its style sheet would reach the whole page.
_IDLE_MARKUP = re.compile(r'(?<=<g) id="[^"]*"|<style[^>]*>[^<]*</style>')
_IDS = re.compile(r'(<(?:clipPath|path) id="|clip-path="url\(#|<use xlink:href="#)(?=[^<>]*>)')


class _Figure(NamedTuple):
    plot: Plot
    breakers: list[str]
    svg: Markup


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def _embedded(svg: str, number: int) -> Markup:
    """matplotlib has escaped the text. Its ids are made unique on the page."""
    return Markup(_IDS.sub(rf"\g<1>f{number}", _IDLE_MARKUP.sub("", svg)))


def to_html(request: DcCardRequest | AcCardRequest, result: CardResult, language: Language) -> bytes:
    document = Document(request, result, language)
    words, (groups, plots_left_out) = document.words, choose_plots(document)
    drawn = canvas.miniatures(words, [group[0].panel() for group in groups])
    blocks, breakers_left_out = working.blocks(document, _MOST_BLOCKS)
    page = _template().render(
        document=document,
        words=words,
        say=words.say,
        findings=findings,
        working=working,
        diagram=diagram,
        colours=canvas,
        matrix=matrix,
        figures=[
            _Figure(group[0], [plot.card.breaker for plot in group], _embedded(svg, number))
            for number, (group, svg) in enumerate(zip(groups, drawn, strict=True))
        ],
        plots_left_out=plots_left_out,
        blocks=blocks,
        breakers_left_out=breakers_left_out,
        inputs=input_sections(document),
    )
    return legible(page).encode()

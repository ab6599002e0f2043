"""The single-line diagram on a card's sheets."""

from markupsafe import Markup

from schemas.settings.card import BreakerCard
from service.reports.card.document import Document
from service.reports.diagram.drawing import BreakerMark, Scene, draw, strips
from service.reports.diagram.geometry import BreakerShape


def _mark(document: Document, shape: BreakerShape, card: BreakerCard, *, is_named: bool) -> BreakerMark:
    main = next((each for each in card.protections if each.role == "main" and each.passed), None)
    own_name = shape.id.removeprefix(f"{shape.node}/") if is_named or shape.track is None else ""
    return BreakerMark(
        "fails" if card.breaker in document.failing else "open" if shape.normally_open else "closed",
        document.dispatch_names.get(shape.id, own_name),
        document.words.quantity(main.setting, main.unit) if main else "",
    )


def _scene(document: Document, node: str | None) -> Scene:
    result, shapes = document.result, document.breakers
    marks = {
        card.breaker: _mark(document, shapes[card.breaker], card, is_named=card.node == node)
        for card in result.breakers
    }
    if node:
        marks = {
            name: mark if shapes[name].node == node else BreakerMark(mark.state)
            for name, mark in marks.items()
        }
    return Scene(result.system, marks, result.bypassed, result.sources_off, result.uncleared or (), node)


def whole(document: Document) -> list[Markup]:
    scene = _scene(document, None)
    return [draw(strip, scene, document.words) for strip in strips(document.diagram)]


def around(document: Document, node: str) -> Markup:
    """The strip that holds a node, with only that node's breakers labelled."""
    x = next(each.x for each in document.diagram.nodes if each.id == node)
    strip = next(each for each in strips(document.diagram) if each.holds(x))
    return draw(strip, _scene(document, node), document.words)

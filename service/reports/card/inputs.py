"""The request, field by field, and the values that the line and its sources came to."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, get_args

from schemas.base import Model, Regime
from schemas.units import unit_of
from schemas.zone import Route
from service.engine.traction.lines import ImpedanceLines
from service.reports.card.document import Document
from service.reports.card.timetable import train_inputs
from service.reports.findings import alike
from service.reports.plots.canvas import Sketch
from service.reports.plots.cross_section import cross_section_sketches, span_ends
from service.reports.words import Words
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS

_NAMES = (
    "id",
    "type",
    "bus",
    "from_bus",
    "to_bus",
    "supply_bus",
    "from_node",
    "to_node",
    "bypassed",
    "name",
    "intertripped",
    "line",
    "normally_open",
    "open",
    "closed",
    "sources_off",
)
_TRAINS = ("timetable", "trains", "files", "table")
_ON_THE_SHEETS = ("settings", "forced_settings", "title_block", "dispatch_names", "last_issue", "accept")
_NOT_READ = ("working", "warnings", "assumptions", "input_warnings")
"""What comes along when an answer of `/dc/load` is pasted in as a load, and a workbook's doubts."""


def _given(model: Model, *but: str) -> Iterator[tuple[str, Any]]:
    for name, value in model:
        if name in model.model_fields_set and name not in (*but, *_NOT_READ) and value not in (None, [], {}):
            yield name.rstrip("_"), value


def _text(field: str, value: Any, words: Words) -> str:
    if isinstance(value, Model):
        # A value by regime takes the unit of the field that holds it.
        return ", ".join(
            _part(name, field if name.endswith("_regime") else name, part, words)
            for name, part in _given(value)
        )
    if isinstance(value, dict):
        return "; ".join(
            f"{words.abbreviation(key)}: {_text(field, each, words)}" for key, each in value.items()
        )
    if isinstance(value, list):
        joint = "; " if isinstance(value[0], Model) else ", "
        return joint.join(_text(field, item, words) for item in value)
    if field == "protections":
        return words.abbreviation(value)
    if field in _NAMES:
        return str(value)
    is_choice = isinstance(value, str) and words.knows("choice", value) and not words.knows("value", value)
    return words.term("choice", value) if is_choice else words.value(field, value)


def _part(name: str, field: str, value: Any, words: Words) -> str:
    text = _text(field, value, words)
    if name in ("role", "type"):
        return text
    label = words.term("field", name) + (":" if isinstance(value, bool) else "")
    return f"{label} ({text})" if isinstance(value, Model | list | dict) else f"{label} {text}"


def _rows(model: Model, words: Words, *but: str) -> Iterator[tuple[str, str]]:
    """A row for each field, and for each entry of a table or of a list of elements."""
    for name, value in _given(model, *but):
        label = words.term("field", name)
        if isinstance(value, dict):
            for key, entry in value.items():
                yield (
                    f"{label}: {words.abbreviation(key) if name == 'coefficients' else key}",
                    _text(name, entry, words),
                )
        elif isinstance(value, list) and isinstance(value[0], Model):
            yield from ((label, _text(name, entry, words)) for entry in value)
        elif name in ("source", "supply", "cross_section", "loads_by_kind", "breaker_types_by_kind"):
            yield from ((f"{label}: {inner}", text) for inner, text in _rows(value, words))
        else:
            yield label, _text(name, value, words)


def _impedance(values: Any, *names: str, words: Words) -> str:
    """The resistance that the first name holds, with the reactance of the second where there is one."""
    parts = [words.number(getattr(values, name), 4) for name in names if hasattr(values, name)]
    return f"{' + j'.join(parts)}\u00a0{words.unit(unit_of(names[0]) or '')}"


def _loop_impedances(document: Document) -> Iterator[tuple[str, str]]:
    words, ends = document.words, span_ends(document.zone)
    for section in document.cross_sections:
        spans = words.some((" – ".join(ends[span]) for span in section.spans), 4)
        for number, loop in enumerate(section.loops):
            text = words.say(
                "track {track}, {kind}: {earthed} with the rails earthed, {insulated} with them insulated",
                track=loop.track,
                kind=words.prose(FAULT_KINDS_IN_WORDS[loop.kind]),
                earthed=_impedance(loop, "earthed_r_ohm_per_km", "earthed_x_ohm_per_km", words=words),
                insulated=_impedance(loop, "insulated_r_ohm_per_km", "insulated_x_ohm_per_km", words=words),
            )
            yield "" if number else spans, text


def conductor_sketches(document: Document) -> list[Sketch]:
    return cross_section_sketches(document.words, document.cross_sections, document.zone)


def _ohm_text(ohm: complex | None, unit: str, document: Document) -> str:
    words = document.words
    if ohm is None or document.result.system == "dc":
        return words.quantity(None if ohm is None else ohm.real, unit, 4)
    return f"{words.number(ohm.real, 4)} + j{words.quantity(ohm.imag, unit, 4)}"


def _span_values(document: Document, lines: ImpedanceLines) -> Iterator[tuple[str, str]]:
    """Neighbouring spans with the same values share a row."""
    spans = zip(lines.catenary_ohm_per_km, lines.rails_ohm_per_km, strict=True)
    for route in document.routes.values():
        texts = [
            document.words.say(
                "catenary by track: {tracks}; rails: {rails}",
                tracks=" | ".join(
                    _ohm_text(catenary.get(track), "Ω/km", document) for track in range(route.tracks)
                ),
                rails=_ohm_text(rails, "Ω/km", document),
            )
            for catenary, rails in islice(spans, len(route.nodes) - 1)
        ]
        for text, run in groupby(range(len(texts)), texts.__getitem__):
            own = list(run)
            yield f"{route.nodes[own[0]].id} – {route.nodes[own[-1] + 1].id}", text


def _worked_values(document: Document) -> Iterator[tuple[str, str]]:
    words, line = document.words, document.line
    sources = {regime: line.source_values(regime) for regime in get_args(Regime)}
    for name in line.source_ids:
        parts = (
            words.say(
                "{regime} regime: {voltage} behind {ohms}",
                regime=words.term("value", regime),
                voltage=words.quantity(values[name].voltage_v, "V", 5),
                ohms=_impedance(values[name], "resistance_ohm", "reactance_ohm", words=words),
            )
            for regime, values in sources.items()
        )
        yield f"{words.term('field', 'source')}: {name}", "; ".join(parts)
    if isinstance(line.lines, ImpedanceLines):
        yield from _span_values(document, line.lines)
    yield from _loop_impedances(document)
    cables = {name: _ohm_text(ohm, "Ω", document) for name, ohm in line.named_cable_ohm.items()}
    for group in alike(cables, cables.get):
        yield f"{words.term('field', 'feeder')}: {', '.join(group)}", cables[group[0]]


def _node_rows(route: Route, words: Words) -> Iterator[tuple[str, str]]:
    for node in route.nodes:
        yield node.id, f"{words.term('value', node.kind)}, {words.chainage(node.km, None)}"
        yield from (("", f"{label}: {text}") for label, text in _rows(node, words, "id", "kind", "km"))


def input_sections(document: Document) -> list[tuple[str, list[tuple[str, str]]]]:
    """Titled lists of a label and a text."""
    words, zone = document.words, document.zone
    return [
        (words.say("Line"), list(_rows(zone, words, "nodes", "lines"))),
        (words.say("Nodes"), list(_node_rows(zone, words))),
        *((line.id, [*_rows(line, words, "id", "nodes"), *_node_rows(line, words)]) for line in zone.lines),
        (
            words.say("Loads, faults and options"),
            list(_rows(document.request, words, "zone", *_ON_THE_SHEETS, *_TRAINS)),
        ),
        *([(words.say("Trains"), trains)] if (trains := train_inputs(document)) else []),
        (words.say("Values worked from these"), list(_worked_values(document))),
    ]

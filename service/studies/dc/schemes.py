"""The design schemes of R 606 tables 4.1 and 4.2, as switch states.

The standard's drawings were not at hand. Each state was recovered from the scheme's printed formulas.
"""

from typing import NamedTuple

from schemas.dc.fault import DcFaultRequest, Scheme, SchemeState, SchemeView
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.zone import NodeKind, Place, no_such_track
from service.studies.dc.line_model import DcLineModel
from service.studies.traction.line_model import LineModel


class _Scheme(NamedTuple):
    """`A>` is the breaker of node A that looks toward B, `PS<` looks back, and a bare name is a bus."""

    nodes: str
    fault: str
    open: str
    studied: str
    far_source_off: bool = False


_PLAIN, _NODAL, _PARALLEL = "A B", "A PS B", "A P1 PS P2 B"
_FORCED = "A P1 PS1 P2 P3 PS2 P4 B"
_ANY = "A"

_SCHEMES: dict[Scheme, _Scheme] = {
    "1": _Scheme(_PLAIN, "B<", "B<", "A>", far_source_off=True),
    "2": _Scheme(_ANY, "A>", "", "A>", far_source_off=True),
    "3": _Scheme(_NODAL, "PS", "", "A>"),
    "3'": _Scheme(_NODAL, "A", "", "A>"),
    "4": _Scheme(_NODAL, "PS<", "PS<", "A>", far_source_off=True),
    "5": _Scheme(_ANY, "A>", "", "A>", far_source_off=True),
    "6": _Scheme(_NODAL, "B<", "B<", "PS>"),
    "7": _Scheme(_NODAL, "B", "", "PS>"),
    "8": _Scheme(_NODAL, "B<", "B<", "PS>", far_source_off=True),
    "9": _Scheme(_NODAL, "PS>", "", "PS>", far_source_off=True),
    "10": _Scheme(_PARALLEL, "PS", "", "A>"),
    "10'": _Scheme(_PARALLEL, "A", "", "A>"),
    "11": _Scheme(_PARALLEL, "PS<", "PS<", "P1"),
    "12": _Scheme(_PARALLEL, "PS<", "PS< P1", "A>"),
    "13": _Scheme(_PARALLEL, "B", "", "PS>"),
    "14": _Scheme(_PARALLEL, "B<", "B<", "P2"),
    "15": _Scheme(_PARALLEL, "B<", "B< P2", "PS>"),
    "16": _Scheme(_PARALLEL, "B<", "B<", "P2", far_source_off=True),
    "17": _Scheme(_PARALLEL, "PS>", "PS>", "P2"),
    "18": _Scheme(_PLAIN, "B<", "B<", "A>", far_source_off=True),
    "19": _Scheme(_FORCED, "PS1<", "PS1< P1", "A>"),
    "20": _Scheme(_FORCED, "PS2<", "PS2< P2 P3", "PS1>"),
    "21": _Scheme(_FORCED, "B<", "B< P4", "PS2>"),
    "22": _Scheme(_FORCED, "PS1<", "PS1<", "P1"),
    "23": _Scheme(_FORCED, "PS2<", "PS2< P3", "P2"),
    "24": _Scheme(_FORCED, "B<", "B<", "P4"),
}
_FIRST_FORCED = 18
"""From this number on, the schemes are those of outage feeding, with the middle substation out."""
_DIFFERENCES = {
    "18": msg(
        "The printed formula of scheme 18 halves the catenary's resistance, and fits no switch "
        "state that could be recovered. This is the state of scheme 1, which gives the smaller "
        "current."
    ),
    "19": msg(
        "The printed formula of scheme 19 leaves out the healthy tracks between A and the first "
        "post, and so overstates the least current by about 1 %. This is the whole network."
    ),
}


def _kind(label: str) -> NodeKind:
    if label in ("A", "B"):
        return "substation"
    return "sectioning_post" if label.startswith("PS") else "paralleling_point"


def _ends(view: SchemeView, line: LineModel) -> tuple[int, int]:
    diagnostics, last = line.diagnostics, len(line.zone.nodes) - 1
    start = 0 if view.from_node is None else line.node(view.from_node, "/scheme_view/from_node")
    end = None if view.to_node is None else line.node(view.to_node, "/scheme_view/to_node")
    if view.track > line.zone.tracks:
        diagnostics.add_error(no_such_track("/scheme_view/track", line.zone.tracks))
    diagnostics.raise_errors()
    assert start is not None
    if max(start, end or 0) > last:
        raise InputError(Problem("/scheme_view", msg("The schemes of R 606 lie on the main line."), "misfit"))
    if end is None:
        end = last if last - start >= start else 0
    if start == end:
        raise InputError(Problem("/scheme_view/to_node", msg("A scheme runs between two different nodes.")))
    return start, end


def resolve_scheme(
    number: Scheme, request: DcFaultRequest, line: DcLineModel
) -> tuple[SchemeState, DcLineModel]:
    """The scheme's switch state, and the line in that state."""
    diagnostics = line.diagnostics
    scheme, view = _SCHEMES[number], request.scheme_view or SchemeView()
    ids, kinds = line.node_ids, line.kinds
    start, end = _ends(view, line)
    step = 1 if end > start else -1
    nodes = range(start, end + step, step)

    bypassed = set(line.configuration.bypassed)
    if int(number.rstrip("'")) >= _FIRST_FORCED:
        for node in nodes[1:-1]:
            if kinds[node] == "substation" and node not in bypassed:
                bypassed.add(node)
                diagnostics.assume(
                    "bypassed", ids[node], msg("R 606 table 4.2: the middle substation is out")
                )
    working = [node for node in nodes if node not in bypassed]
    labels = scheme.nodes.split()
    if scheme.nodes == _ANY:
        working = working[:1]
    needed, found = [_kind(label) for label in labels], [kinds[node] for node in working]
    if needed != found:
        detail = msg(
            "Scheme {number} needs the nodes {names}; here they are {found}.",
            number=number,
            names=", ".join(needed),
            found=", ".join(found[:12]),
        )
        raise InputError(
            Problem(
                "/scheme",
                msg("{detail} `scheme_view` picks a part of a longer line.", detail=detail),
                "misfit",
            )
        )
    name = {label: ids[node] for label, node in zip(labels, working, strict=True)}
    sides = {">": "/right", "<": "/left"} if step == 1 else {">": "/left", "<": "/right"}

    def breaker(label: str) -> str:
        found = f"{name[label.rstrip('<>')]}/{view.track}{sides.get(label[-1], '')}"
        if not line.knows_breaker(found):
            raise InputError(
                Problem(
                    "/scheme",
                    msg(
                        "Scheme {number} needs '{found}', whose track is absent.", number=number, found=found
                    ),
                    "misfit",
                )
            )
        return found

    if number in _DIFFERENCES:
        diagnostics.warn("scheme_differs_from_print", _DIFFERENCES[number], "/scheme")
    studied, line = line.studied_breaker(breaker(scheme.studied)), line.switched(bypassed=bypassed)
    near = line.studied_breaker(breaker("A>"))
    beyond = sorted(line.normal.switched(bypassed=bypassed).sources_ahead(near))
    if not line.configuration.is_plain_track(line.configuration.section_of(studied)):
        detail = msg(
            "Feeders or links join the track of '{breaker}', which no scheme shows.",
            breaker=line.breaker_ids[studied],
        )
        diagnostics.warn("scheme_differs_from_print", detail, "/scheme")
    state = SchemeState(
        fault=Place(bus=name[scheme.fault]) if scheme.fault in name else Place(breaker=breaker(scheme.fault)),
        open=[breaker(label) for label in scheme.open.split()],
        sources_off=[ids[node] for node in beyond] if scheme.far_source_off else [],
        bypassed=[ids[node] for node in sorted(bypassed)],
        breaker=breaker(scheme.studied),
    )
    return state, line.as_requested(state)

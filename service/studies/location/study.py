"""`POST /dc/locate` and `POST /ac/locate`."""

from collections.abc import Sequence

import numpy as np

from schemas.errors import InputError, Problem
from schemas.location import (
    AcLocateRequest,
    DcLocateRequest,
    LocateRequest,
    LocateResult,
    LocationCandidate,
    LocationResidual,
    LocationVerdict,
)
from schemas.messages import joined, msg
from service.engine.traction.equations import differences
from service.engine.traction.faults import Cases
from service.engine.traction.lines import FAULT_KINDS, FaultKind
from service.engine.traction.location import Search, Stretch, misfit_exceeded
from service.engine.traction.readings import Residuals
from service.studies.ac.line_model import AcLineModel
from service.studies.ac.sources import warn_of_inner_substations
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from service.studies.dc.unused import warn_of_unused_zone_inputs
from service.studies.location.advice import CHECKS, helpful_breakers, remedies
from service.studies.location.candidates import Searched, candidates_of, in_words, sites_among
from service.studies.location.channels import Measurements
from service.studies.traction.line_model import LineModel

_SUBSTATIONS_SEARCHED = 2
_FALSE_NO_FIT = 1e-3
_NO_FAULT_OHM = 1e12
_LEVEL_KM = 0.01
_WIDEST_SHARE_OF_ZONE = 0.1


def locate_dc_fault(request: DcLocateRequest) -> LocateResult:
    """The track and km of a DC fault, from the settled currents and voltages that relays measured.

    The fault's resistance is fitted too. The answer lists every stretch that fits within the stated errors.
    Where the readings cannot decide, as one relay's cannot with an unknown resistance, it says what would.
    """
    diagnostics, zone = Diagnostics(), request.zone
    line = DcLineModel(zone, (), diagnostics).as_requested(request)
    arc_v = diagnostics.default(
        request.arc_voltage_v, "arc_voltage_v", 0.0, msg("a fitted resistance includes any arc")
    )
    if request.fault_resistance_ohm is not None and request.arc_voltage_v is None:
        detail = msg(
            "With a known resistance, an arc that is left out reads as distance. Give 0 if there was none."
        )
        diagnostics.warn("arc_not_given", detail, "/arc_voltage_v")
    warn_of_unused_zone_inputs(zone, diagnostics, uses_temperature=False)
    return _locate(request, line, arc_v)


def locate_ac_fault(request: AcLocateRequest) -> LocateResult:
    """The track and km of an AC fault, from the currents, voltages and angles that relays measured.

    The fault's resistance is fitted too. The answer lists every stretch that fits within the stated errors.
    Where the readings cannot decide, it says what would. On a 2×25 kV line it finds the kind of fault too.
    """
    diagnostics, zone = Diagnostics(), request.zone
    line = AcLineModel(zone, (), diagnostics).as_requested(request).as_supplied(request.regime)
    warn_of_inner_substations(zone, request.bypassed, diagnostics)
    return _locate(request, line, 0.0)


def _measurements(request: LocateRequest, line: LineModel) -> Measurements:
    network = line.network(request.regime)
    read = [
        line.working_breaker(reading.breaker, f"/readings/{index}/breaker")
        for index, reading in enumerate(request.readings)
    ]
    line.diagnostics.raise_errors()
    measured = Measurements(request, [breaker for breaker in read if breaker is not None], line, network)
    line.diagnostics.raise_errors()
    if not line.configuration.working_sources:
        raise InputError(
            Problem("/sources_off", msg("No source works, so no fault current can have flowed."))
        )
    _warn_of_units(request, float(np.abs(network.sources.emf_v).max()), line.diagnostics)
    return measured


def _locate(request: LocateRequest, line: LineModel, arc_v: float) -> LocateResult:
    diagnostics, state, measured = line.diagnostics, line.configuration, _measurements(request, line)
    parts = state.spanning(part for node in measured.nodes for part in state.around(node))
    own_sites = sites_among(line, state.neighbourhood(parts, _SUBSTATIONS_SEARCHED))
    searched = [Searched(site, kind) for site in own_sites for kind in _fault_kinds(request, line)]
    _check_size(len(searched), len(measured.channels))

    site, kind = np.array(
        [(each.site, FAULT_KINDS.index(each.fault_kind or FAULT_KINDS[0])) for each in searched]
    ).T
    cases = Cases(np.tile(line.closed, (len(searched), 1)), site, kind)
    model = Residuals(line.network(request.regime), cases, measured.channels, measured.source_errors, arc_v)
    sites = [line.topology.sites[each.site] for each in searched]
    fed = np.flatnonzero(model.fed)
    if not fed.size:
        raise InputError(Problem("/open", msg("No source reaches the line near these relays.")))
    confidence = diagnostics.default(
        request.confidence_percent, "confidence_percent", 99.0, msg("not from a standard")
    )
    margin = misfit_exceeded(freedoms=1, chance=1 - confidence / 100)
    limit = misfit_exceeded(freedoms=len(measured.channels), chance=_FALSE_NO_FIT)
    ends = np.array([0.0 if sites[case].kind == "bus" else 1.0 for case in fed])
    stretches = Search(model, *_range_ohm(request, diagnostics)).stretches(fed, ends, margin)

    case = np.array([each.case for each in stretches])
    fraction, resistance_ohm, _ = np.array([each.best for each in stretches]).T
    at_best, healthy = model.residuals(
        case[[0, 0]], fraction[[0, 0]], np.array([resistance_ohm[0], _NO_FAULT_OHM])
    )
    least = stretches[0].best.misfit
    verdict: LocationVerdict
    if least > limit:
        verdict, candidates, helpful, advice = "no_fit", [], [], CHECKS
        explanation = msg(
            "No single fault gives these readings: the least misfit is {least:.3g}, above {limit:.3g}.",
            least=least,
            limit=limit,
        )
    else:
        current_a = np.abs(model.solve(case, fraction, resistance_ohm, differences([])).fault_current_a)
        candidates = candidates_of(line, searched, stretches, current_a.tolist())
        doubt = _why_undecided(request, line, searched, stretches, candidates)
        if healthy @ healthy <= least + margin:
            doubt = msg("A line with no fault fits these readings too.")
        verdict, explanation = _verdict(candidates, doubt)
        helpful = [] if verdict == "located" else helpful_breakers(model, stretches, line, measured)
        advice = []
        if verdict != "located":
            kinds_differ = len({each.fault_kind for each in candidates}) > 1
            advice = remedies(request, helpful, is_undecided=bool(doubt), kinds_differ=kinds_differ)
    diagnostics.assume("load", "none", msg("trains are taken to draw nothing during the fault"))
    on_first_line = [each for each in sites if each.line == sites[0].line]
    return LocateResult(
        verdict=verdict,
        explanation=explanation,
        location=candidates[0] if verdict == "located" else None,
        candidates=candidates,
        remedies=advice,
        helpful_breakers=helpful,
        misfit=least,
        misfit_limit=limit,
        misfit_margin=margin,
        residuals=[
            LocationResidual(**label._asdict(), deviations=deviations)
            for label, deviations in zip(measured.labels, at_best.tolist(), strict=False)
        ],
        searched_from_km=min(each.from_km for each in on_first_line),
        searched_to_km=max(each.to_km for each in on_first_line),
        **diagnostics.fields(),
    )


def _fault_kinds(request: LocateRequest, line: LineModel) -> Sequence[FaultKind | None]:
    """Those to search. A line that has only one kind leaves it unnamed."""
    given = request.fault_kind if isinstance(request, AcLocateRequest) else None
    if line.lines.poles == 1 and given not in (None, FAULT_KINDS[0]):
        detail = msg("Not used {because}.", because=msg("on a line with no negative feeder"))
        raise InputError(Problem("/fault_kind", detail, "conflict"))
    if line.lines.poles == 1:
        return [None]
    return [given] if given else FAULT_KINDS


def _range_ohm(request: LocateRequest, diagnostics: Diagnostics) -> tuple[float, float]:
    if request.fault_resistance_ohm is not None:
        return request.fault_resistance_ohm, request.fault_resistance_ohm
    name = "max_fault_resistance_ohm"
    return 0.0, diagnostics.default(
        request.max_fault_resistance_ohm, name, 1000.0, msg("the resistance is fitted")
    )


def _warn_of_units(request: LocateRequest, source_v: float, diagnostics: Diagnostics) -> None:
    for index, reading in enumerate(request.readings):
        if reading.voltage_v and not source_v / 500 < reading.voltage_v < 1.3 * source_v:
            detail = msg(
                "{voltage_v:g} V is far from the sources' {source_v:.0f} V. Is it in primary volts?",
                voltage_v=reading.voltage_v,
                source_v=source_v,
            )
            diagnostics.warn("unusual_value", detail, f"/readings/{index}/voltage_v")
    if 0 < max(abs(reading.current_a or 0) for reading in request.readings) < 50:
        diagnostics.warn(
            "unusual_value", msg("No current reaches 50 A. Are they in primary amperes?"), "/readings"
        )


def _check_size(segments: int, channels: int) -> None:
    if segments * channels**2 > limits.MAX_LOCATION_SIZE:
        detail = msg(
            "{channels} values over {segments:,} spans, cables and buses are too many to search. Give "
            "the relays nearest the fault, which are those with the largest currents.",
            channels=channels,
            segments=segments,
        )
        limits.raise_over_limit("/readings", detail)


def _why_undecided(
    request: LocateRequest,
    line: LineModel,
    searched: Sequence[Searched],
    stretches: Sequence[Stretch],
    candidates: Sequence[LocationCandidate],
) -> str | None:
    topology, state = line.topology, line.configuration
    on_tracks = [each for each in candidates if each.kind == "track"]
    is_one_dc_relay = isinstance(request, DcLocateRequest) and len(request.readings) == 1
    if is_one_dc_relay and request.fault_resistance_ohm is None:
        return msg("One DC relay cannot tell distance from fault resistance.")
    sites = (topology.sites[searched[each.case].site] for each in stretches)
    if any(
        each.level * (site.to_km - site.from_km) > _LEVEL_KM
        for each, site in zip(stretches, sites, strict=True)
    ):
        return msg("The readings are the same all along a stretch of the line.")
    for each in on_tracks:
        (site,), _ = topology.locate(
            line.line_ids.index(each.line), (each.track or 1) - 1, np.array([each.km])
        )
        zone = state.zone_around([topology.part_of(site)], state.working_sources)
        if each.to_km - each.from_km > _WIDEST_SHARE_OF_ZONE * state.length_km(zone):
            return msg("Within the stated errors, the readings fit more than a tenth of a feeding zone.")
    return None


def _verdict(candidates: Sequence[LocationCandidate], doubt: str | None) -> tuple[LocationVerdict, str]:
    where = joined(msg(", or "), map(in_words, candidates[:3]))
    if len(candidates) > 3:
        where += msg(", or at {count} more of `candidates`", count=len(candidates) - 3)
    if doubt:
        return "undecided", msg("{doubt} The fault may be {where}.", doubt=doubt, where=where)
    if len(candidates) > 1:
        return "ambiguous", msg(
            "The readings fit {count} places. The fault is {where}.", count=len(candidates), where=where
        )
    return "located", msg("The fault is {where}.", where=where)

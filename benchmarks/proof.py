"""Proved cards: against release 0.2.0, against OpenDSS, and as the line grows.

Each is a whole card with all its hazards, from the request's bytes to the answer's, in a new process.
"""

import random
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.checkouts import RELEASE_0_2_0, checkout, cost, run_in
from benchmarks.timing import report
from schemas.settings.card import DcCardRequest
from service.studies.protection.card.study import work_card
from service.studies.protection.proof.sheet import Sheet
from service.studies.protection.settings.dc.system import DcSystem
from tests.support.calls import example
from tests.support.cards import CARD, on_shared_supply, usual_card
from tests.support.large_cards import autotransformer_zones, tram_mesh

Json = dict[str, Any]

_OPENDSS_ON_SAMPLED_STATES = """
import json
from benchmarks import card, proof_in_opendss as peer
stages = peer.stages_of(lambda: card.timed(card.example(card.CARD, "dc-zone")))
print(json.dumps([sum(len(each.fraction) for each in stages), peer.opendss_seconds(stages, card.STAGES_SAMPLED)]))
"""
"""Release 0.2.0 sampled its proof, and its benchmark solves those steady states again in OpenDSS."""


def line_of(zones: int, supply: str, tracks: int = 2) -> Json:
    """A card for so many zones with a post, of uneven lengths and sources."""
    body = usual_card(random.Random(1), 3000 if supply == "DC" else 25_000, ["SP" * zones + "S"])
    body["zone"]["tracks"] = tracks
    return on_shared_supply(body) if supply == "AC, shared supply" else body


def proof_seconds(body: Json) -> float:
    """The part of a card's time that the states of its `proof` take, relays and all."""
    spent_s, prove_with = [], Sheet.prove_with

    def timing(*arguments: Any) -> None:
        start = time.process_time()
        prove_with(*arguments)
        spent_s.append(time.process_time() - start)

    with patch.object(Sheet, "prove_with", timing):
        work_card(DcSystem, DcCardRequest.model_validate(body))
    return sum(spent_s)


def against_opendss(release: Path) -> None:
    states, peer_s = run_in(release, "-c", _OPENDSS_ON_SAMPLED_STATES)
    own_s = statistics.median(proof_seconds(example(CARD, "dc-zone")) for _ in range(11))
    peer = f"OpenDSS on {states:,} sampled states, {peer_s:.2f} s"
    report("The proof of a five-node DC zone", f"{own_s * 1e3:.0f} ms", peer, peer_s / own_s, 25)


def cards() -> Iterator[tuple[str, Json, float]]:
    """Each with the share of the release's time that it may take."""
    for supply in ("DC", "AC", "AC, shared supply"):
        for zones in (1, 8, 80)[supply.endswith("supply") :]:
            yield f"{supply}, {zones} zones", line_of(zones, supply), 2
    yield "DC, 8 zones of eight tracks", line_of(8, "DC", tracks=8), 2
    yield "2×25 kV, 2 zones", autotransformer_zones(2), 0.5


def main() -> None:
    seconds = {}
    with checkout(RELEASE_0_2_0) as release:
        against_opendss(release)
        for name, request, share in cards():
            own, before = cost(CARD, request), cost(CARD, request, release)
            assert own.status == before.status == 200
            measured, peer = (f"{each.seconds:.3g} s" for each in (own, before))
            report(name, measured, f"0.2.0, {peer}", own.seconds / before.seconds, share, at_most=True)
            seconds[name] = own.seconds
    for supply in ("DC", "AC", "AC, shared supply"):
        short_s, long_s = (seconds[f"{supply}, {zones} zones"] / zones for zones in (8, 80))
        times = f"{long_s * 1e3:.0f} ms", f"of 8 zones, {short_s * 1e3:.0f} ms"
        report(f"{supply}, each of 80 zones", *times, long_s / short_s, 1.5, at_most=True)
    for name, request, like in (
        ("2×25 kV, 40 zones", autotransformer_zones(40), "2×25 kV, 2 zones"),
        ("A tram mesh of 100 breakers", tram_mesh(5), "DC, 8 zones"),
    ):
        own = cost(CARD, request)
        assert own.status == 200
        measured = f"{own.seconds:.3g} s, {own.memory_bytes / 1e6:.0f} MB"
        report(name, measured, f"{like}, {seconds[like]:.3g} s", own.seconds / seconds[like])

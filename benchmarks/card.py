"""The card: its proof against OpenDSS, and what `optimise` gains and costs. Its growth is in `scaling`."""

import random
import statistics
import time
from unittest.mock import patch

from benchmarks.proof_in_opendss import opendss_seconds, stages_of
from benchmarks.timing import report
from schemas.settings.card import CardResult, DcCardRequest
from service.studies.protection.card.study import work_card
from service.studies.protection.proof.prover import Prover
from service.studies.protection.settings.dc.system import DcSystem
from tests.support.calls import example
from tests.support.cards import CARD, usual_card

STAGES_SAMPLED = 300
ZONES = 40
SHAPES = ("SS", "SPS", "SpPpS")


def timed(body: dict) -> tuple[CardResult, float]:
    request, start = DcCardRequest.model_validate(body), time.process_time()
    return work_card(DcSystem, request), time.process_time() - start


def proof_seconds(body: dict) -> float:
    """The part of a card's time that its trip simulations take, relays and all."""
    spent_s, pieces = [], Prover.pieces

    def timing(*arguments):
        start = time.process_time()
        found = pieces(*arguments)
        spent_s.append(time.process_time() - start)
        return found

    with patch.object(Prover, "pieces", timing):
        timed(body)
    return sum(spent_s)


def against_opendss() -> None:
    body = example(CARD, "dc-zone")
    stages = stages_of(lambda: timed(body))
    engine_s = statistics.median(proof_seconds(body) for _ in range(11))
    peer_s, states = opendss_seconds(stages, STAGES_SAMPLED), sum(len(each.fraction) for each in stages)
    peer = f"OpenDSS {peer_s:.1f} s, scaled up from a sample"
    work = f"The proof of a five-node DC zone, {states:,} steady states"
    report(work, f"{engine_s * 1e3:.0f} ms", peer, peer_s / engine_s, 100)


def main() -> None:
    against_opendss()
    gains, plain_s, optimised_s = [], 0.0, 0.0
    for seed in range(ZONES):
        body = usual_card(random.Random(seed), shapes=SHAPES)
        plain_s += timed(body)[1]
        card, seconds = timed(body | {"optimise": True})
        optimised_s += seconds
        gains.append(card.optimisation)
    times = (f"{1000 * seconds / ZONES:.0f} ms" for seconds in (optimised_s, plain_s))
    report("An optimised card, against the plain one", *times, optimised_s / plain_s, 10, at_most=True)

    print(
        f"\n| Mean of {ZONES} zones at 3 kV | Plain | Optimised | Zones better | Zones worse |\n"
        + "| --- " * 5
        + "|"
    )
    for title, field in (
        ("Uncleared, km", "uncleared_km"),
        ("Unselective, km", "unselective_km"),
        ("Longest clearing, s", "longest_clearing_s"),
    ):
        pairs = [(getattr(each.plain, field), getattr(each.optimised, field)) for each in gains]
        before, after = map(statistics.mean, zip(*pairs, strict=True))
        better, worse = sum(new < old for old, new in pairs), sum(new > old for old, new in pairs)
        print(f"| {title} | {before:.3g} | {after:.3g} | {better} | {worse} |")


if __name__ == "__main__":
    main()

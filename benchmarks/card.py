"""What `optimise` gains and costs."""

import random
import statistics
import time

from benchmarks.timing import report
from schemas.settings.card import CardResult, DcCardRequest
from service.studies.protection.card.study import work_card
from service.studies.protection.settings.dc.system import DcSystem
from tests.support.cards import usual_card

ZONES = 40
SHAPES = ("SS", "SPS", "SpPpS")


def timed(body: dict) -> tuple[CardResult, float]:
    request, start = DcCardRequest.model_validate(body), time.process_time()
    return work_card(DcSystem, request), time.process_time() - start


def main() -> None:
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

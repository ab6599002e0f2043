"""One AC breaker's protections, and their roles."""

from collections.abc import Callable
from dataclasses import dataclass

from schemas.ac.card import AcCardRequest
from schemas.ac.relay import AcRelayFunction, AcRelaySetting
from schemas.ac.settings import AcCoefficients, AcLoad
from schemas.relay import Role
from schemas.settings.card import BreakerCard
from schemas.settings.verdict import Verdict
from service.studies.ac.currents import cutoff, overcurrent
from service.studies.ac.designs import AcDesigns
from service.studies.ac.distance import distance
from service.studies.ac.remedies import find_remedies
from service.studies.ac.single import REQUESTS, main_stage
from service.studies.ac.task import AcTask

_DEFAULT_COEFFICIENTS = AcCoefficients()


@dataclass(frozen=True)
class AcBreakerWork:
    request: AcCardRequest
    designs: AcDesigns
    load: AcLoad
    load_at: str
    post_out: bool

    def card(self) -> tuple[BreakerCard, list[AcRelaySetting]]:
        """Distance is the main protection where it passes, and overcurrent otherwise."""
        designs, asked = self.designs, self.request.protections
        verdicts: list[Verdict] = []
        trials: list[Verdict] = []
        if not asked or "ac-distance" in asked:
            verdicts += self._holding(lambda out: distance(self._task("ac-distance", out)), trials)
        if not asked or "ac-overcurrent" in asked:
            role: Role = "backup" if verdicts and main_stage(verdicts).passed else "main"
            verdicts += self._holding(
                lambda out: [overcurrent(self._task("ac-overcurrent", out), role)], trials
            )
        if (not asked or "ac-cutoff" in asked) and designs.side is not None:
            verdicts.append(cutoff(self._task("ac-cutoff"), self.request.cutoff_direction))

        candidates = [verdict for verdict in verdicts if verdict.role == "main"]
        main = next((verdict for verdict in candidates if verdict.passed), None)
        held = reason = None
        if main is None:
            reason = "No protection can be the main one."
            if candidates:
                reason += f" For {candidates[0].protection}: {candidates[0].reason}"
                verdicts[verdicts.index(candidates[0])] = self._with_remedies(candidates[0], post_out=False)
        elif trials and not (held := next((trial for trial in trials if trial.passed), None)):
            held = self._with_remedies(trials[0], post_out=True)
            reason = f"No protection holds with the post out. For {held.protection}: {held.reason}"
        card = BreakerCard(
            breaker=designs.network.breaker_ids[designs.breaker],
            node=designs.network.node_ids[designs.node],
            kind=designs.kind,
            passed=reason is None,
            reason=reason,
            main=main.protection if main else None,
            backups=[
                verdict.protection for verdict in verdicts if verdict.passed and verdict.role == "backup"
            ],
            load=self.load,
            protections=verdicts,
            post_out=held,
            skipped={},
        )
        return card, [self._relay_setting(verdict) for verdict in verdicts if verdict.passed]

    def _task(self, protection: AcRelayFunction, post_out: bool = False) -> AcTask:
        request = self.request
        return AcTask(
            protection,
            self.designs,
            self.load,
            request.coefficients.get(protection, _DEFAULT_COEFFICIENTS),
            request.steps.impedance_ohm if protection == "ac-distance" else request.steps.current_a,
            self.load_at,
            f"/coefficients/{protection}",
            post_out,
        )

    def _holding(self, rule: Callable[[bool], list[Verdict]], trials: list[Verdict]) -> list[Verdict]:
        """The stages as set for the post out, if the last of them can hold then. That one is added to `trials`."""
        if self.post_out and self.designs.ends(post_out=True):
            stages = rule(True)
            trials.append(stages[-1])
            if stages[-1].passed:
                return stages
        return rule(False)

    def _with_remedies(self, failed: Verdict, *, post_out: bool) -> Verdict:
        if not self.request.remedies:
            return failed
        request, network = self.request, self.designs.network
        task = self._task("ac-distance" if failed.stage else "ac-overcurrent")
        alone = REQUESTS[task.protection].model_validate(
            {
                "zone": request.zone,
                "breaker": network.breaker_ids[self.designs.breaker],
                "bypassed": [network.node_ids[node] for node in sorted(network.ladder.bypassed)],
                "role": "main" if failed.stage else failed.role,
                "load": self.load,
                "fault_resistance_ohm": request.fault_resistance_ohm,
                "post_out": post_out,
                **({"coefficients": task.coefficients} if task.protection in request.coefficients else {}),
            }
        )
        return failed.model_copy(update={"remedies": find_remedies(task.protection, alone)})

    def _relay_setting(self, verdict: Verdict) -> AcRelaySetting:
        direction = (
            (self.request.cutoff_direction or "both") if verdict.protection == "ac-cutoff" else "forward"
        )
        shared = {name: getattr(verdict, name) for name in AcRelaySetting.model_fields if name != "direction"}
        return AcRelaySetting(**shared, direction=direction)

"""Where today's answers to a release's recorded requests may differ from its own, and why.

docs/upgrading.md tells users of each. Requests and paths are patterns of `fnmatch`.
"""

from fnmatch import fnmatchcase
from typing import NamedTuple


class Correction(NamedTuple):
    reason: str
    requests: str
    paths: tuple[str, ...]

    def explains(self, request_id, path):
        return fnmatchcase(request_id, self.requests) and any(fnmatchcase(path, each) for each in self.paths)


CORRECTIONS = {
    "0.1.0": [
        Correction(
            "Reverse overcurrent is set only on a breaker that is not polarised (R 606 table 5.1, note 4).",
            "/settings/card dc-*",
            (
                "*/reverse-overcurrent",
                "/assumptions/reset=0.9",
                "/assumptions/regeneration_current_a=0.0",
                "/assumptions/delay_s=0.2",
            ),
        ),
        Correction(
            "Undervoltage at a post or a substation waits in the additional role too, and is kept in that role "
            "where it cannot be a backup (R 606 5.6).",
            "/settings/card dc-*",
            ("*/undervoltage", "*/undervoltage/*"),
        ),
        Correction(
            "The largest step of load is at least a train's current, as when it passes an overlap (R 606 2.3.5).",
            "/settings/card dc-line",
            ("*/load/max_step_a", "*/current-increment/*", "*/current-rate/*"),
        ),
        Correction(
            "An end substation has a forced sheet too, which bypasses no node.",
            "/settings/card *",
            ("/forced/[[]]", "/forced/[[]]#2"),
        ),
        Correction(
            "The clearance to earthed parts is named among what was not checked.",
            "/equipment/[bf]*",
            ("/unchecked",),
        ),
        Correction(
            "The max regime's voltage is no longer listed where it does not shape the result.",
            "/settings/ac-overcurrent *",
            ("/assumptions/voltage_v=28200.0",),
        ),
    ],
    "0.2.0": [
        Correction(
            "A train feels the mean gradient under its whole length, not that at its front.",
            "/train/run *",
            ("*",),
        ),
        Correction("The same, in a timetable's runs, and so in all that they load.", "/* timetable", ("*",)),
        Correction(
            "The mean useful voltage is held to the limit of EN 50388, not to the lowest permanent voltage.",
            "/?c/flow *",
            ("/checks/mean_useful_voltage/limit",),
        ),
    ],
}

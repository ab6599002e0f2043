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


_DC_RULES = [
    Correction(
        "A relay counts only on what the diode bridges give, which is less near a dead short.",
        "/settings/card dc-line",
        ("*/design_faults/*", "*/checks/*", "*_bound", "*/cutoff*", "*/distance/setting"),
    ),
    Correction("Individual earthing is one more remedy.", "/settings/overcurrent *", ("/remedies",)),
    Correction(
        "The cutoff for ice melting must see a close fault (R 606 5.3.2).",
        "/settings/ice-melting *",
        ("/checks/close_fault", "/upper_bound", "/design_faults"),
    ),
    Correction(
        "A two-zone cutoff must see a close fault, and neither stage may pick up on the healthy line.",
        "/settings/two-zone *",
        ("*close_fault", "*/healthy_line", "*/upper_bound", "*/design_faults"),
    ),
    Correction(
        "An increment's adaptation is computed (R 606 5.9.3), and its window follows the wires (5.9.5).",
        "/settings/card *",
        ("*/current-increment/*", "/assumptions/adaptation=0.0", "/assumptions/increment_window_s=0.4"),
    ),
]

CORRECTIONS = {
    "0.1.0": [
        *_DC_RULES,
        Correction(
            "A distance stage has a least current and a greatest reach.",
            "/settings/*",
            ("*/checks/*greatest_reach", "*/checks/*least_current"),
        ),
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
            "Stretches end exactly where the outcome changes, not at the nearest fault that was tried.",
            "/settings/card *",
            ("*/unselective*_km", "*/unselective/*_fraction", "*/uncleared*_km", "/touch_voltage/*"),
        ),
        Correction(
            "An outage is tried wherever it is felt, and never across an open neutral section.",
            "/settings/card [ad]*",
            ("/proof/*/from_km", "/proof/*/to_km"),
        ),
        Correction(
            "A substation beside a neutral section has a forced sheet, and its outage leaves its own track dead.",
            "/settings/card autotransformers",
            ("/forced/*", "/proof/*/longest_clearing_s", "/proof/*/unselective*"),
        ),
        Correction(
            "Reasons and reservations follow from the checklist, which tries more hazards.",
            "/settings/card *",
            ("/reasons", "/reservations"),
        ),
        Correction(
            "An AC forced sheet is set for what the traffic draws with the substation out.",
            "/settings/card ac-zone",
            ("/forced/*", "/assumptions/forced_loads=*"),
        ),
        *_DC_RULES,
        Correction("No cutoff is chosen beyond what relays offer.", "/settings/card metro", ("*/cutoff*",)),
        Correction("The adapted increment reaches less far.", "/settings/card tram", ("*/unselective*",)),
        Correction(
            "Undervoltage must see 1000 V on a 3 kV bus (R 606 5.6.1).",
            "/settings/card *",
            ("*/undervoltage/lower_bound", "*/undervoltage/checks/bus_fault"),
        ),
        Correction(
            "A braking train slows a paralleling point's undervoltage (R 606 5.6.3).",
            "/settings/card dc-line",
            ("*/longest_clearing_s", "*/unselective*", "*/reclosing/*"),
        ),
        Correction(
            "A train at an air gap may trip rate-of-rise protection (R 606 5.8.1).",
            "/settings/card dc-line",
            ("/reservations",),
        ),
        Correction(
            "A release in the additional role is compared with a fault beyond the zone (R 606 2.3.4).",
            "/settings/card *",
            ("*/impulse-overcurrent/design_faults",),
        ),
        Correction(
            "A distance stage has a least current and a greatest reach.",
            "/settings/*",
            ("*/checks/*greatest_reach", "*/checks/*least_current"),
        ),
        Correction(
            "A paralleling point's distance stage no longer picks up below its least current.",
            "/settings/card ac-zone",
            ("/proof/*/unselective*",),
        ),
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

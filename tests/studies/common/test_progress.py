"""The share of a study's work that is done."""

import pytest

from service.studies.common.progress import progress_part, report_progress, reporting_progress, with_progress


def study():
    with progress_part(0, 0.2):
        report_progress(0.5)
    with progress_part(0.2, 1):
        return [(sheet, state) for sheet in with_progress("ab") for state in with_progress([1, 2])]


def test_parts_nest_and_a_listener_changes_nothing():
    seen = []
    with reporting_progress(seen.append):
        assert study() == [("a", 1), ("a", 2), ("b", 1), ("b", 2)]
    assert sorted({round(share, 9) for share in seen}) == [0.1, 0.2, 0.4, 0.6, 0.8, 1]
    assert study() == [("a", 1), ("a", 2), ("b", 1), ("b", 2)]


def test_the_share_never_falls_and_a_loop_may_end_early():
    seen = []
    with reporting_progress(seen.append):
        for step in with_progress(range(10)):
            if step == 2:
                break
        report_progress(0.1)
        report_progress(0.5)
    assert seen == pytest.approx([0.1, 0.2, 0.5])

"""The card on a terminal."""

from service.cli.tables import show_result
from tests.support.calls import example, post
from tests.support.cards import CARD, renamed, stub_card


def shown(request, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    show_result(post(CARD, request))
    return capsys.readouterr().out.splitlines()


def test_a_zone_fits_one_screen_and_ends_with_its_verdict(capsys, monkeypatch):
    lines = shown(example(CARD, "dc-zone"), capsys, monkeypatch)
    assert len(lines) <= 24
    assert lines[-1] == "PASSED"
    assert any(line.split()[:2] == ["A/1,2/right", "2200*"] for line in lines)  # 1.15 × 1900 A, rounded up


def test_a_remedy_is_given_once_for_all_the_rows_that_it_mends(capsys, monkeypatch):
    text = " ".join(" ".join(shown(example(CARD, "audit") | {"remedies": True}, capsys, monkeypatch)).split())
    assert text.count("Put in the settings that the card would choose") == 1
    assert "Remedy for normal, stability" in text


def test_a_failure_is_explained_and_an_id_is_no_markup(capsys, monkeypatch):
    text = " ".join(shown(renamed(stub_card(4000), {"A": "[red]"}), capsys, monkeypatch))
    assert "[red]/1/right" in text
    assert "never cleared on 4.18 km" in " ".join(text.split())
    assert text.endswith("FAILED")

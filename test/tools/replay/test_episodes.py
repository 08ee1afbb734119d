import pytest

from tpm_monitor import Status
from tpm_monitor.tools.replay.episodes import Episodes

STATUSES = {".": Status.SAFE, "w": Status.WARNING, "V": Status.VIOLATION, "?": Status.UNKNOWN}


def episodes_of(text):
    """One letter for each sixteenth of a second, with a look-ahead of eight; a bar breaks the log."""
    episodes = Episodes(0.5)
    for piece, letters in enumerate(text.split("|")):
        for step, letter in enumerate(letters):
            episodes.add(step / 16, piece, STATUSES[letter])
    counts = episodes.finish()
    return counts, [(e.outcome, e.start * 16, e.end * 16) for e in episodes.listed]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("..wwwVV", [("violation", 2, 4)]),
        (".ww?wV", [("violation", 1, 4)]),
        (".w.......V", [("violation", 1, 1)]),
        (".w........V", [("false alarm", 1, 1), ("missed violation", 10, 10)]),
        (".ww..", [("undecided", 1, 2)]),
        (".ww|V", [("undecided", 1, 2), ("unsafe at start", 0, 0)]),
        ("?VV???VV", [("unsafe at start", 1, 1)]),
        ("wVwV.V", [("violation", 0, 0)]),
        ("wV...wV", [("violation", 0, 0), ("violation", 5, 5)]),
    ],
)
def test_outcomes(text, expected):
    assert episodes_of(text)[1] == expected


def test_two_warnings_of_one_violation_give_it_the_earlier_lead():
    counts, _ = episodes_of("w...wwV")
    assert (counts["warnings"], counts["violations"], counts["mean_lead_time"]) == (2, 1, 6 / 16)

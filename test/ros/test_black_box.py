"""The black box's files, on a clock of the test's own."""

import sqlite3

import pytest

from tpm_monitor.ros.black_box.box import Box
from tpm_monitor.ros.black_box.spool import SECOND, Message

START = 1_700_000_000 * SECOND
MAP = Message(START, "/map", "nav_msgs/msg/OccupancyGrid", b"map")


def drive(box, seconds, triggers=(), size=100):
    """A message each second."""
    incidents = []
    for second in seconds:
        now = START + second * SECOND
        box.spool.append([Message(now, "/odom", "nav_msgs/msg/Odometry", bytes(size))])
        if second in triggers:
            box.trigger(now, triggers[second])
        incidents.append(box.poll(now))
    return [each for each in incidents if each]


def held(incident, topic="/odom"):
    query = "SELECT timestamp FROM messages JOIN topics ON topics.id = topic_id WHERE name = ?"
    database = sqlite3.connect(str(incident / "incident_0.db3"))
    seconds = [(t - START) // SECOND for (t,) in database.execute(query, (topic,))]
    database.close()
    return seconds


def test_an_incident_has_20_s_before_and_5_after_with_what_was_sent_only_once(tmp_path):
    box = Box(tmp_path, 10**8)
    box.spool.keep("/map", [MAP])
    (incident,) = drive(box, range(130), {100: "no scan"})
    assert held(incident) == list(range(80, 106)) and held(incident, "/map") == [80]
    assert incident.name.endswith("_no-scan") and 60 <= len(list(box.spool.messages())) <= 70
    box.close()
    assert list(tmp_path.iterdir()) == [incident]


def test_causes_in_a_row_share_an_incident_which_a_contact_names_and_none_is_dropped(tmp_path):
    box = Box(tmp_path, 10**8)
    (incident,) = drive(box, range(50), {30: "../no scan", 33: "contact", 34: "pose frozen"})
    assert held(incident) == list(range(10, 40)) and incident.name.endswith("_contact")
    many = drive(box, range(50, 200), dict.fromkeys(range(80, 180, 3), "no scan"))
    assert {second for each in many for second in held(each)} == set(range(60, 185))


@pytest.mark.parametrize("damage", [lambda data: data[:-7], lambda data: data[:-50] + bytes(4096)])
def test_a_torn_file_loses_only_its_end(tmp_path, damage):
    box = Box(tmp_path, 10**8)
    drive(box, range(13))
    box.spool.close()
    last = max(box.spool.folder.glob("*.segment"))
    last.write_bytes(damage(last.read_bytes()[:-100] + b"\1" * 100))
    incident = Box(tmp_path, 10**8).rescue()
    assert held(incident) == list(range(12)) and incident.name.endswith("_interrupted")


def test_two_recorders_in_one_folder_leave_each_other_alone(tmp_path):
    first = Box(tmp_path, 10**8)
    drive(first, range(5))
    assert Box(tmp_path, 10**8).rescue() is None and len(list(first.spool.messages())) == 5


def test_within_its_bound_the_oldest_of_its_own_go_first(tmp_path):
    (tmp_path / "2001_theirs").mkdir()
    (tmp_path / "2001_theirs/metadata.yaml").write_text("theirs")
    box, incidents = Box(tmp_path, 4 * 10**6), []
    for start in range(0, 600, 40):
        incidents += drive(box, range(start, start + 40), {start + 25: "contact"}, size=20_000)
        if not start:
            (incidents[0] / "notes.txt").write_text("mine")
        assert sum(each.stat().st_size for each in tmp_path.rglob("*") if each.is_file()) <= 4 * 10**6
    kept = [(each / "metadata.yaml").exists() for each in incidents]
    assert kept == sorted(kept) and 3 <= sum(kept) < 8
    assert (incidents[0] / "notes.txt").exists() and (tmp_path / "2001_theirs/metadata.yaml").exists()

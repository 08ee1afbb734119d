import math
import sqlite3
from contextlib import closing

import pytest
from support.bags import RECEIVED_FROM, ROS1, ROS2, write_bag

from tpm_monitor.errors import LogError
from tpm_monitor.tools.logs import open_log


def log_of(tmp_path, entries, **options):
    write_bag(tmp_path / "bag", entries)
    return open_log(tmp_path / "bag", **options)


@pytest.mark.parametrize(
    "storage, compression",
    [(storage, mode) for storage in ("sqlite3", "mcap") for mode in (None, "FILE", "MESSAGE")]
    + [("mcap", "STORAGE"), ("ros1", None), ("ros1", "BZ2"), ("ros1", "LZ4")],
)
def test_every_container_gives_poses_map_and_transform(tmp_path, storage, compression):
    make = ROS1 if storage == "ros1" else ROS2
    entries = [("/map", make.grid([[0, 100]])), ("/tf", make.tf("map", "odom", 1.0, 2.0, 0.3))]
    bag = tmp_path / "run"
    file = write_bag(bag, entries + make.drive(50, frame="/odom"), storage, compression)
    for path in {bag, file, file if storage == "ros1" else bag / "metadata.yaml"}:
        log = open_log(path)
        samples = list(log.samples())
        assert (log.topic, log.frame, log.map_frame, log.has_transform) == ("/odom", "odom", "map", True)
        assert [sample.x for sample in samples] == list(range(50))
        assert samples[3][:7] == pytest.approx((10.375, 3, -3, 0.5, 2, 0.25, -0.5))
        assert samples[3].to_map == pytest.approx((1, 2, 0.3))
        assert log.grid.cells.tolist() == [[0, 100]]
        assert samples == list(log.samples())
        assert log.warnings == []


def test_a_bag_needs_no_type_definitions(tmp_path):
    file = write_bag(tmp_path / "bag", ROS2.drive(3))
    with closing(sqlite3.connect(str(file))) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema;")
    assert len(list(open_log(file).samples())) == 3


def test_split_bag_without_metadata_is_read_in_numeric_order(tmp_path):
    (tmp_path / "bag").mkdir()
    for start, part in enumerate((0, 2, 10)):
        file = write_bag(tmp_path / f"part{part}", ROS2.drive(2, start=2 * start), "mcap")
        file.rename(tmp_path / "bag" / f"bag_{part}.mcap")
    log = open_log(tmp_path / "bag")
    assert [sample.x for sample in log.samples()] == list(range(6))
    assert "metadata.yaml is missing" in log.warnings[0]


def test_a_folder_of_several_bags_or_none_is_refused(tmp_path):
    with pytest.raises(LogError, match="holds no .db3"):
        open_log(tmp_path)
    for name in ("monday.bag", "friday.bag"):
        write_bag(tmp_path / name, ROS1.drive(2), "ros1")
    with pytest.raises(LogError, match="several bags.*friday.bag, monday.bag"):
        open_log(tmp_path)


@pytest.mark.parametrize("make", [ROS2.pose_stamped, ROS2.pose_with_covariance])
def test_poses_without_twist(tmp_path, make):
    (sample,) = log_of(tmp_path, [("/pose", make(7.5, 1.0, 2.0, -1.0))]).samples()
    assert sample[:7] == pytest.approx((7.5, 1, 2, -1, math.nan, math.nan, math.nan), nan_ok=True)


def test_several_streams_are_listed_and_one_can_be_chosen(tmp_path):
    with pytest.raises(
        LogError, match=r"--topic: /a \(Odometry, 12 messages\), /b \(Odometry, 20 messages\)"
    ):
        log_of(tmp_path, ROS2.drive(12, "/a") + ROS2.drive(20, "/b"))
    assert len(list(open_log(tmp_path / "bag", topic="b").samples())) == 20
    with pytest.raises(LogError, match="no poses on /c.*--topic.*/a"):
        open_log(tmp_path / "bag", topic="/c")


def test_clicked_and_rare_poses_force_no_choice(tmp_path):
    pose = ROS2.pose_stamped(1, 0.0, 0.0)
    assert log_of(tmp_path, [("/goal_pose", pose)] * 15 + [("/home", pose)] + ROS2.drive(12)).topic == "/odom"


def test_a_bag_without_poses_names_its_topics(tmp_path):
    with pytest.raises(LogError, match="no Odometry.*topics: /map"):
        log_of(tmp_path, [("/map", ROS2.grid([[0]]))])


def test_text_flags_are_refused(tmp_path):
    with pytest.raises(LogError, match="--columns and --time-unit are for text logs"):
        log_of(tmp_path, ROS2.drive(2), columns="t,x,y")


@pytest.mark.parametrize(
    "stamps, expected",
    [([0, 0], [RECEIVED_FROM, RECEIVED_FROM + 1]), ([0, 0.5], [0, 0.5]), ([3, 3, 2], [3, 3, 2])],
)
def test_receive_times_only_stand_in_for_unset_stamps(tmp_path, stamps, expected):
    log = log_of(tmp_path, [("/odom", ROS2.odometry(t, 0.0, 0.0)) for t in stamps])
    assert [sample.t for sample in log.samples()] == expected


def test_bad_values_reach_the_monitor(tmp_path):
    messages = [ROS2.odometry(1, math.inf, 0.0), ROS2.odometry(2, 1.0, 1.0, quaternion=(0.0,) * 4)]
    huge, unturned = log_of(tmp_path, [("/odom", message) for message in messages]).samples()
    assert huge.x == math.inf
    assert math.isnan(unturned.x) and math.isnan(unturned.y)


def test_transform_is_causal_and_follows_links_both_ways(tmp_path):
    (pose,) = ROS2.drive(1, frame="odom")
    entries = [
        ("/tf_static", ROS2.tf("world", "map", 1.0, 0.0, math.pi / 2)),
        pose,
        ("/tf", ROS2.tf("/world", "odom", 1.0, 3.0)),
        pose,
        ("/tf", ROS2.tf("world", "odom", 0.0, 0.0)),
        ("/tf", ROS2.tf("world", "odom", math.nan, 0.0)),
        pose,
    ]
    early, first, second = (sample.to_map for sample in log_of(tmp_path, entries).samples())
    assert early is None
    assert first == pytest.approx((3, 0, -math.pi / 2))
    assert second == pytest.approx((0, 1, -math.pi / 2))


def test_a_chain_through_an_upside_down_frame(tmp_path):
    flip = (1.0, 0.0, 0.0, 0.0)
    links = [
        ROS2.tf("map", "ned", 0.0, 0.0, quaternion=flip),
        ROS2.tf("ned", "odom", 1.0, 2.0, quaternion=flip),
    ]
    poses = ROS2.drive(1, frame="odom") + ROS2.drive(1, "/ned", "ned")
    (sample,) = log_of(tmp_path, [("/tf", link) for link in links] + poses, topic="/odom").samples()
    assert sample.to_map == pytest.approx((1, -2, 0))
    flipped = open_log(tmp_path / "bag", topic="/ned")
    assert [sample.to_map for sample in flipped.samples()] == [None]
    assert "tilted" in flipped.warnings[0]


def test_another_robots_tf_is_left_out(tmp_path):
    links = [(f"/{name}/tf", ROS2.tf("map", "odom", x, 0.0)) for name, x in (("ego", 1.0), ("opp", 9.0))]
    (sample,) = log_of(tmp_path, links + ROS2.drive(1, "/ego/odom", "odom")).samples()
    assert sample.to_map.x == 1


@pytest.mark.parametrize("frame", ["odom", "map"])
def test_no_transform_without_a_link_or_a_need(tmp_path, frame):
    log = log_of(tmp_path, [("/tf", ROS2.tf("odom", "base_link", 1.0, 0.0))] + ROS2.drive(2, frame=frame))
    assert not log.has_transform
    assert [sample.to_map for sample in log.samples()] == [None, None]


def test_the_static_map_is_chosen_and_sets_the_map_frame(tmp_path):
    grids = {"/global_costmap/costmap": 1, "/map": 2, "/projected_map": 3}
    entries = [(topic, ROS2.grid([[value]], "world")) for topic, value in grids.items()]
    log = log_of(tmp_path, entries + ROS2.drive(2))
    assert (log.grid.cells.tolist(), log.map_frame) == ([[2]], "world")
    assert open_log(tmp_path / "bag", map_frame="/site").map_frame == "site"


def test_a_costmap_is_no_map(tmp_path):
    assert log_of(tmp_path, [("/local_costmap/costmap", ROS2.grid([[1]]))] + ROS2.drive(2)).grid is None


def test_progress_rises_while_opening_and_reading(tmp_path):
    opening = []
    log = open_log(write_bag(tmp_path / "bag", ROS2.drive(20), "mcap"), on_progress=opening.append)
    reading = [log.progress for _ in log.samples()]
    for shares in (opening, reading):
        assert shares == sorted(shares) and 0 < shares[0] < shares[-1] <= 1
    assert log.progress == 1

import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Foxy and Humble always check; the nodes inherit it

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside_data():
    """Recordings and maps by other authors, which their licences keep out of this repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data (../shared/data) is not beside this checkout")
    return folder


@pytest.fixture
def graph(tmp_path):
    """Real DDS on loopback, in a domain and a namespace of this test's own."""
    from support.ros_graph import Graph

    with ExitStack() as stack:
        yield Graph(stack, tmp_path)

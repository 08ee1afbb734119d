"""The table of former module names. No other code of the project uses one."""

import importlib
import os
import pickle
import re
import subprocess
import sys

import pytest
from support import ROOT

import tpm_monitor
from tpm_monitor._former_names import FORMER_NAMES


def python(*words):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])}
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, env=environment)


@pytest.mark.parametrize("former, present", FORMER_NAMES.items())
def test_a_former_name_gives_the_same_module(former, present):
    try:
        module = importlib.import_module(f"tpm_monitor.{present}")
    except ModuleNotFoundError as error:
        assert not error.name.startswith("tpm_monitor")
        pytest.skip(f"{error.name} is not installed")
    assert importlib.import_module(f"tpm_monitor.{former}") is module
    assert module.__spec__.name == f"tpm_monitor.{present}"


@pytest.mark.parametrize(
    "program",
    [
        "from tpm_monitor.logs.text.table import __name__ as n; assert n.startswith('tpm_monitor.tools.')",
        "from tpm_monitor.evaluation import tally as t; assert t.__name__.endswith('scoring.tally')",
        "import tpm_monitor.surroundings.scan; assert tpm_monitor.surroundings.scan.Scan is tpm_monitor.Scan",
        "import tpm_monitor; assert tpm_monitor.watch.Watch",
        "import tpm_monitor; assert tpm_monitor.core.taylor.Taylor is tpm_monitor.Taylor",
        "import sys, tpm_monitor; assert not {'tpm_monitor.tools', 'tpm_monitor.watch'} & set(sys.modules)",
    ],
)
def test_each_form_of_import_in_a_fresh_process(program):
    assert python("-c", program).stderr == ""


def test_a_former_module_runs_as_a_program():
    result = python("-m", "tpm_monitor.evaluation.object_score", "--help")
    assert result.returncode == 0 and "--centre-offset" in result.stdout


def test_a_pickle_of_an_earlier_release_opens():
    stored = b"ctpm_monitor.surroundings.scan\nMount\n(F0.25\ntR."
    assert pickle.loads(stored) == tpm_monitor.Mount(0.25)


def test_a_name_that_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("tpm_monitor.logs.nothing")
    assert not hasattr(tpm_monitor, "nothing")


def test_the_project_uses_no_former_name():
    former = re.compile(rf"tpm_monitor\.({'|'.join(FORMER_NAMES)})\b")
    folders = ("tpm_monitor", "test", "launch", "examples")
    files = [ROOT / "setup.py", *(file for name in folders for file in (ROOT / name).rglob("*.py"))]
    assert [file.name for file in files if former.search(file.read_text("utf-8"))] == ["test_former_names.py"]

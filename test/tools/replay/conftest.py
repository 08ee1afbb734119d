import csv

import pytest
import yaml

from tpm_monitor.tools.cli.main import main


@pytest.fixture
def check(tmp_path, capsys):
    """Runs the command, and gives its exit status, output, errors and CSV rows."""

    def run(log, signals, rules, *flags, **keys):
        file, out = tmp_path / "rules.yaml", tmp_path / "out.csv"
        file.write_text(yaml.safe_dump({"signals": signals, "rules": rules, **keys}, sort_keys=False))
        status = main(["check", str(log), "--rules", str(file), "--csv", str(out), *map(str, flags)])
        rows = list(csv.DictReader(out.read_text().splitlines())) if out.exists() else None
        return (status, *capsys.readouterr(), rows)

    return run

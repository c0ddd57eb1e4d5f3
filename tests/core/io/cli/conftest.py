from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from cpframework.io.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, stdin=None):
        outcome = CliRunner().invoke(main, line, input=stdin, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        assert status == 3 or "Traceback" not in outcome.output
        return outcome

    return run


@pytest.fixture
def frame(run):
    """`up` rises by 10 at day 130 and `flat` has no break. Each is also saved as NAME.csv."""
    noise = np.random.default_rng(0).normal(size=(2, 80)).round(2)
    day = np.arange(100, 180)
    frame = pd.DataFrame({"day": day, "up": noise[0] + 10 * (day >= 130), "flat": noise[1]})
    for name in ("up", "flat"):
        frame[["day", name]].to_csv(Path(f"{name}.csv"), index=False)
    frame.to_csv("wide.csv", index=False)
    return frame

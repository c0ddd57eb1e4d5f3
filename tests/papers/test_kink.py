import pytest

from tests.papers import kink_tables
from tests.papers.__main__ import main


def test_the_motorcycle_has_exactly_two_kinks():
    result = kink_tables.motorcycle()
    assert result.locations == pytest.approx(kink_tables.MOTORCYCLE_KINKS, abs=0.1)
    assert [change.size > 0 for change in result.changepoints] == [True, False]
    assert result.noise.sd == pytest.approx(14.05, abs=0.01)


@pytest.mark.parametrize("row", [(0.2, 200, 0.2), (0.3, 200, 0.35)])
def test_rows_of_table_1(row):
    assert kink_tables.row_agrees(row, runs=100)


@pytest.mark.parametrize(("verdict", "status"), [(True, 0), (False, 1)])
def test_the_command_passes_on_runs_and_exits_with_the_verdict(monkeypatch, verdict, status):
    monkeypatch.setattr(kink_tables, "main", lambda runs: runs == 7 and verdict)
    assert main(["kink", "--runs", "7"]) == status


def test_the_command_refuses_an_unknown_name(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["kinks"])
    assert "no tables for 'kinks'" in capsys.readouterr().err

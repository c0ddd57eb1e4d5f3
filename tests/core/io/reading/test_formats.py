"""Encodings, packing, JSON, Excel, Parquet and the size limits."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpframework.errors import InputError
from cpframework.inputs import prepare as inputs
from cpframework.io.reading import read, source

FRAME = pd.DataFrame(
    {"date": pd.date_range("1969-12-25", periods=12), "Höhe": [1.234 + i for i in range(12)]}
).round({"Höhe": 3})
TEXT = FRAME.to_csv(index=False)
RECORDS = json.loads(FRAME.to_json(orient="records", date_format="iso"))


def check(table):
    assert table.x.tolist() == FRAME["date"].tolist()
    assert table.y.tolist() == FRAME["Höhe"].tolist()


def zipped(*contents):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read_text, encoding):
    table = read_text(TEXT.encode(encoding))
    check(table)
    assert (table.x.name, table.y.name) == ("date", "Höhe")
    assert bool(table.notes) == (encoding == "cp1252")


def test_a_named_encoding(read_text):
    data = TEXT.replace("Höhe", "Высота").encode("cp1251")
    assert read_text(data, encoding="cp1251").y.name == "Высота"
    with pytest.raises(InputError, match="Line 1 is not utf-8"):
        read_text(data, encoding="utf-8")
    with pytest.raises(InputError, match="Unknown encoding"):
        read_text(data, encoding="klingon")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_files(read_text, pack, monkeypatch):
    data = pack(TEXT.encode())
    check(read_text(data))
    with pytest.raises(InputError, match="damaged"):
        read_text(data[:-20])
    monkeypatch.setattr(source, "_KEEP_UNCHECKED", 50)
    check(read_text(data))
    monkeypatch.setattr(source, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="limit of 5,000 bytes"):
        read_text(pack(b"1\n" * 5000))


def test_too_many_rows(read_text, monkeypatch):
    monkeypatch.setattr(inputs, "MAX_POINTS", 10)
    for data in ("1\n" * 2000, FRAME.to_parquet(), json.dumps(RECORDS)):
        with pytest.raises(InputError, match="limit of 10 rows"):
            read_text(data)


def test_one_long_row_cannot_fill_the_memory(read_text, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    rows = [["t", "v"], *([t, 1.5] for t in range(200))]
    stray = [*rows, [None] * 200 + ["stray"]]
    for data in (
        "\n".join(",".join(str(cell or 0) for cell in row) for row in stray),
        json.dumps(stray),
        json.dumps([{f"key {t}": t} for t in range(200)]),
        workbook(Data=stray),
    ):
        with pytest.raises(InputError, match="limit of 12,500 cells"):
            read_text(data)
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    book.active["ZZ900"].number_format = "0.00"
    book.save(formatted := io.BytesIO())
    assert len(read_text(formatted.getvalue()).y) == 200


def test_sources(tmp_path):
    path = tmp_path / "named wrongly.xlsx"
    path.write_text(TEXT, encoding="utf-8")
    check(read(path))
    check(read(io.StringIO(TEXT)))
    for bad, message in [(tmp_path, "directory"), (tmp_path / "no", "No such file"), (5, "path")]:
        with pytest.raises(InputError, match=message):
            read(bad)


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "values"])
@pytest.mark.parametrize("dates", ["iso", "epoch"])
def test_json_from_pandas(read_text, orient, dates):
    dates = "iso" if orient == "table" else dates
    check(read_text(FRAME.to_json(orient=orient, date_format=dates)))
    if orient not in ("records", "values"):
        check(read_text(FRAME.set_index("date").to_json(orient=orient, date_format=dates)))


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(json.dumps, RECORDS)),
        "// exported\n" + json.dumps(RECORDS, indent=2),
        json.dumps({"status": "ok", "tags": ["a"], "result": {"rows": RECORDS}}),
        json.dumps([{"page": 1}, RECORDS]),
        json.dumps([{"date": row["date"], "m": {"h": row["Höhe"]}} for row in RECORDS]),
        json.dumps({row["date"]: row["Höhe"] for row in RECORDS}),
        json.dumps({"unit": "m"} | {name: [row[name] for row in RECORDS] for name in FRAME}),
    ],
)
def test_json_shapes(read_text, text):
    check(read_text(text))


def test_json_lists_and_faults(read_text):
    assert read_text("[1.5, null, 3]").y.fillna(0).tolist() == [1.5, 0, 3]
    both = json.dumps({"a": RECORDS, "b": RECORDS})
    check(read_text(both, sheet="b"))
    for text, message in [
        (both, "several tables: 'a', 'b'. Give --sheet"),
        ("[1,\n2,\n]", "a comma follows the last item"),
        ("[1, 2, true, 4]", "Record 3.*not a number"),
        ('{"x": [1, 2, 3, 4], "y": [1, 2, 3]}', "'y' has 3 items, not 4"),
        ("[" * 100_000, "nested too deeply"),
        ('{"error": "not found"}', "holds no list"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(text)


def test_workbooks(read_text):
    rows = [list(FRAME), *FRAME.to_numpy().tolist()]
    dressed = [["Levels"], [], *([None, *row] for row in rows), [None, "Total", 80.8]]
    check(read_text(workbook(About=[["Made in", 2020]], Data=dressed)))
    both = workbook(North=rows, South=rows)
    check(read_text(both, sheet="south"))
    with pytest.raises(InputError, match=r"'North', 'South'. Give --sheet"):
        read_text(both)
    with pytest.raises(InputError, match="Row 4, column 'Höhe': 'high'"):
        read_text(workbook(Data=[*rows[:3], [rows[3][0], "high"], *rows[4:]]))
    mixed = workbook(Data=[["v"], [1.234], ["2,5"], ["#DIV/0!"], [4]])
    assert read_text(mixed).y.fillna(0).tolist() == [1.234, 2.5, 0, 4]


def test_parquet(read_text, monkeypatch):
    check(read_text(FRAME.to_parquet()))
    check(read_text(FRAME.set_index("date").astype("Float64").to_parquet()))
    check(read_text(FRAME.assign(date=FRAME["date"].dt.date).to_parquet()))
    data = FRAME.to_parquet()
    with pytest.raises(InputError, match="damaged"):
        read_text(data[:-30])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"cpframework\[files\]"):
        read_text(data)


CELLS = ["1", "2.5", "3,5", "", "NA", "t", "#", '"', "2020-01-31", "1/2/03", "12:30", "Total", "é"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=7), st.sampled_from(",; \t"))
def test_any_text_is_read_or_refused_with_a_message(read_text, rows, delimiter):
    try:
        table = read_text("\n".join(map(delimiter.join, rows)))
    except InputError as error:
        assert str(error)
    else:
        assert 0 < table.y.count() <= sum(map(len, rows))
        assert table.x is None or len(table.x) == len(table.y)

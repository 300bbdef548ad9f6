"""Demand in .xls, .xlsb and .ods."""

import shutil
import struct
import subprocess
import zipfile

import numpy as np
import pytest
from books import TRIPS, Formatted, Formula, Merged, errors, listing, matrix, needs, save_xlsx, small_line

import tsd_excel

NOT_AVAILABLE = Formula("=NA()", "#N/A")


def by_libreoffice(path, sheets):
    needs(shutil.which("soffice"), "LibreOffice")
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    source = save_xlsx(path.with_suffix(".xlsx"), sheets)
    convert = ["soffice", profile, "--headless", "--convert-to", path.suffix[1:], source]
    subprocess.run(convert, cwd=path.parent, check=True, capture_output=True)


def as_xlsb(path, sheets):
    """LibreOffice cannot write it. These are the fewest records of [MS-XLSB] that make a workbook."""

    def record(kind, content=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(content)]) + content
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        start, value = struct.pack("<II", column, 0), getattr(value, "value", value)
        if value == "#N/A":
            return record(11, start + b"\x2a" + bytes(10))
        return (
            record(6, start + wide(value))
            if isinstance(value, str)
            else record(5, start + struct.pack("<d", value))
        )

    with zipfile.ZipFile(path, "w") as book:
        links, names = "", b""
        for number, (name, rows) in enumerate(sheets.items(), 1):
            links += f'<Relationship Id="r{number}" Target="worksheets/sheet{number}.bin"/>'
            names += record(156, struct.pack("<II", 0, number) + wide(f"r{number}") + wide(name))
            body = b"".join(
                record(0, struct.pack("<I", r) + bytes(13))
                + b"".join(cell(*c) for c in enumerate(row) if c[1] is not None)
                for r, row in enumerate(rows)
                if row
            )
            merged = b"".join(
                record(176, struct.pack("<4I", r, r + value.rows - 1, c, c + value.columns - 1))
                for r, row in enumerate(rows)
                for c, value in enumerate(row)
                if isinstance(value, Merged)
            )
            sheet = record(129) + record(148, bytes(16)) + record(145) + body + record(146)
            sheet += merged + record(130)
            book.writestr(f"xl/worksheets/sheet{number}.bin", sheet)
        book.writestr(
            "xl/workbook.bin", record(131) + record(143) + names + record(144) + record(157) + record(132)
        )
        book.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        main = '<Relationship Id="r" Type="{}/officeDocument" Target="xl/workbook.bin"/>'
        main = main.format("http://schemas.openxmlformats.org/officeDocument/2006/relationships")
        book.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")


@pytest.mark.parametrize(
    ("suffix", "write"), [("xls", by_libreoffice), ("ods", by_libreoffice), ("xlsb", as_xlsb)]
)
def test_values_times_and_errors(save, tmp_path, suffix, write):
    broken = matrix()
    broken[1][2] = NOT_AVAILABLE
    timed = [[*listing()[0], "Period"], *([*row, Formatted(7 / 24, "hh:mm")] for row in listing()[1:])]
    write(
        file := tmp_path / f"od.{suffix}",
        {"Matrix": [[], ["Title"], *matrix()], "List": timed, "Broken": broken},
    )
    line = save(small_line())
    for sheet in ("Matrix", "List"):
        (problem,) = tsd_excel.read(line, demand=file, sheet=sheet).problems
        assert (problem.demand == np.array(TRIPS)).all()
    assert problem.name == "07:00" or suffix == "xlsb"  # whose copy here has no formats
    (error,) = errors(line, demand=file, sheet="Broken")
    assert (str(error.place), error.place.value) == ("Broken!C2", "#N/A") and "Excel error" in error.text


@pytest.mark.parametrize(
    ("suffix", "write"),
    [("xlsx", save_xlsx), ("xls", by_libreoffice), ("ods", by_libreoffice), ("xlsb", as_xlsb)],
)
def test_a_merged_cell_holds_for_all_its_rows_however_many(save, tmp_path, suffix, write):
    trips = listing()[1:] * 100
    rows = [[Merged("Gate counts", 1, 5)], [], [], [None, "Day", *listing()[0]]]
    for day in ("Mon", "Sat"):
        rows += [[None, None if n else Merged(day, len(trips)), *trip] for n, trip in enumerate(trips)]
    rows.append([None, None, *trips[0]])  # under the last range, and so of no day
    write(file := tmp_path / f"od.{suffix}", {"Notes": [["None"]], "西单 & co": rows})
    for day in ("Mon", "Sat"):
        (problem,) = tsd_excel.read(save(small_line()), demand=file, where={"Day": day}).problems
        assert (problem.demand == 100 * np.array(TRIPS)).all()


def test_a_cell_far_from_the_table_is_refused_before_room_is_made_for_it(save, tmp_path):
    as_xlsb(tmp_path / "od.xlsb", {"Matrix": [*matrix(), *[[]] * 1_000_000, [*[None] * 16_000, 1]]})
    assert "limit of 10,000,000 cells" in errors(save(small_line()), demand=tmp_path / "od.xlsb")[0].text


def test_a_cell_repeated_past_the_limit(save, tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="11"/>'
    with zipfile.ZipFile(tmp_path / "od.ods", "w") as book:
        book.writestr(
            "content.xml", f'<table:table><table:table-row table:number-rows-repeated="999999">{cell}'
        )
    assert "limit of 10,000,000 cells" in errors(save(small_line()), demand=tmp_path / "od.ods")[0].text

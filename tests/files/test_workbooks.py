"""Workbooks are read as a spreadsheet shows them."""

import io
import re
import zipfile

import pytest
from files.helpers import items, read, read_and_warnings, workbook

import ckp

HEAD = ["name", "profit", "mean", "std"]
JOBS = [HEAD, ["a", 5, 4, 3], ["b", 6, 7, 1], ["c", 2, 1, 1]]


def formatted(cells, form):
    def change(sheet):
        for row in sheet[cells]:
            for cell in row:
                cell.number_format = form

    return change


def test_percent_formats():
    rows = [["Confidence", 0.975], HEAD, ["a", 0.07, 0.5, 0.2]]
    problem = read(workbook(formatted("B1:D3", "0.0%"), jobs=rows), capacity=1)
    assert (problem.confidence, items(problem)) == (0.975, [[0.07], [0.5], [0.2], ("a",)])
    with pytest.raises(ValueError, match="only one is in percent"):
        read(workbook(formatted("D3:D3", "0%"), jobs=rows))
    assert read(workbook(formatted("D3:D3", '0"%"'), jobs=rows)).std.tolist() == [0.2]
    shares = workbook(formatted("C3:D3", "0%"), jobs=rows)
    with pytest.raises(ValueError, match="the capacity 80 has no unit, but '50%' has one"):
        read(shares, capacity=80)
    assert read(shares, capacity="80%").capacity == 0.8


def test_merged_cells_reach_down_but_a_number_is_not_shared_out():
    def merge(*ranges):
        return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]

    rows = [["name", "profit", "Weight", None, "required"], [None, None, "mean", "std"]]
    rows += [["a", 5, 4, 3, "yes"], *JOBS[2:]]
    header = "A1:A2", "B1:B2", "C1:D1", "E1:E2"
    problem = read(workbook(merge(*header, "E3:E4"), jobs=rows))
    assert (problem.required.tolist(), problem.mean.tolist()) == ([True, True, False], [4, 7, 1])
    with pytest.raises(ValueError, match=r"row 4, column 'mean': '4 \(merged with the cell above"):
        read(workbook(merge(*header, "C3:C4"), jobs=rows))


def test_hidden_rows_are_left_out_and_so_is_a_total_that_counts_them():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    data = workbook(hide, jobs=[*JOBS, ["Total", 13, 12, 5]])
    problem, said = read_and_warnings(data, hidden="skip")
    assert problem.names == ("a", "c")
    assert "row 3: 'b, 6, 7, 1' is left out (hidden)" in said


def test_a_hidden_column_is_used_only_for_want_of_a_visible_one():
    def hide(sheet):
        sheet.column_dimensions.group("D", "E", hidden=True)

    rows = [["name", "value", "mean", "std", "profit"], ["a", 5, 4, 3, 99]]
    problem, said = read_and_warnings(workbook(hide, jobs=rows))
    assert items(problem) == [[5], [4], [3], ("a",)]
    assert "'profit' is left out (hidden)" in said
    assert "'std' is hidden" in said


def test_hidden_observations_are_left_out():
    def hide(sheet):
        sheet.column_dimensions["C"].hidden = True

    samples = workbook(hide, use=[["vm", "t1", "t2", "t3"], ["a", 1, 99, 3]])
    problem, said = read_and_warnings("name,profit / a,5", samples=samples)
    assert (problem.mean.tolist(), "'t2' is left out (hidden)" in said) == ([2], True)


def test_a_hidden_sheet_is_read_only_when_it_is_named():
    data = workbook(lambda sheet: setattr(sheet, "sheet_state", "hidden"), old=JOBS[:2], new=JOBS)
    assert (read(data).names, read(data, sheet="old").names) == (("a", "b", "c"), ("a",))


def test_settings_come_from_other_sheets_unless_those_hold_items():
    data = workbook(
        jobs=JOBS,
        other=[["capacity", 1], *JOBS],
        inputs=[["Parameter", "Value"], ["Capacity", 30], ["Confidence", 0.99], ["Risk", 0.1]],
        servers=[["host", "capacity"], ["x", 64], ["y", 32]],
    )
    problem, said = read_and_warnings(data, capacity=None, sheet="jobs")
    assert (problem.capacity, problem.confidence) == (30, 0.99)
    assert all(name in said for name in ("'Risk, 0.1'", "'servers'"))


def test_settings_under_their_labels_on_another_sheet_are_not_passed_over():
    data = workbook(jobs=JOBS, inputs=[["Capacity", "Confidence"], [30, 0.99]])
    with pytest.raises(ValueError, match="--confidence"):
        read(data)
    assert read_and_warnings(data, confidence=0.99)[0].confidence == 0.99


@pytest.mark.parametrize("saved", [{}, {"value": 0.4}])
def test_a_formula_that_was_never_computed_is_not_zero(saved):
    data = io.BytesIO()
    with pytest.importorskip("xlsxwriter").Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["a", 5, 4])
        sheet.write_formula(1, 3, "=C2/10", **saved)
    if saved:
        assert read(data.getvalue()).std.tolist() == [0.4]
        return
    for content in data.getvalue(), workbook(jobs=[HEAD, ["a", 5, 4, "=C2/10"]]):
        with pytest.raises(ValueError, match=r"row 2, column 'std': '=C2/10 \(a formula with no"):
            read(content)


def edited(data, change):
    """The workbook with `change` applied to the XML of each of its parts."""
    old = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(new := io.BytesIO(), "w") as archive:
        for name in old.namelist():
            archive.writestr(name, change(old.read(name).decode()))
    return new.getvalue()


@pytest.mark.parametrize("mode", ["auto", "manual", "auto_except_tables"])
@pytest.mark.parametrize("array", [False, True])
def test_the_zeros_that_xlsxwriter_stores_are_no_values(mode, array):
    with pytest.importorskip("xlsxwriter").Workbook(data := io.BytesIO()) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for number, row in enumerate([HEAD, ["a", 5, 4, 1], ["b", 6, 7]]):
            sheet.write_row(number, 0, row)
        if array:
            sheet.write_array_formula("D2:D3", "{=C2:C3/10}", None, 0.4)
        else:
            sheet.write_formula("D3", "=C3/10")
    with pytest.raises(ValueError, match=r"row 3, column 'std': '=.* no saved value"):
        read(data.getvalue())


def test_rows_and_cells_need_not_say_where_they_are():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    def unplaced(xml):
        return re.sub(r' r="\w+"', "", xml)

    assert read(edited(workbook(hide, jobs=JOBS), unplaced), hidden="skip").names == ("a", "c")
    with pytest.raises(ValueError, match=r"row 2, column 'std': '=C2/10 \(a formula"):
        read(edited(workbook(jobs=[HEAD, ["a", 5, 4, "=C2/10"]]), unplaced))


def test_a_workbook_with_no_sheet_is_refused():
    data = edited(workbook(jobs=JOBS), lambda xml: re.sub("<sheet [^>]*>", "", xml))
    with pytest.raises(ValueError, match="no worksheet"):
        read("name / a", samples=data)


def test_strict_ooxml():
    def strict(xml):
        usual = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        return re.sub(usual, r"http://purl.oclc.org/ooxml/\1/", xml)

    assert items(read(edited(workbook(jobs=JOBS), strict))) == items(read(workbook(jobs=JOBS)))


def test_an_escaped_return_is_a_line_break_and_text_like_one_reads_back(tmp_path):
    assert read(workbook(jobs=[HEAD, ["a_x000D_\nb_x000D_", 5, 4, 3]])).names == ("a\nb",)
    problem = ckp.Problem([1], [1], [1], capacity=9, names=["a_x000D_"])
    ckp.write(problem, tmp_path / "p.xlsx")
    assert ckp.read(tmp_path / "p.xlsx").names == problem.names


def test_a_cut_list_is_not_chosen_among_sheets_by_its_size():
    cuts, stock = [["length", "qty"], [4, 1], [5, 2]], [["length", "stock"], [10, 3], [20, 5]]
    with pytest.raises(ValueError, match=r"sheets cuts, stock .*--sheet"):
        read(workbook(cuts=cuts, stock=stock))
    assert read_and_warnings(workbook(notes=[["About"]], cuts=cuts))[0].mean.tolist() == [4, 5]


def test_a_sheet_of_settings_is_no_rival_but_one_with_the_same_header_is():
    parts, inputs = [["Part", "Weight"], ["a", 10]], [["Parameter", "Amount"], ["capacity", 60]]
    assert read(workbook(inputs=inputs, parts=parts), capacity=None).capacity == 60
    with pytest.raises(ValueError, match="sheets may, june"):
        read(workbook(may=parts, june=parts))

import pytest

from cooperative.errors import InputError
from cooperative.files.table import MAX_LINES, read_table


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "table.csv", 10_000_000)

    return read


def test_titles_header_units_and_rows_are_told_apart_and_keep_their_lines(read):
    table = read("Track 4\nDriver;Ana\n\nEast;North\nm;m\n1,5;2\n\n# pause\n3;4,25\n")
    assert (table.names, table.units) == (("East", "North"), ("m", "m"))
    assert [row.cells for row in table.preamble] == [["Track 4"], ["Driver", "Ana"]]
    assert list(table.rows([1])) == [(6, ["2"]), (9, ["4,25"])]


@pytest.mark.parametrize(
    "text",
    [
        "a;b\n1;999,5\n2;1.234,5\n",
        'a,b\n1,999.5\n2,"1,234.5"\n',
        "a\tb\n1\t999,5\n2\t1 234,5\n",
        "a|b\n1|9.995e2\n2|1'234.5\n",
    ],
)
def test_decimal_and_thousands_marks_are_read_as_the_file_uses_them(read, text):
    table = read(text)
    lines, cells = zip(*((line, cells[0]) for line, cells in table.rows([1])), strict=True)
    assert table.numbers(1, lines, cells) == [999.5, 1234.5]


def test_a_column_is_found_by_name_in_any_case_or_by_number(read):
    table = read("East,North\n1,2\n3,4\n")
    assert [table.find(name) for name in ("NORTH", "1", "up")] == [1, 0, None]


def test_decimal_commas_between_commas_are_refused_rather_than_shifting_the_columns(read):
    with pytest.raises(InputError, match="line 3: 3 cells under 2 columns"):
        list(read("a,b\n0,12\n1,12,5\n").rows([0, 1]))


def test_an_open_quotation_mark_does_not_swallow_the_rows_after_it(read):
    with pytest.raises(InputError, match=r"line 3: .*quotation mark"):
        list(read('a,b,c\n0,1,x\n1,2,"x\n2,3,x\n3,4,x\n').rows([0, 1]))


def test_too_many_lines_are_refused(read):
    with pytest.raises(InputError, match="1,000,000 lines"):
        read("1,2\n" * (MAX_LINES + 1))

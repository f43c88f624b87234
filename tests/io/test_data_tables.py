import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.data_tables import read_samples, read_training_set

FEATURES = pf.Features(0, 9, names=["a", "b c"], label="kind")
VALUES, LABELS = [[1.5, 2], [np.nan, -4], [5, 6]], ["#1", "y, z", "#1"]


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        'a,b c,kind\n1.5,2,#1\n,-4,"y, z"\n5,6,#1\n',
        "\ufeffkind;a;b c\r\n#1;1,5;2\r\ny, z;#N/A;\u22124\r\n#1;5;6\r\n;;\r\n",
        "Run 2, 2024\n\n# by hand\na\tb c\tkind\t\n1.5\t2\t#1\t\n?\t-4\ty, z\t\n\n5\t6\t#1\t",
        'sep=|\n a | b c | kind\n1.5|2|#1\nNaN|-4|y, z\n a | b c | kind\n="5"|6e0|#1\n',
        '# a,b c,kind\n1.5,2,#1\n# a remark\nNA,-4,"y, z"\n5,6,#1\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_reads_as_programs_save_it(table, text, encoding):
    path = table(text.removeprefix("\ufeff") if encoding == "utf-16" else text, encoding)
    for samples in (read_samples(path, 2, FEATURES), read_training_set(path, "kind")):
        np.testing.assert_array_equal(samples.values, VALUES)
        assert (samples.names, samples.labels, samples.missing) == (["a", "b c"], LABELS, 1)


def test_columns_are_matched_by_name_or_else_taken_in_order(table):
    assert read_samples(table("B_C,A\n1,2\n"), 2, FEATURES).values.tolist() == [[2, 1]]
    assert read_samples(table("b c,\uff41\n1,2\n"), 2, FEATURES).values.tolist() == [[2, 1]]
    assert read_samples(table("y,x\n1,2\n3,4\n"), 2).values.tolist() == [[1, 2], [3, 4]]
    assert read_samples(table("1.5,2\n3,4\n"), 2).values.tolist() == [[1.5, 2], [3, 4]]
    with pytest.warns(pf.FHRRWarning, match="no header"):
        assert read_samples(table("1.5,2\n"), 2, FEATURES).values.tolist() == [[1.5, 2]]
    with pytest.warns(pf.FHRRWarning, match="unknown column 'note'"):
        assert read_samples(table("note,b c,a\nhi,1,2\n"), 2, FEATURES).values.tolist() == [[2, 1]]


def test_a_first_row_of_truth_values_or_gaps_is_no_header(table):
    assert read_samples(table("on\nTRUE\nFALSE\n1\n"), 1).values.tolist() == [[1], [0], [1]]
    assert read_samples(table("x,y\n?,?\n1,2\n"), 2).missing == 2
    assert read_samples(table("x,y,z\n1,2,3\nTRUE,,\n"), 3).missing == 2


def test_numbered_headings_are_names(table):
    path = table("1,0,target\n5,1,3.0\n0,0,4.0\n")
    samples = read_samples(path, 2, pf.Features(0, 9, names=["0", "1"]), "target")
    assert (samples.values.tolist(), samples.labels) == ([[1, 5], [0, 0]], ["3", "4"])


@pytest.mark.parametrize("header", [",a,kind", "Unnamed: 0,a,kind", "PatientId,a,kind", "a,kind"])
def test_an_index_is_no_feature(table, header):
    path = table(f"{header}\n1,0.5,x\n2,0.7,y\n")
    with pytest.warns(pf.FHRRWarning, match="left out, as an index or id"):
        assert read_training_set(path, "kind").values.tolist() == [[0.5], [0.7]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,colour,kind\n1,red,x\n2,blue,y\n", "'colour' holds text.*--ignore"),
        ("a,b,kind\n1,2,x\n3 cm,4,y\n", "line 3, column 'a': '3 cm'"),
        ("a,b,kind\n1,inf,x\n3,4,y\n", "line 2, column 'b': 'inf'"),
        ("a,b,kinds\n1,2,x\n", "Unknown column 'kind'. Did you mean 'kinds'"),
        ("a,a,kind\n1,2,x\n", "several columns headed 'a'"),
        ("a,b,kind\n1,2,x\n1,5,2,y\n", "line 3 has 4 cells"),
        ("a;b;kind\n1,5;2.5;x\n", "one decimal mark"),
        ("a,b,kind\n1,2,x\n3,4,y\n4,6,Total\n", "line 4: this row is a total"),
        ("1.5,2,x\n3,4,y\n", "no header"),
        ("a,b,kind\n", "no rows"),
        ("", "no rows"),
        ("kind\nx\ny\n", "no column of features"),
    ],
)
def test_what_cannot_be_read_is_named(table, text, message):
    with pytest.raises(pf.FHRRError, match=message):
        read_training_set(table(text), "kind")

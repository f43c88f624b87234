import codecs
import json

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.vector_files import read_vectors, read_vocabulary

PHASES = np.array([[10.5, -20.25, 30.0], [170.0, 0.5, -90.75]])
DUE = np.exp(1j * np.radians(PHASES))
CLEAN = "10.5,-20.25,30\n170,0.5,-90.75\n"
GERMAN = "10,5;-20,25;30\n170;0,5;-90,75\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "vectors.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "title in a code page": ("Phasen f\xfcr Lauf 2\n" + GERMAN).encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "decimal commas with tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"10,5","-20,25",30\n170,"0,5","-90,75"\n',
    "declared separator": "sep=;\n" + GERMAN,
    "spaces": "  10.5  -20.25  30\n 170  0.5  -90.75\n",
    "padding": CLEAN.replace(",", " , "),
    "header": "a,b,c\n" + CLEAN,
    "header with i and j": "i,j,k\n" + CLEAN,
    "repeated header": "a,b,c\n10.5,-20.25,30\na,b,c\n170,0.5,-90.75",
    "title and header": "2024-05-01 export,,\n\ne0,e1,e2\n" + CLEAN,
    "title with commas": "Phases, in degrees, by step, as measured\n" + CLEAN,
    "comments": '# a 5" disk\n' + CLEAN + "# end\n",
    "blank rows": "\n,,\n10.5,-20.25,30\n\n,,\n170,0.5,-90.75\n,,\n",
    "blank columns": ",10.5,-20.25,30,,\n,170,0.5,-90.75,,\n",
    "pandas": ",0,1,2\n0,10.5,-20.25,30\n1,170,0.5,-90.75\n",
    "R": '"V1","V2","V3"\n"a",10.5,-20.25,30\n"b",170,0.5,-90.75\n',
    "step column": "Step,x,y,z\n1,10.5,-20.25,30\n2,170,0.5,-90.75\n",
    "columns reordered": "e2,e1,e0,step\n30,-20.25,10.5,1\n-90.75,0.5,170,2\n",
    "remarks": "e0,e1,e2,Remarks\n10.5,-20.25,30,checked\n170,0.5,-90.75,\n",
    "typographic": "10.5\u00a0,\u221220.25,\uff13\uff10\n1.7E+02,.5,\u221290.75\n",
    "forced text": '\'10.5,="-20.25",30\n170,0.5,-90.75\n',
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_each_way_of_saving_gives_the_same_vectors(saved, content):
    np.testing.assert_allclose(
        read_vectors(saved(content), "degrees"), DUE, atol=1e-12, strict=True
    )


@pytest.mark.parametrize(
    "content",
    [
        "0.6+0.8j,-1j,1,0",
        "0.6+0.8i,-i,1,0",
        "(0.6+0.8j),(-0-1j),(1+0j),0j",
        "0.6 + 0.8i, 0 - 1i, 1 + 0i, 0",
        "0,6+0,8i;-i;1;0",
        "0,6+0,8i\n-i\n1\n0\n",
        " (6e-01+8e-01j)  (0e+00+-1e+00j)  (1e+00+0e+00j)  (0+0j)",
        "0,1,2,3\n0.6+0.8I,-1J,1,0",
    ],
)
def test_complex_values_need_no_unit(saved, content):
    due = np.array([0.6 + 0.8j, -1j, 1, 0])
    np.testing.assert_allclose(read_vectors(saved(content)), due, strict=True)


@pytest.mark.parametrize(
    "content", ["0.25\n0.5\nnan\n", "Run 2\nphase\n0,25\n0,5\nNaN\n", "0.25,0.5,nan"]
)
def test_a_lone_row_or_column_is_one_vector(saved, content):
    np.testing.assert_allclose(read_vectors(saved(content), "turns"), [1j, -1, 0], atol=1e-12)


REFUSED = {
    "empty": ("", "holds no numbers"),
    "header alone": ("a,b,c\n", "holds no numbers"),
    "short row": ("1.5,2,3\n4,5\n", "line 2, column 3: there is no value"),
    "short first row": ("1.5,2\n4,5,6\n", "line 1, column 3: there is no value"),
    "empty last column": ("e0,e1,e2\n1.5,2,\n4,5,\n", "line 2, column 3: there is no value"),
    "slip in the first row": ("1.5,2x,3\n4,5,6\n", "line 1, column 2: '2x'"),
    "slip in the first column": ("1.5,2,3\nx,5,6\n", "line 2, column 1: 'x'"),
    "other separator in the first row": ("1.5;2;3\n4.5,5,6\n7.5,8,9\n", "line 1, column 1"),
    "error cell": ("#N/A,2,3\n4,5,6\n", "line 1, column 1: '#N/A' is not a finite"),
    "row of errors": ("#VALUE!,#VALUE!\n4.5,5\n", "line 1, column 1"),
    "infinite": ("1.5,1e999,3\n", "infinite"),
    "accountant's negative": ("1.5,(2.5),3\n", r"'\(2.5\)' is not a number"),
    "one number or two": ("0,25\n1,5\n", "decimal comma, or two numbers"),
    "both decimal marks": ("1,5;2.5;3\n", "one decimal mark"),
    "thousands": ('"1,234",5,6\n', "decimals or thousands"),
    "numbered columns": ("0,1,2\n1.5,2.5,3.5\n", "may number the columns"),
    "numbered rows": ("1,0.5,3\n2,0.5,3\n3,0.5,3\n", "may number the rows"),
    "stray column": ("time,e0,e1,e2\n0.5,1,2,3\n", "headed 'time'"),
    "heading lost": (",e1,e2,e3\n0.5,1,2,3\n", "column 1 is headed"),
    "headings astray": ("e9,e1,e2\n0.5,1,2\n", "out of order"),
    "one complex cell": ("10.5,20j,30\n", "column 2: '20j' is complex, but most"),
    "total": ("A,1.5,2\nB,2,3\nTotal,3.5,5\n", "line 3: this row is a total"),
    "binary": (bytes(range(256)), "neither text nor.*workbook as CSV"),
    "open quote": ('1,2,"' + "3" * 200_000, "quotes are closed"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_is_doubtful_is_refused_with_its_cause(saved, content, cause):
    with pytest.raises(pf.FHRRError, match=cause) as raised:
        read_vectors(saved(content), "degrees")
    assert "vectors.csv" in str(raised.value)


def test_the_remedy_for_an_ambiguous_comma_works(saved):
    assert read_vectors(saved("sep=;\n0,25\n1,5\n"), "turns") == pytest.approx([1j, -1])
    assert read_vectors(saved("sep=,\n0,25\n1,5\n"), "degrees").shape == (2, 2)
    assert read_vectors(saved("x,y\n0,25\n1,5\n"), "degrees").shape == (2, 2)


def test_rounding_is_no_loss_but_a_magnitude_is(saved):
    assert np.abs(read_vectors(saved("0.71+0.71i,1,i"))) == pytest.approx(1, abs=1e-12)
    with pytest.warns(pf.FHRRWarning, match=r"vectors\.csv is not of unit length"):
        assert read_vectors(saved("2i,1,i")) == pytest.approx([1j, 1, 1j])


@pytest.mark.parametrize(
    "content",
    [
        "Red,10.5,-20.25,30\nBlue,170,0.5,-90.75\n",
        "word;0;1;2\nRed;10,5;-20,25;30\nBlue;170;0,5;-90,75\n",
        "id,e0,e1,e2,name\n7,10.5,-20.25,30,Red\n9,170,0.5,-90.75,Blue\n",
        "10.5,-20.25,30,Red\n170,0.5,-90.75,Blue\n",
        "0.00,1.00,2.00,label\n10.5,-20.25,30,Red\n170,0.5,-90.75,Blue\n",
        "0.0E+00,1.0E+00,2.0E+00,label\n10.5,-20.25,30,Red\n170,0.5,-90.75,Blue\n",
        "Red,Blue\n10.5,170\n-20.25,0.5\n30,-90.75\n",
        ",Red,Blue\n0,10.5,170\n1,-20.25,0.5\n2,30,-90.75\n",
    ],
)
def test_words_stand_in_rows_or_in_columns(saved, content):
    words = read_vocabulary(saved(content), "degrees")
    assert list(words) == ["Red", "Blue"]
    np.testing.assert_allclose(words.vectors, DUE, atol=1e-12)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Caf\xe9,1.5,2\n".encode("cp1252"), r"'Caf\?' .* Save the file as CSV UTF-8"),
        ("A,1.5,2\nA,3,4\n", "'A' is listed 2 times"),
        ("A\x07b,1.5,2\n", "cannot be the name of a word"),
        ("e0,e1,e2\n" + CLEAN, "may name words or elements"),
    ],
)
def test_doubtful_names_are_refused(saved, content, cause):
    with pytest.raises(pf.FHRRError, match=cause):
        read_vocabulary(saved(content), "degrees")


@pytest.mark.parametrize(
    "content", [b"1," * 5_000_001, b"\n" * 5_000_001, b"1.5\n" * 3000 + b"1.5," * 3000], ids=len
)
def test_too_many_cells_are_refused(saved, content):
    with pytest.raises(pf.FHRRError, match="cells of CSV is past the limit"):
        read_vectors(saved(content), "turns")


def test_a_german_export_drives_the_stopwatch(saved, cli):
    from portable_fhrr_models.stopwatch import build

    rows = np.degrees(np.angle([build().vocabulary[name] for name in "CTP"]))
    lines = [";".join(f"{phase:.2f}".replace(".", ",") for phase in row) for row in rows]
    path = saved("\r\n".join(["Zust\xe4nde", "", *lines]).encode("utf-16"))
    arguments = ("run", "stopwatch", "--input", f"state={path}", "--input", "action=S", "--json")
    assert "--unit" in cli(*arguments).err
    answers = json.loads(cli(*arguments, "--unit", "degrees").out)
    assert answers["outputs"]["next"]["symbols"] == ["T", "P", "T"]

"""A damaged file gives a correct load or an FHRRError, and nothing else."""

import csv
import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portable_fhrr as pf
from portable_fhrr.io.vector_files import (
    read_vectors,
    read_vocabulary,
    write_vectors,
    write_vocabulary,
)

WORDS = pf.Vocabulary.random(["A", "B", "C"], 4, seed=1)
PIECES = [b"", b"9" * 12, *(bytes([byte]) for byte in b"\0\xff\n\r\t ,;.-+ij#'\"()O019")]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 2000), st.integers(0, 3), st.sampled_from(PIECES) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mutations")
    write_vectors(WORDS.vectors, folder / "v.npy")
    write_vocabulary(WORDS, folder / "w.npz")
    write_vocabulary(WORDS, folder / "w.csv")
    write_vectors(WORDS.vectors, folder / "v.csv", "degrees")
    np.savez_compressed(folder / "each.npz", **WORDS)
    return folder


def mutated(original, edits):
    data = bytearray(original.read_bytes())
    for place, length, piece in edits:
        start = place % len(data)
        data[start : start + length] = piece
    path = original.with_stem("mutant")
    path.write_bytes(data)
    return path


def outcome(read, path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", pf.FHRRWarning)
        try:
            return read(path, "degrees")
        except pf.FHRRError as error:
            message = str(error)
    assert path.name in message
    return None


@settings(max_examples=250)
@given(edits=EDITS)
def test_npy_loads_what_numpy_loads(folder, edits):
    path = mutated(folder / "v.npy", edits)
    if (found := outcome(read_vectors, path)) is not None:
        stored = np.load(path)
        assert found.shape == stored.shape
        np.testing.assert_allclose(found[found != 0], np.exp(1j * np.angle(stored[found != 0])))


@pytest.mark.parametrize("name", ["w.npz", "each.npz"])
@settings(max_examples=250)
@given(edits=EDITS)
def test_npz_loads_unchanged(folder, name, edits):
    found = outcome(read_vocabulary, mutated(folder / name, edits))
    assert found is None or found == WORDS


@pytest.mark.parametrize("name", ["v.csv", "w.csv"])
@settings(max_examples=250)
@given(edits=EDITS)
def test_csv_keeps_the_rows_that_were_not_touched(folder, name, edits):
    path = mutated(folder / name, edits)
    found = outcome(read_vectors, path)
    outcome(read_vocabulary, path)
    if found is not None:
        np.testing.assert_allclose(np.abs(found[found != 0]), 1)
        lines = path.read_bytes().splitlines()
        originals = (folder / name).read_bytes().splitlines()[-3:]
        for line, vector in zip(originals, WORDS.vectors, strict=True):
            if line in lines:
                assert np.isclose(np.atleast_2d(found), vector).all(axis=1).any()


@given(
    rows=st.integers(1, 4),
    columns=st.integers(2, 5),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    above=st.sets(st.sampled_from(["title", "header", "blank"])),
    labelled=st.booleans(),
)
@settings(max_examples=300)
def test_spreadsheet_habits_combine(
    folder, rows, columns, separator, mark, encoding, above, labelled
):
    phases = np.random.default_rng(rows).uniform(-180, 180, (rows, columns)).round(2)
    table = [["Gr\xf6\xdfe; run 2"]] * ("title" in above)
    table += [["word"] * labelled + [f"e{k}" for k in range(columns)]] * ("header" in above)
    table += [[""] * columns] * ("blank" in above)
    for k, row in enumerate(phases):
        table.append([f"W{k}"] * labelled + [str(phase).replace(".", mark) for phase in row])
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(table)
    (folder / "habits.csv").write_bytes(text.getvalue().encode(encoding))
    found = read_vectors(folder / "habits.csv", "degrees")
    np.testing.assert_allclose(np.atleast_2d(found), np.exp(1j * np.radians(phases)))

import io
import os
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr._common.limits import Limit
from portable_fhrr._common.npy import read_npz
from portable_fhrr.io.vector_files import read_vectors, read_vocabulary

VECTORS = np.exp(1j * np.arange(6.0).reshape(2, 3))


@pytest.mark.parametrize("dtype", ["<c16", ">c16", "<c8", np.clongdouble])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_every_layout_of_npy(tmp_path, dtype, order, version):
    with (tmp_path / "v.npy").open("wb") as file:
        np.lib.format.write_array(file, VECTORS.astype(dtype, order=order), version)
    np.testing.assert_allclose(read_vectors(tmp_path / "v.npy"), VECTORS, atol=1e-6, strict=True)


@pytest.mark.parametrize(
    ("unit", "quarter"),
    [("radians", np.pi / 2), ("degrees", 90), ("turns", 0.25), ("half-turns", 0.5)],
)
def test_phases_need_their_unit(tmp_path, unit, quarter):
    np.save(tmp_path / "v.npy", [0, quarter, -quarter, 6 * quarter, np.nan])
    assert read_vectors(tmp_path / "v.npy", unit) == pytest.approx([1, 1j, -1j, -1, 0])
    with pytest.raises(pf.FHRRError, match="real numbers, which may be phases in any unit"):
        read_vectors(tmp_path / "v.npy")
    with pytest.raises(pf.FHRRError, match="Choose from: radians"):
        read_vectors(tmp_path / "v.npy", "grads")


def test_a_unit_leaves_complex_values_alone(tmp_path):
    np.save(tmp_path / "v.npy", VECTORS)
    np.testing.assert_array_equal(read_vectors(tmp_path / "v.npy", "degrees"), VECTORS)


def test_the_forms_of_a_vocabulary(tmp_path):
    np.savez_compressed(tmp_path / "each.npz", B=VECTORS[0], A=VECTORS[1])
    np.savez(tmp_path / "pair.npz", names=[b"B", b"A"], vectors=VECTORS)
    np.save(tmp_path / "rows.npy", VECTORS)
    due = pf.Vocabulary({"B": VECTORS[0], "A": VECTORS[1]})
    assert read_vocabulary(tmp_path / "each.npz") == due
    assert read_vocabulary(tmp_path / "pair.npz") == due
    assert read_vocabulary(tmp_path / "rows.npy", names=["B", "A"]) == due
    assert list(read_vocabulary(tmp_path / "rows.npy")) == ["W0", "W1"]
    with pytest.raises(pf.FHRRError, match="for 2 vectors"):
        read_vocabulary(tmp_path / "rows.npy", names=["B"])
    with pytest.raises(pf.FHRRError, match=r"2 arrays, \['B', 'A'\]"):
        read_vectors(tmp_path / "each.npz")


@pytest.mark.parametrize(
    "array",
    [
        np.ones((2, 2, 2), complex),
        np.array(1j),
        np.ones(0, complex),
        np.array(["a"]),
        np.zeros(2, "f,f"),
        np.array([np.nan * 1j]),
    ],
)
def test_arrays_that_are_not_vectors(tmp_path, array):
    np.save(tmp_path / "v.npy", array)
    with pytest.raises(pf.FHRRError, match=r"v\.npy holds"):
        read_vectors(tmp_path / "v.npy", "turns")


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("name", ["object.npy", "object.npz", "raw.npy", "raw.csv"])
@pytest.mark.parametrize("read", [read_vectors, read_vocabulary])
def test_nothing_is_unpickled(tmp_path, name, read):
    path, bait = tmp_path / name, np.array([MakesFolder(tmp_path / "ran")])
    if name.startswith("raw"):
        path.write_bytes(pickle.dumps(bait))
    else:
        (np.save if name.endswith("npy") else np.savez)(path, bait)
    with pytest.raises(pf.FHRRError, match="pickle"):
        read(path)
    assert not (tmp_path / "ran").exists()
    loaded = np.load(path, allow_pickle=True)  # the bait is live
    if name.endswith("npz"):
        with loaded:
            loaded["arr_0"]
    assert (tmp_path / "ran").exists()


def test_holovec_codebooks(tmp_path):
    np.savez(tmp_path / "new.npz", format_version=1, labels=["a b", "7"], matrix=VECTORS)
    assert read_vocabulary(tmp_path / "new.npz") == pf.Vocabulary(
        {"a b": VECTORS[0], 7: VECTORS[1]}
    )
    bait = np.array([MakesFolder(tmp_path / "ran"), "b"])
    np.savez(old := tmp_path / "old.npz", labels=bait, matrix=VECTORS)
    np.testing.assert_array_equal(read_vectors(old), VECTORS)
    assert list(read_vocabulary(old, names=["a", "b"])) == ["a", "b"]
    with pytest.raises(pf.FHRRError, match=r"'labels' holds pickled.*names="):
        read_vocabulary(old)
    assert not (tmp_path / "ran").exists()


def test_one_of_several_arrays_is_chosen(tmp_path):
    path = tmp_path / "run:1.npz"
    np.savez(path, keys=VECTORS, values=-VECTORS, short=["a", "b"], long=["A", "B"])
    with pytest.raises(pf.FHRRError, match=r"\['keys', 'values'.*array='keys'.*npz:keys"):
        read_vectors(path)
    np.testing.assert_array_equal(read_vectors(path, array="values"), -VECTORS)
    np.testing.assert_array_equal(read_vectors(f"{path}:keys"), VECTORS)
    with pytest.raises(pf.FHRRError, match="names='short'"):
        read_vocabulary(path, array="values")
    assert list(read_vocabulary(f"{path}:values", names="long")) == ["A", "B"]
    with pytest.raises(pf.FHRRError, match="Did you mean 'values'"):
        read_vectors(f"{path}:value")
    with pytest.raises(pf.FHRRError, match="Name one"):
        read_vectors(f"{path}:keys", array="values")
    np.save(tmp_path / "v.npy", VECTORS)
    with pytest.raises(pf.FHRRError, match="has no named arrays"):
        read_vectors(tmp_path / "v.npy:keys")


def declaring(shape, descr="<c16"):
    file = io.BytesIO()
    header = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + bytes(64)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (declaring((10**6, 10**6)), "past the limit"),
        (declaring((10,), "<U400000000"), "past the limit"),
        (declaring((90, 10**6)), "ends after 64"),
        (declaring((-1, 4)), "declares the shape"),
        (declaring((2,)), "more follows"),
        (b"\x93NUMPY\x01\x09", "unknown version"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "header claims"),
    ],
    ids=range(7),
)
def test_a_false_header_costs_no_memory(tmp_path, zipped, content, cause):
    path = tmp_path / "v.npy"
    path.write_bytes(content)
    if zipped:
        with zipfile.ZipFile(path := tmp_path / "v.npz", "w") as archive:
            archive.writestr("v.npy", content)
    tracemalloc.start()
    try:
        with pytest.raises(pf.FHRRError, match=cause):
            read_vectors(path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_the_limit_is_on_all_arrays_together(tmp_path):
    np.savez_compressed(tmp_path / "v.npz", a=np.zeros(6), b=np.zeros(6))
    assert list(read_npz(tmp_path / "v.npz", Limit(12, "values", ""))) == ["a", "b"]
    with pytest.raises(pf.FHRRError, match="12 values is past the limit of 11"):
        read_npz(tmp_path / "v.npz", Limit(11, "values", ""))


@pytest.mark.parametrize(
    ("member", "compression", "cause"),
    [
        ("xl/workbook.xml", zipfile.ZIP_DEFLATED, "Save a workbook as CSV"),
        ("v.npy", zipfile.ZIP_BZIP2, "NumPy does not write"),
    ],
)
def test_other_archives(tmp_path, member, compression, cause):
    with zipfile.ZipFile(tmp_path / "v.csv", "w", compression) as archive:
        archive.writestr(member, declaring((4,)))
    with pytest.raises(pf.FHRRError, match=cause):
        read_vectors(tmp_path / "v.csv")


def test_paths_that_are_not_files(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    for path, cause in [
        (tmp_path / "pipe.csv", "not an ordinary file"),
        (tmp_path, "not an ordinary file"),
        (tmp_path / "absent.npy", "No such file"),
        (None, "Give a string or a Path"),
    ]:
        with pytest.raises(pf.FHRRError, match=cause):
            read_vectors(path)

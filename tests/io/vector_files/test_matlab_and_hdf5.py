import json
import struct
import sys

import h5py
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.vector_files import quarantine, read_vectors, read_vocabulary

NAMES = ["caf\xe9", "Ankle boot", "7"]
WORDS = pf.Vocabulary.random(NAMES, 5, seed=1)
VECTORS = WORDS.vectors
CELLS = np.array(NAMES, object)
needs_scipy = pytest.mark.needs("scipy")


@pytest.fixture
def in_process(monkeypatch):
    """Sound files need no child process, which takes most of a second to start."""
    monkeypatch.setattr(quarantine, "selected", quarantine._select)


def savemat(path, variables, **options):
    from scipy.io import savemat

    savemat(path, variables, **options)
    return path


def save_v73(path, variables):
    """As MATLAB does: transposed, complex as a compound, text as UTF-16, cells as references."""

    def store(group, name, value):
        if isinstance(value, dict):
            member, kind = group.create_group(name), "struct"
            for field, content in value.items():
                store(member, field, content)
        elif isinstance(value, str) or value.dtype.kind == "U":
            rows = [value] if isinstance(value, str) else value.tolist()
            codes = [[ord(c) for c in row.ljust(max(map(len, rows)))] for row in rows]
            member, kind = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
        elif value.dtype.kind == "O":
            heap = group.file.require_group("#refs#")
            cells = [[store(heap, f"{name}{k}", cell).ref] for k, cell in enumerate(value)]
            member, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        else:
            data = np.ascontiguousarray(np.atleast_2d(value).T)
            if data.dtype.kind == "c":
                data = data.view([("real", "f8"), ("imag", "f8")])
            member, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        member.attrs["MATLAB_class"] = np.bytes_(kind)
        return member

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


both_versions = pytest.mark.parametrize(
    "save", [pytest.param(savemat, marks=needs_scipy), save_v73]
)


@both_versions
@pytest.mark.parametrize(
    "variables",
    [
        {"codebook": VECTORS, "names": CELLS},
        {"codebook": VECTORS, "items": np.array(NAMES), "D": np.array(5.0), "note": "run 2"},
        {"codebook": VECTORS.T, "labels": CELLS},
        {"model": {"M": VECTORS, "labels": CELLS}},
        {"codebook": np.array([*VECTORS, None], object)[:3], "names": CELLS},
    ],
    ids=["cells", "characters", "columns", "struct", "a vector in each cell"],
)
def test_matlab_codebooks(in_process, tmp_path, save, variables):
    assert read_vocabulary(save(tmp_path / "w.mat", variables)) == WORDS


@both_versions
def test_matlab_shapes_and_class_numbers(in_process, tmp_path, save):
    path = save(tmp_path / "v.mat", {"row": VECTORS[:1], "column": VECTORS[1:2].T})
    np.testing.assert_array_equal(read_vectors(f"{path}:row"), VECTORS[0], strict=True)
    np.testing.assert_array_equal(read_vectors(path, array="column"), VECTORS[1], strict=True)
    assert list(read_vocabulary(path, names=["a", "b"])) == ["a", "b"]
    save(path, {"M": VECTORS, "labels": np.array([3.0, 7.0, 9.0])})
    assert list(read_vocabulary(path)) == ["3", "7", "9"]
    save(path, {"M": VECTORS.T})
    assert read_vocabulary(path, names=NAMES) == WORDS
    with pytest.warns(pf.FHRRWarning, match="5 words of 3 dimensions"):
        read_vocabulary(path)


@both_versions
def test_matlab_files_pass_through_the_child(tmp_path, save):
    assert read_vocabulary(save(tmp_path / "w.mat", {"M": VECTORS, "names": CELLS})) == WORDS


def test_a_missing_scipy_is_one_clear_error(tmp_path, monkeypatch):
    (tmp_path / "w.mat").write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM")
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(pf.FHRRError, match=r"w\.mat needs scipy.*\[matlab\]"):
        read_vectors(tmp_path / "w.mat")


@needs_scipy
def test_a_matlab_array_is_held_to_the_limit_before_it_is_read(in_process, tmp_path):
    path = savemat(tmp_path / "v.mat", {"M": VECTORS})
    shape, false = struct.pack("=2i", 3, 5), struct.pack("=2i", 10**5, 10**5)
    path.write_bytes(path.read_bytes().replace(shape, false))
    with pytest.raises(pf.FHRRError, match="10,000,000,000 values is past the limit"):
        read_vectors(path)


@pytest.mark.parametrize(
    "options", [{}, {"compression": "lzf", "shuffle": True, "fletcher32": True, "chunks": (2, 2)}]
)
def test_plain_hdf5(in_process, tmp_path, options):
    with h5py.File(tmp_path / "w.h5", "w") as file:
        file.create_dataset("model/codebook", data=VECTORS, **options)
        file["model/words"] = NAMES
        file["model/loop"] = file["model"]
    assert read_vocabulary(tmp_path / "w.h5") == WORDS
    np.testing.assert_array_equal(read_vectors(f"{tmp_path}/w.h5:/model/codebook"), VECTORS)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("soft", "is a link"),
        ("linked", "is a link"),
        ("external", "in another file"),
        ("virtual", "in another file"),
        ("huge", "not all were written"),
        ("partial", "not all were written"),
    ],
)
def test_hdf5_that_does_not_stand_alone(in_process, tmp_path, name, cause):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "raw"
    raw.write_bytes(VECTORS.tobytes())
    with h5py.File(other, "w") as file:
        file["v"] = VECTORS
    with h5py.File(tmp_path / "v.h5", "w") as file:
        file["v"] = VECTORS
        file["soft"], file["linked"] = h5py.SoftLink("/v"), h5py.ExternalLink(other, "/v")
        file.create_dataset("external", (3, 5), complex, external=str(raw))
        layout = h5py.VirtualLayout((3, 5), complex)
        layout[:] = h5py.VirtualSource(other, "v", (3, 5))
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("huge", (10**6, 10**6), complex, chunks=(10, 10))
        file.create_dataset("partial", (3, 5), complex, chunks=(1, 5), compression=1)[0] = 1
    with pytest.raises(pf.FHRRError, match=cause):
        read_vectors(tmp_path / "v.h5", array=name)


def test_a_damaged_file_is_one_error(tmp_path):
    path = save_v73(tmp_path / "w.mat", {"M": VECTORS})
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(pf.FHRRError, match=r"w\.mat is a damaged MATLAB 7\.3 file"):
        read_vectors(path)


def test_a_crash_of_the_library_is_one_error(tmp_path, monkeypatch):
    monkeypatch.setattr("portable_fhrr._common.quarantine._CHILD", "import os; os._exit(139)")
    with pytest.raises(pf.FHRRError, match="crashed or hung"):
        read_vectors(save_v73(tmp_path / "w.mat", {"M": VECTORS}))


def test_the_command_line_chooses_an_array(tmp_path, cli):
    from portable_fhrr_models.stopwatch import build

    words = build().vocabulary
    with h5py.File(path := tmp_path / "v.h5", "w") as file:
        file["states"], file["others"] = [words["C"], words["T"]], VECTORS
    arguments = ("run", "stopwatch", "--json", "--input", "action=S", "--input")
    assert "v.h5:states" in cli(*arguments, f"state={path}").err
    answers = json.loads(cli(*arguments, f"state={path}:states").out)
    assert answers["outputs"]["next"]["symbols"] == ["T", "P"]

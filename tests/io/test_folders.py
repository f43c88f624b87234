"""The folder around a backend's script. Each backend's own tests run its script."""

import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Backend, Program
from portable_fhrr_models import stopwatch

SAMPLE = Path(__file__).parents[1] / "samples" / "folder-v1"
INPUTS = {"state": ["T", "P"], "action": "S"}


class Exporter(Backend, Program):
    """Exports the spikes of `reference`, which `run_script` puts in place."""

    name, resolution, margin = "exporter", 1e-6, 0.005

    def lower(self, network):
        self.inner = pf.get_backend("reference").lower(network)
        self.timing = self.inner.timing
        return self

    def run(self, job):
        return self.inner.run(job)

    def export(self, job, folder):
        (folder / "data").mkdir()
        (folder / "run.py").write_text("")
        (spikes,) = self.run(job).spikes.values()
        np.savez(folder / "data" / "spikes.npz", indices0=spikes.indices, times0=spikes.times)


def export(folder, inputs=INPUTS, backend=None):
    pf.export(stopwatch.build(), folder, backend or Exporter(), inputs)
    return folder


def run_script(folder):
    shutil.copy(folder / "data" / "spikes.npz", folder)
    return folder


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_decode_gives_the_answers_of_run(tmp_path, cli):
    folder = run_script(export(tmp_path / "job"))
    assert pf.decode(folder) == pf.run(stopwatch.build(), INPUTS)
    decoded = json.loads(cli("decode", folder, "--json").out)
    ran = json.loads(cli("run", folder / "model.nir", "--json").out)
    assert decoded == ran | {"backend": "exporter"}


def test_a_folder_of_format_version_1_still_decodes():
    result = pf.decode(SAMPLE)
    assert (result.backend, result.symbols("y")) == ("nest", ["A*B", "B*B"])


def test_a_folder_of_format_version_2_still_decodes():
    result = pf.decode(SAMPLE.with_name("folder-v2"))
    assert result.timing.cycles_per_step < result.timing.step
    assert result.symbols("y") == ["B", "C", "A", "B"]
    assert result.symbols("x") == ["B", "C", "A", "B"]


def test_steps_that_do_not_overlap_are_written_as_version_1(tmp_path):
    manifest = json.loads((export(tmp_path) / "export.json").read_text())
    assert manifest["format_version"] == 1
    assert set(manifest["timing"]) == {"settle", "read", "lead"}


def test_an_empty_folder_and_an_untouched_export_are_reused(tmp_path):
    export(tmp_path)
    export(tmp_path, {"state": "C", "action": "R"})
    assert pf.decode(run_script(tmp_path)).symbols("next") == ["C"]


@pytest.mark.parametrize("own_file", ["notes.txt", "run.py", "spikes.npz", "data/more.npy"])
def test_a_folder_with_anything_of_the_users_is_left_alone(tmp_path, own_file):
    (export(tmp_path) / own_file).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(pf.FHRRError, match=f"holds {own_file.split('/')[0]}"):
        export(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["job", "new"])
def test_a_full_disk_changes_nothing(tmp_path, name):
    class Full(Exporter):
        def export(self, job, folder):
            super().export(job, folder)
            raise OSError(errno.ENOSPC, "full")

    export(tmp_path / "job")
    before = contents(tmp_path)
    with pytest.raises(pf.FHRRError, match="No space left"):
        export(tmp_path / name, backend=Full())
    assert contents(tmp_path) == before


def edit_manifest(folder, **changes):
    path = folder / "export.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: (f / "spikes.npz").unlink(), "Run: python"),
        (lambda f: (f / "spikes.npz").write_bytes(b"PK"), "spikes.npz"),
        (lambda f: np.savez(f / "spikes.npz", indices0=[0]), "times0"),
        (lambda f: np.savez(f / "spikes.npz", indices0=[100], times0=[1.0]), "from 0 to 99"),
        (lambda f: np.savez(f / "spikes.npz", indices0=np.array([{}]), times0=[1]), "spikes.npz"),
        (lambda f: pf.save(stopwatch.build(seed=2), f / "model.nir"), "not the model"),
        (lambda f: (f / "export.json").write_text("[]"), "not an exported folder"),
        (lambda f: edit_manifest(f, format_version=3), "version 3.*Upgrade"),
        (lambda f: edit_manifest(f, timing={"settle": -1}), "damaged"),
        (lambda f: edit_manifest(f, timing={"settle": 1, "stride": 2}), "damaged"),
        (lambda f: edit_manifest(f, timing={"settle": 1, "windows": {"a": [1, 0]}}), "damaged"),
        (lambda f: edit_manifest(f, timing={"settle": 1, "windows": [1]}), "damaged"),
        (lambda f: edit_manifest(f, record=["nothing"]), "damaged"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, damage, message):
    damage(run_script(export(tmp_path)))
    with pytest.raises(pf.FHRRError, match=message):
        pf.decode(tmp_path)

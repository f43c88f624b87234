import subprocess
import sys

import pytest

import portable_fhrr as pf
from portable_fhrr import interop, plots
from portable_fhrr.io import result_files
from portable_fhrr_models.stopwatch import build


def test_optional_packages_are_imported_only_where_used():
    heavy = "torch", "torchhd", "nengo", "neo", "nir", "h5py", "matplotlib", "scipy"
    code = (
        "import sys; from portable_fhrr import interop, plots; "
        "from portable_fhrr.io import result_files, vector_files; "
        f"print([name for name in {heavy} if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("module", "call", "remedy"),
    [
        ("matplotlib", lambda: plots.check_plot_path("x.png"), r"\.\[plot\]"),
        ("matplotlib", lambda: plots.overview(pf.run(build())), r"\.\[plot\]"),
        ("matplotlib", lambda: plots.diagram(build()), r"\.\[plot\]"),
        ("neo", lambda: pf.run(build()).to_neo(), r"\.\[neo\]"),
        ("neo", lambda: result_files.check_result_path("x.mat"), r"\.\[neo\]"),
        ("torchhd", lambda: interop.to_torchhd([1j]), "torch-hd"),
        ("nengo_spa", lambda: interop.to_nengo_spa([1j]), "nengo-spa"),
        ("sspspace", lambda: interop.to_sspspace([1j]), "ctn-waterloo"),
    ],
)
def test_a_missing_package_is_named_with_its_remedy(monkeypatch, tmp_path, module, call, remedy):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(pf.FHRRError, match=f"needs {module}, which is not installed.*{remedy}"):
        call()
    assert not list(tmp_path.iterdir())

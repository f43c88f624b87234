import resource
import signal
from pathlib import Path

import nir
import pytest

import portable_fhrr as pf
from portable_fhrr._common import limits


@pytest.fixture
def other():
    net = pf.Network(3)
    net.output("out", ~net.input("a"))
    return net


@pytest.fixture
def untouched(files, saved):
    """A saved file that must be whole, and alone in its folder, when the test ends."""
    yield saved
    assert saved.read_bytes() == files.image
    assert list(saved.parent.iterdir()) == [saved]


def test_a_save_replaces_the_old_file(files, saved, other):
    pf.save(other, str(saved))
    assert files.fingerprint(pf.load(saved)) == files.fingerprint(other)
    assert list(saved.parent.iterdir()) == [saved]


def test_a_disk_that_fills_leaves_the_old_file(untouched, other):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, before[1]))
    try:
        with pytest.raises(pf.FHRRError, match=r"cannot be written.*Nothing was changed"):
            pf.save(other, untouched)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(("owner", "step"), [(nir, "write"), (Path, "write_bytes")])
def test_ctrl_c_leaves_the_old_file(untouched, other, monkeypatch, owner, step):
    real = getattr(owner, step)

    def interrupted(*arguments, **options):
        real(*arguments, **options)
        signal.default_int_handler(signal.SIGINT, None)

    monkeypatch.setattr(owner, step, interrupted)
    with pytest.raises(KeyboardInterrupt):
        pf.save(other, untouched)


def test_a_file_too_large_to_load_is_not_written(untouched, other, monkeypatch):
    monkeypatch.setattr(limits, "FILE_SIZE", limits.FILE_SIZE._replace(maximum=1000))
    with pytest.raises(pf.FHRRError, match="past the limit of 1,000"):
        pf.save(other, untouched)


def test_an_unfinished_network_is_not_written(untouched, other):
    other.state("held", [1, 1, 1])
    with pytest.raises(pf.FHRRError, match="'held' has no update"):
        pf.save(other, untouched)
    with pytest.raises(pf.FHRRError, match="is not a network"):
        pf.save(untouched, other)


def test_a_folder_that_is_missing(tmp_path, other):
    with pytest.raises(pf.FHRRError, match="folder exists"):
        pf.save(other, tmp_path / "absent" / "net.nir")

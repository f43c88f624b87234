import errno

import pytest

import portable_fhrr as pf
from portable_fhrr._common.atomic import replacing


@pytest.mark.parametrize(
    ("mishap", "seen"),
    [(OSError(errno.ENOSPC, "full"), pf.FHRRError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, mishap, seen):
    path = tmp_path / "kept.txt"
    path.write_text("old")

    def write():
        with replacing(path) as draft:
            draft.write_text("half")
            raise mishap

    with pytest.raises(seen):
        write()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_links_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with replacing(link) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    ("name", "message"), [(".", "not an ordinary file"), ("missing/file", "No such file")]
)
def test_a_place_that_cannot_be_written_is_refused(tmp_path, name, message):
    with pytest.raises(pf.FHRRError, match=message), replacing(tmp_path / name):
        pass

import os
import stat

import pytest

from lrsp_planner.errors import InputError
from lrsp_planner.files import atomic
from lrsp_planner.files.atomic import replace_files, require_writable, write_atomically


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_text_is_utf8_with_its_own_line_ends_in_a_new_folder(tmp_path):
    write_atomically(tmp_path / "a" / "b" / "file", "Hütte\r\n")
    assert contents(tmp_path / "a" / "b") == {"file": b"H\xc3\xbctte\r\n"}


def test_a_new_file_follows_the_umask_and_a_replaced_one_keeps_its_mode(tmp_path):
    path, earlier_umask = tmp_path / "file", os.umask(0o027)
    try:
        write_atomically(path, "one")
    finally:
        os.umask(earlier_umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.chmod(0o664)
    write_atomically(path, "two")
    assert stat.S_IMODE(path.stat().st_mode) == 0o664


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", "through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_a_file_that_another_program_holds_undoes_the_rest(tmp_path, monkeypatch, has_hard_links):
    for name in ("changed", "removed", "held"):
        (tmp_path / name).write_text("old")
    before, replace = contents(tmp_path), os.replace

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(
        atomic.os, "replace", lambda old, new: (refuse if new.name == "held" else replace)(old, new)
    )
    if not has_hard_links:
        monkeypatch.setattr(atomic.os, "link", refuse)
    files = {"changed": "new", "removed": None, "sub/added": "new", "held": "new"}
    with pytest.raises(InputError, match="held: can't be written: Permission denied"):
        replace_files({tmp_path / name: text for name, text in files.items()})
    assert contents(tmp_path) == before


def test_a_full_disk_changes_nothing(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(atomic.os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "file", "new")
    assert contents(tmp_path) == {"file": b"old"}


def test_a_folder_in_the_way_is_named(tmp_path):
    with pytest.raises(InputError, match="a folder has that name"):
        write_atomically(tmp_path, "text")


def test_checking_a_folder_leaves_nothing_and_names_a_file_in_the_way(tmp_path):
    require_writable(tmp_path / "new" / "deeper")
    assert contents(tmp_path) == {}
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is a file, not a folder"):
        require_writable(tmp_path / "file" / "out")


@pytest.mark.skipif(os.geteuid() == 0, reason="root can write in any folder")
def test_a_read_only_folder_is_one_error(tmp_path):
    (tmp_path / "out").mkdir(0o555)
    with pytest.raises(InputError, match="out: can't be written: Permission denied"):
        require_writable(tmp_path / "out")

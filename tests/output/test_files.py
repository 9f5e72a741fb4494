import os
from pathlib import Path

import pytest

from mcheck.diagnostics import SpecError
from mcheck.output.files import check_file, file_stem, prepare_directory, whole_file


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["out.txt"])


@pytest.mark.parametrize(("follow_link", "text"), [(True, "new"), (False, "old")])
def test_a_link_is_followed_only_where_the_user_named_it(tmp_path, follow_link, text):
    (tmp_path / "elsewhere").write_text("old")
    (tmp_path / "link").symlink_to("elsewhere")
    with whole_file(tmp_path / "link", follow_link=follow_link) as file:
        file.write("new")
    assert ((tmp_path / "link").read_text(), (tmp_path / "elsewhere").read_text()) == ("new", text)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
@pytest.mark.parametrize(("name", "follow_link"), [("out", True), ("out", False), ("link", True)])
def test_a_rewritten_file_keeps_its_mode_even_as_a_draft(tmp_path, mode, name, follow_link):
    (tmp_path / "out").touch()
    (tmp_path / "out").chmod(mode)
    (tmp_path / "link").symlink_to("out")
    with whole_file(tmp_path / name, follow_link=follow_link) as file:
        assert os.fstat(file.fileno()).st_mode & 0o777 == mode
        file.write("new")
    assert ((tmp_path / "out").read_text(), (tmp_path / "out").stat().st_mode & 0o777) == ("new", mode)


def test_a_file_in_the_place_of_a_link_has_the_mode_of_a_new_one(tmp_path):
    (tmp_path / "new").touch()
    (tmp_path / "link").symlink_to("new")
    with whole_file(tmp_path / "link", follow_link=False):
        pass
    assert (tmp_path / "link").lstat().st_mode == (tmp_path / "new").stat().st_mode


def test_places_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SpecError, match="it is a directory"):
        check_file(tmp_path)
    with pytest.raises(SpecError, match="there is no directory"):
        check_file(tmp_path / "missing" / "out")
    with pytest.raises(SpecError, match="not a directory"):
        prepare_directory(tmp_path / "file")
    with pytest.raises(SpecError, match="too long"):
        check_file(tmp_path / ("x" * 300))


def test_stems_stay_in_their_directory_and_apart():
    taken = set()
    names = ["../../up", "/root", "a\\b", "..", "", "s.P", "s.p", "s.p", "細" * 200, "細" * 201]
    stems = [file_stem(name, taken) for name in names]
    assert stems[:8] == ["_._.._up", "_root", "a_b", "_.", "_", "s.P", "s.p-2", "s.p-3"]
    assert len(set(stems)) == len(names)
    assert all(Path(stem).name == stem and len(stem.encode()) < 200 for stem in stems)


def test_stems_suit_the_encoding_of_the_file_system(monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    assert file_stem("細胞.x", set()) == "__.x"

import errno
import os

import pytest

from drivers import DriverError
from drivers.links.pseudo_terminal import PseudoTerminal
from gse import BenchError
from gse.cli.host import check_system, find_room_for_caches


def test_windows_is_told_what_it_lacks_and_may_still_decode():
    check_system("decode", "nt")
    with pytest.raises(BenchError, match=r"demo needs pseudo-terminals.*WSL"):
        check_system("demo", "nt")


def test_a_container_without_pseudo_terminals_is_told_the_remedy(monkeypatch, tmp_path):
    def openpty():
        raise OSError(errno.ENOENT, os.strerror(errno.ENOENT))

    monkeypatch.setattr(os, "openpty", openpty)
    with pytest.raises(DriverError, match=r"no pseudo-terminal.*--pace fast"):
        PseudoTerminal(tmp_path / "port")


@pytest.mark.parametrize("writable", ["installed", "home", "neither"])
def test_compiled_code_goes_to_a_private_folder_only_if_nothing_else_is_writable(monkeypatch, tmp_path, writable):
    for name in "installed", "home":
        (tmp_path / name).mkdir()
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path / "home")})
    monkeypatch.setattr(os, "access", lambda path, _: path.name == writable)
    find_room_for_caches(tmp_path / "installed")
    assert ("NUMBA_CACHE_DIR" in os.environ) == (writable == "neither")

import os
import stat

import pytest

from valuation.report.writers.staging import Staging

pytestmark = pytest.mark.skipif(
    not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can give a file away"
)


def rights(path):
    found = path.stat()
    return found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)


@pytest.fixture
def target(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    os.chown(path, 1234, 4321)
    path.chmod(0o640)
    return path


def test_owner_and_mode_are_kept_from_the_start(target):
    with Staging() as staging:
        staging.add(target).write(b"new")
        (draft,) = target.parent.glob(".*.tmp")
        assert rights(draft) == (1234, 4321, 0o640)
    assert (target.read_text(), rights(target), staging.notices) == ("new", (1234, 4321, 0o640), [])


def test_another_group_does_not_inherit_the_old_one_s_rights(desk, target, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "fchown", refuse)
    target.write_text(desk("sample").out)
    ran = desk("sample", "--out", target)
    assert (ran.code, rights(target)[2]) == (0, 0o600)
    assert "it had owner 1234:4321 and mode 640" in ran.err

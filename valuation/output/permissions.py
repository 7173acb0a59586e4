"""A draft takes over the owner and permissions of the file that it will replace."""

import os
import stat
from contextlib import suppress
from pathlib import Path

_ACCESS_LIST = "system.posix_acl_access"


def take_over(draft: int, target: Path) -> str | None:
    """Says what could not be kept. `draft` is an open file, and at no step more open than `target`.

    Only root may give a file away, and others only to a group of their own.
    """
    if not hasattr(os, "fchown"):  # on Windows a file takes its folder's permissions
        return None
    try:
        old = target.stat()
    except FileNotFoundError:
        return None
    with suppress(OSError):
        os.fchmod(draft, old.st_mode & stat.S_IRWXU)
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):
            os.fchown(draft, owner, group)
    mode = stat.S_IMODE(old.st_mode)
    keeps_group = os.fstat(draft).st_gid == old.st_gid
    if not keeps_group:
        # Other people are now in the group and outside it: they get what both had.
        common = mode & (mode >> 3) & stat.S_IRWXO
        mode = mode & stat.S_IRWXU | common << 3 | common
    with suppress(OSError):
        _copy_access_list(draft, target if keeps_group else None)
        os.fchmod(draft, mode)
    before, after = _described(old), _described(os.fstat(draft))
    if before == after:
        return None
    return f"it had {before}, which this user cannot keep, and now has {after}"


def _copy_access_list(draft: int, target: Path | None) -> None:
    """The draft may have inherited a list from its folder that the target does not have."""
    if not hasattr(os, "setxattr"):
        return
    with suppress(OSError):
        os.removexattr(draft, _ACCESS_LIST)
    if target is None:
        return
    try:
        access_list = os.getxattr(target, _ACCESS_LIST)
    except OSError:
        return
    os.setxattr(draft, _ACCESS_LIST, access_list)


def _described(file: os.stat_result) -> str:
    return f"owner {file.st_uid}:{file.st_gid} and mode {stat.S_IMODE(file.st_mode):03o}"

"""Output files that appear whole or not at all.

Each is written under a hidden name beside its target, and all are renamed at the very end. A run
that fails or is killed leaves yesterday's files as they were. If one cannot be renamed, as on
Windows while another program has it open, those before it are put back.
"""

import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Self

from valuation.errors import OutputError, UsageError

_ACCESS_LIST = "system.posix_acl_access"
_CHECK_FOLDER = "Check that its folder exists, is writable and has room"


class StagedFile:
    def __init__(self, target: Path | str) -> None:
        self.name = str(target)
        self.target = Path(os.path.realpath(target))  # a link stays a link
        self._draft = self.target.with_name(f".{self.target.name[:100]}.{os.urandom(4).hex()}.tmp")
        self._earlier = self._draft.with_suffix(".old.tmp")
        with self.writing():
            if self.target.exists() and not self.target.is_file():
                raise OSError("it is not a regular file")
            if self.target.exists() and not os.access(self.target, os.W_OK):
                raise OSError("it is read-only")
            mode = 0o600 if self.target.exists() else 0o666
            self.stream = open(self._draft, "xb", opener=partial(os.open, mode=mode))  # noqa: SIM115
            self.not_kept = _take_over(self.stream.fileno(), self.target)

    @contextmanager
    def writing(self, mend: str = _CHECK_FOLDER) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(
                f"{self.name}: it cannot be written ({error.strerror or error}). {mend}."
            ) from None

    def write(self, data: bytes) -> None:
        with self.writing():
            self.stream.write(data)

    def flush(self) -> None:
        with self.writing():
            self.stream.flush()

    def clear(self) -> None:
        with self.writing():
            self.stream.seek(0)
            self.stream.truncate()

    def finish(self) -> None:
        with self.writing():
            self.stream.flush()
            self.not_kept = _take_over(self.stream.fileno(), self.target)  # it may have changed
            os.fsync(self.stream.fileno())
            self.stream.close()

    def keep_earlier(self) -> None:
        """Under a second name, so that the target is never missing."""
        with self.writing(), suppress(FileNotFoundError):
            try:
                os.link(self.target, self._earlier)
            except OSError:  # not every disk has links
                self.target.stat()
                self._earlier.touch(0o600)
                shutil.copy2(self.target, self._earlier)

    def publish(self) -> None:
        with self.writing("Close it if another program has it open, or check your rights to it"):
            self._draft.replace(self.target)

    def put_back(self) -> None:
        with suppress(OSError):
            if self._earlier.exists():
                self._earlier.replace(self.target)
            else:
                self.target.unlink()

    def discard(self) -> None:
        for step in (self.stream.close, self._draft.unlink, self._earlier.unlink):
            with suppress(OSError):
                step()


class Staging:
    """Publishes its files if the `with` block ends without an error."""

    def __init__(self) -> None:
        self._files: list[StagedFile] = []
        self._inputs: list[Path] = []

    def __enter__(self) -> Self:
        return self

    @property
    def notices(self) -> list[str]:
        return [f"{file.name}: {file.not_kept}." for file in self._files if file.not_kept]

    def add(self, target: Path | str) -> StagedFile:
        self._files.append(file := StagedFile(target))
        if any(_same(file.target, other.target) for other in self._files[:-1]):
            raise UsageError(f"{target} is named for two outputs. Give each its own file.")
        self.protect([])
        return file

    def protect(self, inputs: Iterable[Path | None]) -> None:
        """No file, now or later, may replace one of these or go into it if it is a folder."""
        self._inputs += filter(None, inputs)
        for path in self._inputs:
            for file in self._files:
                if _same(file.target, path) or _same(file.target.parent, path):
                    raise UsageError(
                        f"{file.name} would be written over the input {path}. Choose another place."
                    )

    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                for file in self._files:
                    file.finish()
                self._publish()
        finally:
            for file in self._files:
                file.discard()

    def _publish(self) -> None:
        for file in self._files[:-1]:
            file.keep_earlier()
        with ExitStack() as undo:
            for file in self._files:
                file.publish()
                if file is not self._files[-1]:
                    undo.callback(file.put_back)
            undo.pop_all()


def _same(first: Path, second: Path) -> bool:
    try:
        return first == second or first.samefile(second)
    except (OSError, ValueError):
        return False


def _take_over(draft: int, target: Path) -> str | None:
    """Gives the open draft the owner and permissions of `target`, and says what could not be kept.

    The draft is at no step more open than `target`. Only root may give a file away, and others
    only to a group of their own.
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

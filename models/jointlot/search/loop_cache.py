"""The folder that keeps compiled loops: where it is, whether it is whole, who may fill it, and when it goes."""

import atexit
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

FOLDER_VARIABLE = "JOINTLOT_COMPILE_INTO"
"""Tells a process of our own which folder its parent uses."""
CODE = "code"
"""The folder within, which numba writes to."""
UNUSED_DAYS = 30
"""The cache of another version is removed once nothing has used it for this long."""
NAME_LENGTH = 16


@dataclass(frozen=True)
class LoopCache:
    folder: Path
    is_temporary: bool = False
    """Whether it ends with this process."""

    @classmethod
    def named(cls, digest: str) -> "LoopCache":
        """The user's cache if it is whole or can be filled, and else a temporary one."""
        if given := os.environ.get(FOLDER_VARIABLE):
            return cls(Path(given))
        try:
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
            cache = cls(home / "jointlot" / digest[:NAME_LENGTH])
            if not cache.is_whole() and (lock := cache.lock()):  # Taking the lock shows that it can be written.
                lock.close()
        except (OSError, RuntimeError):
            folder = Path(tempfile.mkdtemp(prefix="jointlot-"))
            atexit.register(_remove_own, folder, os.getpid())
            return cls(folder, is_temporary=True)
        cache.mark_as_used()
        cache.prune_others()
        return cache

    def lock(self) -> IO[bytes] | None:
        """The right to change the folder, or None if another process has it.

        It lasts while any process has the file open. So a child can inherit it, and a crash cannot leave it behind.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / "compiler.log"
        if sys.platform == "win32":
            try:
                path.unlink(missing_ok=True)  # Windows refuses this while the file is open.
                return path.open("xb")
            except (PermissionError, FileExistsError):
                if not path.exists():
                    raise
                return None
        import fcntl

        file = path.open("ab")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            file.close()
            if not isinstance(error, BlockingIOError):
                raise
            return None
        return file

    def is_whole(self) -> bool:
        """Whether a compiler has finished here, and no file has changed since. Damaged code could crash a solve."""
        try:
            return (self.folder / "complete").exists() and self._recorded() == self._checksums() != {}
        except OSError:
            return False

    def discard_damage(self) -> None:
        """Keeps only what an earlier compiler has recorded, so that one which was ended early has still helped."""
        (self.folder / "complete").unlink(missing_ok=True)
        recorded = self._recorded()
        for file in (self.folder / CODE).glob("*"):
            try:
                is_sound = recorded.get(file.name) == _checksum(file)
            except OSError:
                is_sound = False
            if not is_sound:
                file.unlink()

    def record(self) -> None:
        """Notes the files that are there as sound."""
        scratch = self.folder / "checksums.new"
        scratch.write_text(json.dumps(self._checksums()))
        scratch.replace(self.folder / "checksums.json")

    def finish(self) -> None:
        self.record()
        (self.folder / "complete").touch()

    def _checksums(self) -> dict[str, str]:
        return {file.name: _checksum(file) for file in (self.folder / CODE).glob("*")}

    def _recorded(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.folder / "checksums.json").read_text()))
        except (OSError, ValueError, TypeError):
            return {}

    def mark_as_used(self) -> None:
        with suppress(OSError):
            os.utime(self.folder)

    def prune_others(self) -> None:
        """Removes the caches beside this one that have long been unused, unless a compiler is at work in them."""
        for folder in self.folder.parent.glob("*"):
            if folder == self.folder or not re.fullmatch(f"[0-9a-f]{{{NAME_LENGTH}}}", folder.name):
                continue
            with suppress(OSError):
                if not folder.is_symlink() and _is_unused(folder) and (lock := LoopCache(folder).lock()):
                    lock.close()
                    shutil.rmtree(folder)


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _is_unused(folder: Path) -> bool:
    """Earlier releases do not mark a cache as used, so the time at which a file was last read counts too."""
    since = time.time() - UNUSED_DAYS * 24 * 3600
    if folder.stat().st_mtime > since:
        return False
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return all(max(file.st_mtime, file.st_atime) < since for file in files)


def _remove_own(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # A fork inherits this handler, but not the folder.
        shutil.rmtree(folder, ignore_errors=True)

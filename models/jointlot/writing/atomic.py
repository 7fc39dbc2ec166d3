"""Writing a file whole or not at all."""

import gzip
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from jointlot.errors import InputError


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".jointlot-{uuid.uuid4().hex}{path.suffix.lower()}")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be written ({error.strerror or error}); choose another path", source=str(path))


def check_output(path: Path, suffixes: Collection[str], inputs: Iterable[str | Path] = ()) -> None:
    """Refuses a path that could not be written, before any work is spent on it."""
    if not path.name.lower().endswith(tuple(suffixes)):
        raise InputError(
            f"is not a kind of file written here; end it with one of {', '.join(suffixes)}", source=str(path)
        )
    try:
        if path.exists():
            if any(os.path.exists(other) and path.samefile(other) for other in inputs):
                raise InputError("is an input, and would be overwritten; choose another path", source=str(path))
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError("is not a file that can be replaced; choose another path", source=str(path))
        trial = _scratch_beside(path.resolve())
        trial.touch()
        trial.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path with the same suffix, which takes the file's place once it is complete."""
    target = path.resolve()
    scratch = _scratch_beside(target.with_suffix(path.suffix))
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, errors="replace", newline="")


def packed(content: bytes) -> bytes:
    """As a .gz file holds it. It has no date, so the same content always gives the same bytes."""
    return gzip.compress(content, 6, mtime=0)

"""When two model files count as the same input, so that a campaign resumes and a baseline matches."""

import gzip
import io
import re
import zlib
from contextlib import suppress
from functools import lru_cache

from jointlot.jobs.job import KEY_EDITION, digest
from jointlot.reading.model_files.model_file import LARGEST_UNPACKED
from jointlot.writing.atomic import packed

HEADER_BYTES = 1000
_OUR_VERSION = re.compile(rb"(?<=[*\\#] Written by jointlot )\S+")


@lru_cache(maxsize=1)  # A file's runs follow one another.
def file_digest(content: bytes) -> str:
    """Of the file's bytes. One that we exported counts as the same whichever release wrote it, if the model is.

    Its header names the release. Saved rows hold the digests of files that name the first, so that name is put back.
    """
    if not content.startswith(b"\x1f\x8b"):
        return digest(_as_first_written(content) or content)
    with suppress(OSError, EOFError, zlib.error):  # The run then says that the file is damaged.
        stream = gzip.GzipFile(fileobj=io.BytesIO(content))
        if header := _as_first_written(stream.read(HEADER_BYTES)):
            return digest(packed(header + stream.read(LARGEST_UNPACKED)))
    return digest(content)


def _as_first_written(text: bytes) -> bytes | None:
    """None if the text is not ours, or names the first release already."""
    found = _OUR_VERSION.search(text, 0, HEADER_BYTES)
    if found is None or found[0].decode("latin-1") == KEY_EDITION:
        return None
    return text[: found.start()] + KEY_EDITION.encode() + text[found.end() :]

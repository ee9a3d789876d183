"""Unpacking zip and gzip files, within limits on their size."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from closemark.errors import refusal
from closemark.readers import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, NotImplementedError)
_PIECE = 16 * 2**20


@dataclass
class Budget:
    """The bytes and files that one archive has unpacked to so far, nested archives included."""

    bytes: int = 0
    members: int = 0

    def spend(self, source: str, size: int, members: int = 0) -> None:
        self.bytes += size
        self.members += members
        limits.require_within(source, self.bytes, limits.MAX_BYTES, "bytes unpacked")
        limits.require_within(source, self.members, limits.MAX_MEMBERS, "files within it")


def _unpacked(source: str, opened: Callable[[], IO[bytes] | gzip.GzipFile], packed: int, budget: Budget) -> bytes:
    whole, most = io.BytesIO(), max(packed * limits.MAX_RATIO, limits.ANY_RATIO_BYTES)
    try:
        with opened() as stream:
            while piece := stream.read(_PIECE):
                budget.spend(source, len(piece))
                whole.write(piece)
                limits.require_within(source, whole.tell(), most, "bytes unpacked for an archive of its size")
    except _DAMAGE as error:
        raise refusal(source, f"is a damaged or incomplete archive ({error}). Deliver it again.") from None
    return whole.getvalue()


def gunzipped(source: str, content: bytes, budget: Budget) -> bytes:
    return _unpacked(source, lambda: gzip.GzipFile(fileobj=io.BytesIO(content)), len(content), budget)


def opened_zip(source: str, content: bytes) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGE:
        raise refusal(source, "is a damaged or incomplete zip file or workbook. Deliver it again.") from None
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise refusal(source, "is protected by a password. Save it without one.")
    limits.require_within(source, len(archive.infolist()), limits.MAX_MEMBERS, "files within it")
    limits.require_within(source, unpacked_size(archive), limits.MAX_BYTES, "bytes unpacked")
    return archive


def unpacked_size(archive: zipfile.ZipFile) -> int:
    """The unpacked size in bytes that the archive declares. `zipfile` never reads more than that."""
    return sum(member.file_size for member in archive.infolist())


def member_content(source: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo, budget: Budget) -> bytes:
    budget.spend(source, 0, members=1)
    return _unpacked(source, lambda: archive.open(member), member.compress_size, budget)

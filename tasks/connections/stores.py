"""A folder on this machine, on an SFTP server or in S3, through fsspec."""

import posixpath
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote, urlsplit

from fsspec.implementations.local import LocalFileSystem

from models.connections import FileStore
from tasks.connections.failures import RefusedError, TransferError
from tasks.connections.secrets import revealed, revealed_address


@dataclass(frozen=True)
class ListedFile:
    size: int
    stamp: str
    """Text that changes whenever the file does: its size, and its ETag or time."""


@dataclass(frozen=True)
class StorageFolder:
    """A local or remote folder. Paths are relative to `root`, with forward slashes."""

    files: Any
    """The fsspec file system."""
    root: str

    def at(self, path: str) -> str:
        return posixpath.join(self.root, path) if path else self.root

    def listing(self, folder: str) -> dict[str, ListedFile]:
        """The files in a sub-folder, by path; empty if the sub-folder does not exist."""
        try:
            entries = self.files.ls(self.at(folder), detail=True)
        except FileNotFoundError:
            self.require_root()
            return {}
        found = {}
        for entry in entries:
            if entry["type"] == "link":
                with suppress(FileNotFoundError):
                    entry = self.files.info(entry["name"])
            if entry["type"] == "file" and not entry["name"].endswith("/"):
                stamp = f"{entry['size']} {entry.get('ETag') or entry['mtime']}"
                found[posixpath.join(folder, posixpath.basename(entry["name"]))] = ListedFile(entry["size"], stamp)
        return found

    def require_root(self) -> None:
        try:
            self.files.info(self.root)
        except FileNotFoundError:
            raise TransferError(f"the folder {self.root} is not there") from None

    def open(self, path: str) -> IO[bytes]:
        return self.files.open(self.at(path), "rb")

    def make_folder(self, folder: str) -> None:
        """Create a sub-folder, and `root` if need be, but nothing above it: that may be a disk which is not mounted."""
        if not self.files.isdir(self.at(folder)):
            if folder:
                self.make_folder(posixpath.dirname(folder))
            self.files.mkdir(self.at(folder), create_parents=False)

    @contextmanager
    def writing(self, path: str, content: bytes) -> Iterator[None]:
        """Write a file under a temporary name, and rename it to `path` if the block ends without an error."""
        folder, name = posixpath.split(path)
        draft = self.at(posixpath.join(folder, f".{name}.{secrets.token_hex(4)}.part"))
        self.make_folder(folder)
        try:
            self.files.pipe_file(draft, content)
            if self.files.size(draft) != len(content):
                raise TransferError(f"only a part of {path} arrived")
            yield
            getattr(self.files, "replace", self.files.mv)(draft, self.at(path))
        except Exception:
            with suppress(Exception):
                self.files.rm_file(draft)
            raise

    def remove(self, path: str) -> None:
        self.files.rm_file(self.at(path))

    def has_folder(self, folder: str) -> bool:
        """An error other than the folder's absence is raised, where fsspec's `isdir` would answer no."""
        try:
            self.files.info(self.at(folder))
        except FileNotFoundError:
            return False
        return True

    def remove_if_empty(self, folder: str) -> None:
        with suppress(OSError):  # it is not empty, or the server lets nobody remove folders
            self.files.rmdir(self.at(folder))


class Bucket(StorageFolder):
    """A prefix in S3, which has no folders, and shows an object only once it is whole."""

    def require_root(self) -> None:
        bucket, _, prefix = self.root.partition("/")
        self.files.call_s3("list_objects_v2", Bucket=bucket, Prefix=prefix and f"{prefix}/", MaxKeys=1)

    def remove_if_empty(self, folder: str) -> None:
        """A prefix goes with its last object."""

    @contextmanager
    def writing(self, path: str, content: bytes) -> Iterator[None]:
        yield
        self.files.pipe_file(self.at(path), content)


@contextmanager
def opened_store(settings: FileStore, home: Path) -> Iterator[StorageFolder]:
    if settings.folder:
        yield StorageFolder(LocalFileSystem(), str(home / Path(settings.folder).expanduser()))
        return
    address = urlsplit(revealed_address(settings.address))
    path = unquote(address.path)
    if settings.scheme == "s3":
        yield Bucket(_s3(settings, home), f"{address.netloc}{path}".rstrip("/"))
        return
    with _needing("sftp"):
        from tasks.connections.sftp import CheckedSFTP
    server = CheckedSFTP(address, settings, home)
    try:
        yield StorageFolder(server, path.rstrip("/") or path or ".")
    finally:
        server.client.close()


@contextmanager
def _needing(extra: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise RefusedError(f"its client is missing. Install Closemark with the extra [{extra}]") from None


def _s3(settings: FileStore, home: Path) -> Any:
    """An S3 file system. It searches for a profile or an instance's role only under `cloud_credentials`."""
    with _needing("s3"):
        from s3fs import S3FileSystem

    limits = dict.fromkeys(("connect_timeout", "read_timeout"), settings.timeout_seconds)
    files = S3FileSystem(
        anon=not (settings.user or settings.cloud_credentials),
        key=revealed(settings.user) or None,
        secret=revealed(settings.password) or None,
        endpoint_url=revealed(settings.endpoint) or None,
        client_kwargs={"region_name": settings.region, "verify": settings.ca_file and str(home / settings.ca_file)},
        config_kwargs={**limits, "retries": {"total_max_attempts": 1}},
        use_listings_cache=False,
        skip_instance_cache=True,
    )
    files.retries = 1  # the source or the outbox does the retrying
    return files

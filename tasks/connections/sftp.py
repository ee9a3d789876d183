"""SFTP, only to servers whose key is known."""

import logging
import threading
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem
from paramiko.hostkeys import HostKeyEntry

from models.connections import FileStore
from tasks.connections.failures import RefusedError, TransferError
from tasks.connections.secrets import revealed

logging.getLogger("paramiko").setLevel(logging.CRITICAL)  # it logs a traceback for each error that it also raises


class _RefuseUnknown(paramiko.MissingHostKeyPolicy):
    def missing_host_key(self, client: Any, hostname: str, key: paramiko.PKey) -> None:
        raise RefusedError(
            f"the server's key ({key.get_name()} {key.fingerprint}) is not known. "
            "Check it with the server's owner, then set host_key or add it to known_hosts"
        )


class CheckedSFTP(SFTPFileSystem):
    """An SFTP file system that checks the host key and times out. fsspec's own class does neither."""

    cachable = False

    def __init__(self, address: SplitResult, settings: FileStore, home: Path) -> None:
        self._address, self._settings, self._home = address, settings, home
        super().__init__(address.hostname)

    def _connect(self) -> None:
        self.client = paramiko.SSHClient()
        watchdog = threading.Timer(4 * self._settings.timeout_seconds, self.client.close)
        watchdog.start()
        try:
            self._trust()
            self._log_in()
            self.ftp = self.client.open_sftp()
            self.ftp.get_channel().settimeout(self._settings.timeout_seconds)
        except BaseException:
            self.client.close()
            raise
        finally:
            watchdog.cancel()

    def _trust(self) -> None:
        self.client.set_missing_host_key_policy(_RefuseUnknown())
        if self._settings.host_key:
            name = self.host if self._address.port in (None, 22) else f"[{self.host}]:{self._address.port}"
            if not (entry := HostKeyEntry.from_line(f"{name} {self._settings.host_key}")):
                raise RefusedError('host_key is no public key. Write its type and text: "ssh-ed25519 AAAA..."')
            self.client.get_host_keys().add(name, entry.key.get_name(), entry.key)
        elif (file := self._file(self._settings.known_hosts)).exists():
            self.client.load_system_host_keys(str(file))

    def _log_in(self) -> None:
        settings, address = self._settings, self._address
        limits = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout"), settings.timeout_seconds)
        try:
            self.client.connect(
                self.host,
                address.port or 22,
                username=revealed(settings.user) or unquote(address.username or "") or None,
                password=revealed(settings.password) or unquote(address.password or "") or None,
                key_filename=str(self._file(settings.key_file)) if settings.key_file else None,
                allow_agent=False,
                look_for_keys=False,
                **limits,
            )
        except paramiko.BadHostKeyException as error:
            raise RefusedError(f"the server's key is {error.key.fingerprint}, not the one that is known") from None
        except paramiko.AuthenticationException as error:  # trying on could lock the account
            raise RefusedError(f"the login failed: {error}") from None
        except EOFError:
            raise TransferError("the server closed the connection") from None

    def _file(self, path: str) -> Path:
        return self._home / Path(path).expanduser()

    def replace(self, draft: str, path: str) -> None:
        try:
            self.ftp.posix_rename(draft, path)
        except OSError as error:
            if error.errno or "unsupported" not in str(error).lower():
                raise
            if self.exists(path):  # plain SFTP cannot rename onto a file
                self.ftp.remove(path)
            self.ftp.rename(draft, path)

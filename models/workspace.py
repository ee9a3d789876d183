"""The workspace folder: settings, inbox, published files and, by default, the database."""

import json
import os
import secrets
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from closemark.errors import ClosemarkError
from models.database import Database
from models.settings import FILE_NAME, Settings, read_settings


def write_atomically(path: Path, content: bytes, *, private: bool = False) -> None:
    """Write a file so that a reader sees the old content or the new, never a part."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.{secrets.token_hex(4)}.part")
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)) as file:
            file.write(content)
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


@dataclass(frozen=True)
class Workspace:
    home: Path
    settings: Settings

    @staticmethod
    def default_home() -> Path:
        return Path(os.environ.get("CLOSEMARK_HOME") or ".")

    @classmethod
    def create(cls, home: Path) -> "Workspace":
        """Make a workspace with its tables."""
        workspace = cls.lay_out(home)
        workspace.database.migrate()
        return workspace

    @classmethod
    def lay_out(cls, home: Path) -> "Workspace":
        """Make the folders and the settings file that a workspace lacks. Its database is left as it is."""
        home = home.resolve()
        try:
            for folder in ("inbox", "published"):
                (home / folder).mkdir(parents=True, exist_ok=True)
            if not (home / FILE_NAME).exists():
                write_atomically(home / FILE_NAME, Path(__file__).with_name("settings.toml").read_bytes())
        except OSError as error:
            raise ClosemarkError(f"{home}: no workspace can be made here: {error.strerror}.") from None
        return cls.open(home)

    @classmethod
    def open(cls, home: Path | None = None) -> "Workspace":
        """Open `home`, else CLOSEMARK_HOME, else the current folder.

        Where the environment names a database, the folder needs no settings file.
        """
        home = (home or cls.default_home()).resolve()
        settings = read_settings(home)
        if not (home / FILE_NAME).exists() and settings.database_url is None:
            raise ClosemarkError(
                f"{home} is no workspace: it has no {FILE_NAME}. "
                "Make one with `closemark init DIR`, and name it with --home or CLOSEMARK_HOME."
            )
        return cls(home, settings)

    @cached_property
    def database(self) -> Database:
        url = self.settings.database_url
        return Database(url.get_secret_value() if url else f"sqlite:///{self.home / 'closemark.db'}")

    @property
    def inbox(self) -> Path:
        return self.home / "inbox"

    @cached_property
    def private(self) -> Path:
        """The folder for passwords, locks and the addresses of what is running. Only its owner can read it."""
        folder = self.home / ".closemark"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder

    def secret(self, name: str) -> str:
        """A password that is generated when first asked for."""
        file = self.private / name
        if not file.exists():
            draft = file.with_suffix(f".{secrets.token_hex(4)}")
            write_atomically(draft, secrets.token_hex(16).encode(), private=True)
            try:
                file.hardlink_to(draft)  # fails if another process was quicker, whose password then holds
            except FileExistsError:
                pass
            finally:
                draft.unlink()
        return file.read_text().strip()

    @property
    def flower_password(self) -> str:
        given = self.settings.flower_password
        return given.get_secret_value() if given else self.secret("flower-password")

    def running(self) -> dict[str, Any]:
        """What `up` has started here: `pid`, `broker_port`, `flower` and `web`. Empty if it is not running."""
        try:
            running = json.loads((self.home / ".closemark" / "running.json").read_text())
            os.kill(running["pid"], 0)
        except (OSError, ValueError):
            return {}
        return running

    @property
    def broker_url(self) -> str | None:
        """The broker that is set, or else the embedded one. None if that is not running."""
        if self.settings.broker_url:
            return self.settings.broker_url.get_secret_value()
        port = self.running().get("broker_port")
        return f"redis://:{self.secret('broker-password')}@127.0.0.1:{port}/0" if port else None

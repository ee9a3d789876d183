"""Settings for sending files and notices: destinations, mail, webhooks, and who is told what."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, model_validator

ROLES = ("operator", "approver", "ceo", "risk", "compliance", "asset_owner", "verifier")
VARIABLE = re.compile(r"\$\{(\w+)\}")
"""${NAME} stands for the value of an environment variable, which is looked up only when it is needed."""


def is_address(text: str) -> bool:
    return bool(re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[A-Za-z0-9.-]+", text, re.ASCII))


def _address(text: str) -> str:
    if not is_address(text):
        raise ValueError(f'"{text}" is no e-mail address. Write one such as operator@example.com, with no name.')
    return text


def _label(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", text):
        raise ValueError("is no fit name. Use up to 60 letters, digits, - and _.")
    return text


def _role(text: str) -> str:
    if text not in ROLES and (near := get_close_matches(text.lower(), ROLES, n=1, cutoff=0.8)):
        raise ValueError(f'"{text}" would be told nothing. Did you mean "{near[0]}"?')
    return text


Address = Annotated[str, AfterValidator(_address)]
Label = Annotated[str, AfterValidator(_label)]
Role = Annotated[str, AfterValidator(_role)]


def names_product(patterns: Iterable[str], product: str) -> bool:
    return any(fnmatchcase(product, pattern) for pattern in patterns)


class SettingsTable(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)


class ServerSettings(SettingsTable):
    """A server to be reached. In `url`, `user` and any secret, ${NAME} stands for an environment variable."""

    url: SecretStr | None = None
    """The address."""
    user: str | None = None
    """The login name or, for S3, the access key's id."""
    password: SecretStr | None = None
    """The password, the passphrase of `key_file` or, for S3, the secret key."""
    ca_file: str | None = None
    """The certificates to trust, for a server with a private authority. Default: the usual ones."""
    timeout_seconds: float = Field(default=20, gt=0, le=3600)
    """How long the server may stay silent. Default: 20."""

    @property
    def address(self) -> str:
        """The URL as it is written, with its variables and placeholders."""
        return self.url.get_secret_value() if self.url else ""

    @property
    def scheme(self) -> str:
        """The URL's scheme. It is empty where there is no URL, or all of it is in a variable."""
        return self.address.partition("://")[0].lower() if "://" in self.address else ""

    def require_scheme(self, *schemes: str) -> None:
        if self.scheme not in schemes and not ("https" in schemes and VARIABLE.fullmatch(self.address)):
            raise ValueError(f"url must start with {' or '.join(f'{scheme}://' for scheme in schemes)}.")


class FileStore(ServerSettings):
    """A folder: here, on an SFTP server or in S3."""

    folder: str | None = None
    """A folder on this machine, in place of `url`. A relative one is within the workspace."""
    key_file: str | None = None
    """SFTP: the private key with which to log in."""
    host_key: str | None = None
    """SFTP: the server's public key, such as "ssh-ed25519 AAAA...". Default: that in `known_hosts`."""
    known_hosts: str = "~/.ssh/known_hosts"
    """SFTP: the file of trusted servers."""
    endpoint: str | None = None
    """S3: the address of a service other than Amazon's."""
    region: str = "us-east-1"
    """S3: the bucket's region."""
    cloud_credentials: bool = False
    """S3: whether to search for keys as Amazon's tools do, in place of `user` and `password`. Default: false."""
    products: tuple[str, ...] = ("*",)
    """The ids of the products that it serves, in which * stands for any text. Default: all."""

    @model_validator(mode="after")
    def _both_keys(self) -> Self:
        if self.scheme == "s3" and (self.user is None) != (self.password is None):
            raise ValueError("S3 needs both user (the access key's id) and password (the secret key), or neither.")
        return self


class Destination(FileStore):
    entitled: bool = False
    """Whether it also gets restricted files, under restricted/. Default: false."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if bool(self.url) == bool(self.folder):
            raise ValueError("needs either folder or url.")
        if self.url:
            self.require_scheme("sftp", "s3")
        return self


class Mail(SettingsTable):
    host: str
    """The SMTP server."""
    security: Literal["starttls", "ssl", "none"] = "starttls"
    """How the connection is encrypted. Default: starttls."""
    port: int | None = Field(default=None, ge=1, le=65535)
    """The server's port. Default: 587 for starttls, 465 for ssl, else 25."""
    sender: Address
    """The address from which notices come."""
    user: str | None = None
    """The login name. Default: no login."""
    password: SecretStr | None = None
    """The login's password. Write ${NAME} for an environment variable."""
    ca_file: str | None = None
    """The certificates to trust, for a server with a private authority. Default: the system's."""
    timeout_seconds: float = Field(default=20, gt=0, le=3600)
    """How long the server may stay silent. Default: 20."""


class Webhook(ServerSettings):
    secret: SecretStr
    """The key with which each request is signed."""
    roles: tuple[Role, ...] = ()
    """It gets every notice that these roles get."""
    products: tuple[str, ...] = ()
    """It gets every notice that the subscribers of these products get. * stands for any text."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_scheme("https", "http")
        if not (self.roles or self.products):
            raise ValueError('would be told nothing. Give it roles, such as ["operator"], or products.')
        return self


class Subscribers(SettingsTable):
    products: tuple[str, ...]
    """The ids of the products whose news they get, in which * stands for any text."""
    addresses: tuple[Address, ...]
    """The e-mail addresses. Each gets a message of its own."""

"""A workspace's settings: closemark.toml, overridden by CLOSEMARK_* in the environment."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from closemark.definitions.problems import problems_of
from closemark.definitions.toml_text import parse_toml, read_toml_text
from closemark.errors import InputError, Problem
from models.connections import Address, Destination, Label, Mail, Role, Subscribers, Webhook
from models.source_settings import Source

FILE_NAME = "closemark.toml"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="CLOSEMARK_", env_ignore_empty=True, extra="forbid", frozen=True, use_attribute_docstrings=True
    )

    database_url: SecretStr | None = None
    """postgresql://USER:PASSWORD@HOST/NAME. Default: SQLite, in the workspace."""
    broker_url: SecretStr | None = None
    """redis://:PASSWORD@HOST:6379/0. Default: the embedded server that `closemark up` starts."""
    workers: int = Field(default=min(4, max(2, os.cpu_count() or 2)), ge=1, le=256)
    """The number of processes of each worker. Default: the number of cores, from 2 to 4."""
    four_eyes: bool = False
    """Whether a second person must approve decisions and amendments for every product."""
    flower_host: str = "127.0.0.1"
    """The address on which Flower listens."""
    flower_port: int = Field(default=5555, ge=0, le=65535)
    """Flower's port. `up` takes a free port where this one is busy."""
    flower_password: SecretStr | None = None
    """The password of Flower's user, `closemark`. Default: generated once for the workspace."""
    web_host: str = "127.0.0.1"
    """The address on which the desk listens."""
    web_port: int = Field(default=8600, ge=0, le=65535)
    """The desk's port. `up` takes a free port where this one is busy."""
    web_behind_https: bool = False
    """Set it where a proxy serves the desk over HTTPS, so that its cookies are marked secure."""
    flower_url: str | None = None
    """Flower's address as a browser reaches it, for the desk's links. Default: the one that `up` printed."""
    upload_megabytes: int = Field(default=256, ge=1)
    """The largest file that the desk takes."""
    tick_seconds: float = Field(default=2, ge=0.1, le=60)
    """How often Beat looks for products that are due, and for files in the inbox."""
    lease_seconds: float = Field(default=20, ge=1, le=3600)
    """A run that shows no sign of life for this long is started again."""
    retry_seconds: float = Field(default=300, ge=0.1, le=86_400)
    """How often a run that waits for data tries again. A delivery wakes it at once."""
    max_attempts: int = Field(default=5, ge=1, le=100)
    """A step that crashes this many times fails its run."""
    step_limit_seconds: int = Field(default=1800, ge=10)
    """A step that takes longer counts as stuck, and its process is replaced."""
    settle_seconds: float = Field(default=2, ge=0, le=3600)
    """A file in the inbox is read once it has not changed for this long."""

    sources: dict[Label, Source] = {}
    """Where the fetch step gets data, by name."""
    destinations: dict[Label, Destination] = {}
    """Where published files go besides the workspace, by name."""
    mail: Mail | None = None
    """The server through which notices are sent. Default: none."""
    roles: dict[Role, tuple[Address, ...]] = {}
    """The e-mail addresses of each role, such as operator and approver."""
    subscribers: dict[Label, Subscribers] = {}
    """Lists of those who get the news of some products, by name."""
    webhooks: dict[Label, Webhook] = {}
    """Programs that are told of notices, by name."""

    @model_validator(mode="after")
    def _addresses_need_mail(self) -> Self:
        if (self.roles or self.subscribers) and not self.mail:
            raise ValueError("[roles] and [subscribers] need [mail], with its host and sender.")
        return self

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: SecretStr | None) -> SecretStr | None:
        return _with_scheme(url, ("postgresql", "postgres", "postgresql+psycopg", "sqlite"))

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: SecretStr | None) -> SecretStr | None:
        return _with_scheme(url, ("redis", "rediss", "redis+socket"))

    @classmethod
    def settings_customise_sources(  # type: ignore[override]
        cls, settings_cls: Any, init_settings: Any, env_settings: Any, **others: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings


def _with_scheme(url: SecretStr | None, schemes: tuple[str, ...]) -> SecretStr | None:
    if url and not url.get_secret_value().startswith(tuple(f"{scheme}://" for scheme in schemes)):
        raise ValueError(f"must be a URL that starts with {schemes[0]}://.")
    return url


def read_settings(home: Path) -> Settings:
    file = home / FILE_NAME
    table = parse_toml(read_toml_text(file), str(file)) if file.exists() else {}
    try:
        return Settings(**table)
    except ValidationError as error:
        problems = problems_of(error, Settings, str(file))
        raise InputError(_where_set(problem) for problem in problems) from None
    except SettingsError as error:
        raise InputError([Problem("the environment", "", f"{error}. Write a table as JSON.")]) from None


def _where_set(problem: Problem) -> Problem:
    if re.search(r"(password|secret|url|headers\.[^.]*)$", problem.place):  # its value is not to be shown
        problem = replace(problem, message=re.sub(r", not .*", ".", problem.message))
    variable = f"CLOSEMARK_{problem.place.upper()}"
    return Problem("the environment", variable, problem.message) if os.environ.get(variable) else problem

"""Every setting of the service. Each is read from the variable `INTERSHIFT_` + its name in capitals."""

import base64
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from intershift_storage import webhook_urls
from intershift_storage.errors import CannotStart

_MIB = 1 << 20
_GIB = 1 << 30
# Both databases refuse a value of about 1 GB.
LARGEST_DOCUMENT = 900 * _MIB
_SHORTEST_KEY = 16

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Settings(BaseSettings):
    """Keyword arguments win over the environment. A bad value raises `CannotStart`."""

    model_config = SettingsConfigDict(env_prefix="INTERSHIFT_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(Path(".intershift"), description="Holds the SQLite database")
    database_url: str | None = Field(None, repr=False, description="`postgresql://...` or `sqlite:///...`")
    redis_url: str | None = Field(
        None,
        repr=False,
        description="`redis://...`, `rediss://...`, `sentinel://...` or `redis+socket:///path`",
    )
    redis_prefix: str | None = Field(
        None, pattern=r"^[!-~]+$", description="Begins every key and channel. By default, the database's own"
    )
    root_path: str = Field(
        "", pattern=r"^(/[\w.~-]+)*/?$", description="The path under which a proxy offers it"
    )
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = Field((), description="Keys, separated by commas")
    log_level: Literal["debug", "info", "warning", "error"] = Field("info", description="The least to log")

    lease_seconds: Positive = Field(30, description="How long a silent worker keeps its jobs")
    max_attempts: int = Field(5, ge=3, description="Tries before a job that kills its worker fails")
    overrun_seconds: Positive = Field(
        600, description="How long past its `time_limit` a job may run before its process is ended"
    )
    database_timeout_seconds: Positive = Field(30, description="How long to wait for a busy database")
    retention_days: Positive | None = Field(None, description="Delete work that ended this long ago")

    exchange_dir: Path | None = Field(None, description="The folder of schedules' sources and destinations")
    webhook_urls: Annotated[tuple[str, ...], NoDecode] = Field(
        (), repr=False, description="A webhook must lie under one of these, separated by commas"
    )
    webhook_secret: Annotated[tuple[SecretStr, ...], NoDecode] = Field(
        (), description="Signs the events. Several, separated by commas, each sign"
    )
    webhook_timeout_seconds: Positive = Field(15, description="How long a receiver may take to answer")

    max_body_bytes: PositiveInt = Field(8 * _GIB, description="An upload as sent")
    max_decompressed_bytes: PositiveInt = Field(16 * _GIB, description="An upload once unpacked")
    max_barren_bytes: PositiveInt = Field(16 * _MIB, description="Input in a row that holds no instance")
    max_expansion: PositiveInt = Field(500, description="An upload's unpacked size over its packed one")
    max_occurrences: PositiveInt = Field(20_000, description="Occurrences of a calendar's recurring events")
    max_line_bytes: int = Field(
        512 * _MIB, gt=0, le=LARGEST_DOCUMENT, description="One line, or one instance as JSON"
    )
    max_table_bytes: PositiveInt = Field(512 * _MIB, description="A table, which is read whole")
    max_table_cells: PositiveInt = Field(50_000_000, description="Cells in a table")
    max_nesting: PositiveInt = Field(32, description="Levels of brackets in JSON")
    max_instances: PositiveInt = Field(10_000_000, description="Instances in a batch or a schedule")
    max_intervals: PositiveInt = Field(10_000_000, description="Intervals or boxes in an instance")
    max_time_limit: Positive = Field(3600, description="The largest `time_limit`, in seconds")
    max_wait_seconds: Positive = Field(600, description="A longer `?wait=` is cut to this")

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            # Pydantic's own message repeats the value, which may be a secret.
            fault = error.errors()[0]
            cause = fault["msg"].removeprefix("Value error, ")
            raise CannotStart(f"INTERSHIFT_{str(fault['loc'][0]).upper()}: {cause}") from None

    @field_validator("api_keys", "webhook_urls", "webhook_secret", mode="before")
    @classmethod
    def _split_keys(cls, keys: object) -> object:
        return keys.replace(",", " ").split() if isinstance(keys, str) else keys

    @field_validator("webhook_urls")
    @classmethod
    def _check_urls(cls, urls: tuple[str, ...]) -> tuple[str, ...]:
        for url in urls:
            webhook_urls.parse(url)
        return urls

    @field_validator("webhook_secret")
    @classmethod
    def _check_secrets(cls, secrets: tuple[SecretStr, ...], known: ValidationInfo) -> tuple[SecretStr, ...]:
        try:
            usable = all(len(signing_key(secret)) >= _SHORTEST_KEY for secret in secrets)
        except ValueError:
            usable = False
        if not usable or (known.data.get("webhook_urls") and not secrets):
            raise ValueError(
                "webhooks need 16 or more random bytes in base64: whsec_$(openssl rand -base64 32)"
            )
        return secrets

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level


def signing_key(secret: SecretStr) -> bytes:
    """The bytes of a secret that is written as Standard Webhooks has it."""
    text = secret.get_secret_value().removeprefix("whsec_").rstrip("=")
    return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)

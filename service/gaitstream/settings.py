"""Every setting of the service. Each is a GAITSTREAM_* environment variable; docs/operation.md lists them."""

import re
from dataclasses import fields
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    HttpUrl,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from gaitstream.notify.events import EVENT_TYPES, FLAG_RAISED
from gaitstream.notify.mail import MailServer, checked_address
from gaitstream.notify.webhook import signing_key
from gaitstream.outcomes.rules import Rules

PREFIX = "GAITSTREAM_"
_RULES = Rules()


class CannotStart(Exception):
    """A setting or a resource is unusable. The message is a sentence for the operator."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False, protected_namespaces=()
    )

    data_dir: Path = Path("gaitstream-data")
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    admin_token: SecretStr | None = None
    models_dir: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    retention_days: float = Field(14, gt=0, le=36_500)
    rate_per_s: float = Field(200, gt=0)
    rate_burst: int = Field(15_000, ge=1)  # a collector that was offline all day sends 12,240 batches
    webhook_url: HttpUrl | None = None
    webhook_secret: SecretStr | None = None
    webhook_types: Annotated[tuple[str, ...], NoDecode] = (FLAG_RAISED,)
    smtp_url: SecretStr | None = None
    mail_from: Annotated[str, AfterValidator(checked_address)] | None = None
    public_url: HttpUrl | None = None
    fhir_namespace: str | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    postgres_url: SecretStr | None = None
    nats_url: SecretStr | None = None
    nats_replicas: int = Field(1, ge=1, le=5)

    day_start: time = _RULES.day_start
    day_end: time = _RULES.day_end
    longest_threshold_min: int = Field(_RULES.longest_threshold_min, ge=1)
    shortest_threshold_min: int = Field(_RULES.shortest_threshold_min, ge=1)
    trim: float = Field(_RULES.trim, ge=0, lt=0.5)
    max_gap_windows: int = Field(_RULES.max_gap_windows, ge=0, le=60)
    fall_mps: float = Field(_RULES.fall_mps, gt=0)
    min_wear_h: float = Field(_RULES.min_wear_h, ge=0, le=24)
    min_valid_days: int = Field(_RULES.min_valid_days, ge=1, le=366)

    @property
    def rules(self) -> Rules:
        return Rules(**{field.name: getattr(self, field.name) for field in fields(Rules)})

    @property
    def database_path(self) -> Path:
        return self.data_dir / "gaitstream.sqlite"

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if isinstance(value, str):
            return tuple(origin.rstrip("/") for origin in value.replace(",", " ").split())
        return value

    @field_validator("webhook_types", mode="before")
    @classmethod
    def _known_types(cls, value: Any) -> Any:
        types = value.replace(",", " ").split() if isinstance(value, str) else value
        if unknown := [each for each in types if each not in (*EVENT_TYPES, "all")]:
            raise ValueError(f"{unknown[0]!r} is no type; give all, or some of {', '.join(EVENT_TYPES)}")
        return EVENT_TYPES if "all" in types else tuple(types)

    @field_validator("day_start", "day_end", mode="before")
    @classmethod
    def _clock_time(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        hours, _, minutes = value.strip().partition(":")
        if not (hours.isdecimal() and (minutes or "0").isdecimal()):
            raise ValueError("give hours and minutes, such as 05:00")
        return time() if (int(hours), int(minutes or 0)) == (24, 0) else time(int(hours), int(minutes or 0))

    @field_validator("admin_token", mode="before")
    @classmethod
    def _fits_a_header(cls, value: Any) -> Any:
        if isinstance(value, str) and not ((value := value.strip()) and all("!" <= c <= "~" for c in value)):
            raise ValueError("use ASCII letters, digits and punctuation, with no spaces")
        return value

    @field_validator("fhir_namespace")
    @classmethod
    def _is_a_uri(cls, value: str | None) -> str | None:
        if value and not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:[!-~]+", value):
            raise ValueError("give an absolute URI with no spaces, such as https://example.org/my-study")
        return value

    @field_validator("webhook_secret")
    @classmethod
    def _signs(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not signing_key(value.get_secret_value()):
            raise ValueError("the key is empty")
        return value

    @field_validator("smtp_url")
    @classmethod
    def _is_a_mail_server(cls, value: SecretStr | None) -> SecretStr | None:
        if value:
            MailServer.at(value.get_secret_value())
        return value

    @field_validator("public_url")
    @classmethod
    def _can_start_a_link(cls, value: HttpUrl | None) -> HttpUrl | None:
        if value and (
            value.query is not None or value.fragment is not None or value.username or value.password
        ):
            raise ValueError("give the dashboard's address alone, such as https://gait.example.org")
        return value

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if time() < self.day_end <= self.day_start:
            raise ValueError(f"{PREFIX}DAY_END must be later than {PREFIX}DAY_START")
        if self.shortest_threshold_min > self.longest_threshold_min:
            raise ValueError(f"{PREFIX}SHORTEST_THRESHOLD_MIN is above {PREFIX}LONGEST_THRESHOLD_MIN")
        for needs, needed in (
            ("tls_key", "tls_cert"),
            ("webhook_url", "webhook_secret"),
            ("smtp_url", "mail_from"),
            ("smtp_url", "public_url"),
            ("nats_url", "postgres_url"),
        ):
            if getattr(self, needs) and not getattr(self, needed):
                raise ValueError(f"{PREFIX}{needs.upper()} needs {PREFIX}{needed.upper()} as well")
        return self


def read_settings(**flags: Any) -> Settings:
    """Read the settings from the environment, and from those flags that were given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        name = f"{PREFIX}{str(fault['loc'][0]).upper()}: " if fault["loc"] else ""
        raise CannotStart(f"{name}{fault['msg'].removeprefix('Value error, ')}.") from None

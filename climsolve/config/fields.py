"""The base of every config block, and the types of its values."""

from __future__ import annotations

import copy
import functools
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    create_model,
    model_validator,
)

from climsolve.config.text import parse_integer, parse_number


@dataclass(frozen=True)
class Attachment:
    """A file that a config names. It is read once, so what is hashed is what is solved."""

    name: str
    """Its name in the run directory."""
    content: bytes = field(repr=False)
    origin: str = field(compare=False)
    """Where it came from, for messages."""
    beside: tuple[tuple[str, bytes], ...] | None = field(default=None, repr=False)
    """The files sent with it, where its own folder is out of reach."""


def _attach(value: Any, info: ValidationInfo) -> Attachment:
    attachment: Attachment = typing.cast(Any, info.context).attach(value)
    return attachment


def _flag(value: Any) -> bool:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
    if str(value).lower() not in words:
        raise ValueError("expected true or false")
    return words[str(value).lower()]


def _cut(value: Any) -> float | str:
    if value is None or str(value).lower() == "none":
        return "none"
    if (number := parse_number(value)) <= 0:
        raise ValueError("expected a positive number, or none")
    return number


Number = Annotated[float, BeforeValidator(parse_number)]
Integer = Annotated[int, BeforeValidator(parse_integer)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Limit = Annotated[Any, PlainValidator(_cut), WithJsonSchema({"type": ["number", "string"]})]
"""A positive number, or "none"."""
File = Annotated[
    Attachment,
    PlainValidator(_attach),
    PlainSerializer(lambda file: file.name),
    WithJsonSchema({"type": "string"}),
]


Heading = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int) else v)]
"""Of a table's column; or its number."""


def bounded(default: float, low: float, high: float, description: str) -> Any:
    return Field(default, ge=low, le=high, description=description)


def added(default: Any, **options: Any) -> Any:
    """A key that a released block lacked. It is stored only if changed, so old hashes hold."""
    return Field(default, json_schema_extra={"sparse": True}, **options)


class Block(BaseModel):
    """Refuses unknown keys, and takes keys and choices in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    calibrations: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """For each value of a `calibration` key, the defaults that differ from the fields' own."""

    @classmethod
    @functools.cache
    def config_keys(cls) -> Mapping[str, Any]:
        """The fields, by their names in a config."""
        return {info.alias or name: info for name, info in cls.model_fields.items()}

    @classmethod
    @functools.cache
    def _spelling(cls) -> Mapping[str, str]:
        return {key.lower(): key for key in cls.config_keys()}

    @classmethod
    @functools.cache
    def _sparse(cls) -> list[tuple[str, Any]]:
        return [(k, info.default) for k, info in cls.model_fields.items() if info.json_schema_extra]

    def stored(self) -> dict[str, Any]:
        """As plain data, under the names of a config."""
        unchanged = {name for name, value in self._sparse() if getattr(self, name) == value}
        return self.model_dump(mode="json", by_alias=True, exclude=unchanged)

    def default(self, name: str) -> Any:
        """Of a key, under this block's calibration."""
        calibration = self.calibrations.get(getattr(self, "calibration", ""), {})
        return calibration[name] if name in calibration else self._default(name)

    @classmethod
    @functools.cache
    def _default(cls, name: str) -> Any:
        return cls.model_fields[name].get_default(call_default_factory=True)

    @classmethod
    @functools.cache
    def kind_name(cls) -> str:
        return str(cls.model_fields["kind"].default)

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        fields = cls.config_keys()
        spelling, values = cls._spelling(), {}
        for name, value in given.items():
            key = name if name in fields else spelling.get(str(name).lower(), str(name))
            if key in values:
                raise ValueError(f"{key} is given twice")
            if key in fields and isinstance(value, str):
                lower = value.strip().lower()
                value = lower if lower in choices(fields[key].annotation) else value
            values[key] = value
        return {**cls.calibrations.get(str(values.get("calibration")), {}), **values}


@functools.cache
def choices(annotation: Any) -> tuple[Any, ...]:
    """The words that a field takes."""
    if typing.get_origin(annotation) is Literal:
        return typing.get_args(annotation)
    return tuple(word for part in typing.get_args(annotation) for word in choices(part) if word)


def is_whole(annotation: Any) -> bool:
    """Whether a field's numbers are whole."""
    return annotation is int or any(map(is_whole, typing.get_args(annotation)))


def nested(annotation: Any) -> type[Block] | None:
    """The block that a field holds, if it holds one."""
    options = (annotation, *typing.get_args(annotation))
    return next((o for o in options if isinstance(o, type) and issubclass(o, Block)), None)


AnyBlock = TypeVar("AnyBlock", bound=Block)


def with_defaults(block: type[AnyBlock], **defaults: Any) -> type[AnyBlock]:
    """A shared block with one model's values as its defaults."""
    fields: dict[str, Any] = {}
    for name, default in defaults.items():
        info = copy.copy(block.model_fields[name])
        options = {"description": info.description, "alias": info.alias}
        options["json_schema_extra"] = info.json_schema_extra  # type: ignore[assignment]
        kind = Annotated[(info.annotation, *info.metadata)] if info.metadata else info.annotation
        fields[name] = (kind, Field(default, **options))  # type: ignore[call-overload]
    return create_model(block.__name__, __base__=block, __doc__=block.__doc__, **fields)


class Simulation(Block):
    """Paths drawn under the solved policy."""

    paths: Integer = Field(1000, ge=0, le=1_000_000, description="Simulated paths; 0 for none")


class Paths(Simulation):
    __doc__ = Simulation.__doc__
    keep: Integer = added(0, ge=0, le=10_000, description="Of those, how many to store in /draws")

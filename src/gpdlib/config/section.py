"""What every section of the config shares: how it reads what people type, and how it complains."""

import difflib
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from gpdlib.errors import InputError
from gpdlib.storage.text import number


def _real(value: Any) -> Any:
    try:
        return number(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"'{value}' is not a number") from None


def listed(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) or hasattr(value, "tolist") else [value]


Real = Annotated[float, BeforeValidator(_real)]
Positive = Annotated[Real, Field(gt=0)]


def _has_choices(annotation: Any) -> bool:
    return get_origin(annotation) is Literal or any(map(_has_choices, get_args(annotation)))


class Section(BaseModel):
    """Unknown keys are errors. Keys and choices may come in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        names, values = {name.lower(): name for name in cls.model_fields}, {}
        for key, value in given.items():
            name = names.get(str(key).strip().lower())
            if name is None:
                close = difflib.get_close_matches(str(key).lower(), names, 1)
                hint = f"did you mean {names[close[0]]}?" if close else f"the keys are {', '.join(cls.model_fields)}"
                raise ValueError(f"unknown key '{key}'; {_COMMA if str(key)[:1].isdigit() else hint}")
            if name in values:
                raise ValueError(f"the key {name} is given twice")
            is_choice = isinstance(value, str) and _has_choices(cls.model_fields[name].annotation)
            values[name] = value.strip().lower() if is_choice else value
        return {name: value for name, value in values.items() if value is not None}

    @classmethod
    def parse(cls, given: Any) -> Self:
        """Validate, with one line for each problem."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError("\n".join(map(_problem, error.errors()))) from None

    def require(self, why: str, *names: str) -> None:
        if missing := [name for name in names if getattr(self, name) is None]:
            raise ValueError(f"{why} needs {', '.join(missing)}")


_COMMA = "inside {...} or [...] a comma ends the value, so write decimals with a point"


def _problem(error: Any) -> str:
    where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    what = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        what = "missing; it has no default"
    elif error["type"] == "model_type":
        what = "should be a mapping of keys to values"
    elif error["type"] != "value_error" and isinstance(error["input"], str | int | float):
        what += f", not {error['input']}"
    return f"{where}: {what}" if where else what

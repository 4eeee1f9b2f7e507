"""What the commands share: option groups, lists in options, and the two output streams."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from stimuli.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines and nothing else.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take dataclasses of options, whose fields Typer sees as the command's own."""

    @wraps(command)
    def flat(**values: Any) -> None:
        _call(command, values)

    parameters = _options_of(command)
    flat.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _options_of(group: Any) -> list[Parameter]:
    return [
        option.replace(kind=Parameter.KEYWORD_ONLY)
        for own in signature(group).parameters.values()
        for option in (_options_of(own.annotation) if is_dataclass(own.annotation) else [own])
    ]


def _call(group: Any, values: Mapping[str, Any]) -> Any:
    own = signature(group).parameters.items()
    return group(
        **{n: _call(p.annotation, values) if is_dataclass(p.annotation) else values[n] for n, p in own}
    )


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def numbers(text: str, option: str) -> tuple[float, ...]:
    try:
        return tuple(float(number) for number in names(text))
    except ValueError:
        raise InputError(f"{option} is '{text}'. Give numbers separated by commas, like 8,10.5,12.") from None


def print_json(line: Mapping[str, Any]) -> None:
    print(json.dumps(line, allow_nan=False), flush=True)


def note(message: str) -> None:
    """Tell the user something without touching standard output."""
    print(message, file=sys.stderr, flush=True)

"""The options, and the way of answering, that several commands share."""

import json
from typing import Any

import click

from vaxcore.engine.errors import InputError

STUDIES = click.Choice(["risk-compensation", "herd-immunity", "exit-strategies"])
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Any other parameter; repeatable.",
)


def pairs(option: str, settings: tuple[str, ...], **flags: Any) -> dict[str, Any]:
    found = {name: value for name, value in flags.items() if value is not None}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"{option} takes NAME=VALUE, not {setting!r}")
        if name in found:
            raise InputError(f"{name} is given twice")
        found[name] = value
    return found


def answer(as_json: bool, numbers: Any, text: str) -> None:
    click.echo(json.dumps(numbers, indent=2, allow_nan=False) if as_json else text)

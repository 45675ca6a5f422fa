"""A description of the public interface. files/interface.json is what it gave at c1ece1e."""

import dataclasses
import inspect

import typer.main

import flexlane
from flexlane.cli import app


def describe():
    """Per public name and per command: its parameters with their defaults, and its members."""
    names = {name: _name(getattr(flexlane, name)) for name in flexlane.__all__}
    commands = {
        name: {flag: str(each.default) for each in command.params for flag in each.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }
    return {
        "names": names,
        "commands": commands,
        "scenario": flexlane.Scenario().model_dump(mode="json"),
    }


def _name(thing):
    if inspect.isfunction(thing):
        return _parameters(thing)
    members = {
        name: _parameters(member) if inspect.isfunction(member) else {}
        for name, member in vars(thing).items()
        if not name.startswith(("_", "model_"))
    }
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    places = {each.name: place for place, each in enumerate(fields) if each.name[0] != "_"}
    return {**members, **places}


def _parameters(function):
    """The place counts only for those that may be passed by position."""
    return {
        each.name: [None if each.kind is each.KEYWORD_ONLY else place, str(each.default)]
        for place, each in enumerate(inspect.signature(function).parameters.values())
    }

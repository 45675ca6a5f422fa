"""The scenario: its fields, checked alone and against each other."""

from __future__ import annotations

from typing import Any, Self

from pydantic import ValidationError, model_validator

from flexlane.errors import InputError
from flexlane.scenario.checks import changed_fields, check_scenario, is_record
from flexlane.scenario.fields import ArmSettings, Fields, Green, Period, SignalPlan, TypeSettings
from flexlane.scenario.fleets import FLEET_KEYS, fleet_defaults, usual_fleet
from flexlane.scenario.wording import describe


class Scenario(Fields):
    """One run. docs/scenarios.md describes each field."""

    def __init__(self, /, **fields: Any) -> None:
        if is_record(fields):  # one that names no fleet is from when there was only the paper's
            fields.setdefault("fleet", "paper")
        given = {k: v for k, v in fields.items() if not (v is None and k in FLEET_KEYS)}
        try:
            super().__init__(**given)
        except ValidationError as error:
            tables = Scenario, Period, TypeSettings, ArmSettings, SignalPlan, Green
            known = [key for table in tables for key in table.model_fields]
            raise InputError(describe(error, known)) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # These are defaults, so they go past the model's record of what was given.
        given, values = self.model_fields_set, vars(self)
        if "fleet" not in given:
            values["fleet"] = usual_fleet(self)
        values.update((k, v) for k, v in fleet_defaults(self).items() if k not in given)
        check_scenario(self)
        return self

    def replace(self, **changes: Any) -> Scenario:
        """A validated copy with some fields changed."""
        return Scenario(**{**chosen_fields(self), **changes})


def chosen_fields(scenario: Scenario) -> dict[str, Any]:
    """The fewest fields that give this scenario, and that still hold if others are changed."""
    fields = scenario.model_dump(mode="json", exclude_defaults=True, exclude=set(FLEET_KEYS))
    given = [key for key in FLEET_KEYS if key in scenario.model_fields_set]
    if is_record(scenario.model_fields_set):
        given = ["fleet", *changed_fields(scenario, FLEET_KEYS)]
    return fields | {key: getattr(scenario, key) for key in given}

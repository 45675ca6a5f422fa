"""The scenario: its fields, checked alone and against each other."""

from __future__ import annotations

from typing import Any, Self

from pydantic import ValidationError, model_validator

from flexlane.errors import InputError
from flexlane.scenario.checks import check_scenario
from flexlane.scenario.fields import ArmSettings, Fields, Green, Period, SignalPlan, TypeSettings
from flexlane.scenario.wording import describe


class Scenario(Fields):
    """One run. The defaults are the paper's; docs/scenarios.md describes each field."""

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            tables = Scenario, Period, TypeSettings, ArmSettings, SignalPlan, Green
            known = [key for table in tables for key in table.model_fields]
            raise InputError(describe(error, known)) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_scenario(self)
        return self

    def replace(self, **changes: Any) -> Scenario:
        """A validated copy with some fields changed."""
        return Scenario(**{**self.model_dump(exclude_defaults=True), **changes})

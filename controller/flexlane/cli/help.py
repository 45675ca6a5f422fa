"""Help for those who type a command: flags grouped by purpose, and hints for usual slips."""

from typing import Any

from typer.core import TyperCommand

from flexlane.errors import InputError

# By the names of the commands' parameters. The rest are listed last.
_GROUPS = {
    "What to run": "scenario method methods fleet seed seeds settings param",
    "Generated traffic": "volume volumes split splits vehicles duration warmup scale grid",
    "People": "automated automated_types pedestrians",
    "Part of a count file or of your network's time": "start end",
    "A count file": "counts as_counted site date directions date_order sheet arms codes",
    "Your own SUMO network": "sumocfg net routes junction open_lanes",
    "Imperfect vehicles": "plant speed_noise position_noise command_delay packet_loss breakdown",
    "Output": "out gui fcd",
}


class GroupedCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        parameters = self.get_params(ctx)
        takes_files = any(each.param_type_name == "argument" for each in parameters)
        if args and args[0].endswith(".toml") and not takes_files:
            raise InputError(f"a scenario file needs its flag: --scenario {args[0]}")
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if key := _scenario_key(getattr(error, "option_name", ""), parameters):
                raise InputError(f"{key} has no flag of its own; write --set {key}=VALUE") from None
            raise

    def format_options(self, ctx: Any, formatter: Any) -> None:
        titles = {name: title for title, names in _GROUPS.items() for name in names.split()}
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", *_GROUPS, "Other")}
        for parameter in self.get_params(ctx):
            rest = "Arguments" if parameter.param_type_name == "argument" else "Other"
            if record := parameter.get_help_record(ctx):
                sections[titles.get(parameter.name or "", rest)].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def _scenario_key(flag: str, parameters: list[Any]) -> str | None:
    """The field of a scenario that an unknown flag is named after."""
    if not flag or any({flag, f"{flag}s"} & set(each.opts) for each in parameters):
        return None
    from flexlane.scenario import Scenario

    key = flag.lstrip("-").replace("-", "_")
    return key if key in Scenario.model_fields else None

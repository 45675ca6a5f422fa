"""Help pages whose flags are grouped by purpose."""

from typing import Any

from typer.core import TyperCommand

# By the names of the commands' parameters. The rest are listed last.
_GROUPS = {
    "What to run": "scenario method methods seed seeds settings",
    "Generated traffic": "volume volumes split splits vehicles duration warmup scale grid",
    "People": "automated automated_types pedestrians",
    "A count file": "counts as_counted site date start end directions date_order sheet arms",
    "Your own SUMO network": "sumocfg net routes junction open_lanes",
    "Imperfect vehicles": "plant speed_noise position_noise command_delay packet_loss breakdown",
    "Output": "out gui fcd",
}


class GroupedCommand(TyperCommand):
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

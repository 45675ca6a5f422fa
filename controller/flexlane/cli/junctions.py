"""flexlane junctions"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from flexlane.cli import options
from flexlane.errors import InputError

_LONGEST = 44  # letters of an id


def junctions(
    file: Annotated[Path, Argument(metavar="FILE", help="A .sumocfg file, or a .net.xml file.")],
    routes: options.RoutesOption = None,
    start: options.FromOption = None,
    end: options.ToOption = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.png", help="The map. [out/NAME-junctions.png]")
    ] = None,
) -> None:
    """List a network's signals with their streets and traffic, and draw a numbered map."""
    from flexlane.reports.files import writing_to
    from flexlane.reports.numbered_map import write_numbered_map
    from flexlane.reports.style import label
    from flexlane.results import folder as names
    from flexlane.sumo.given.overview import list_signals

    out = out or Path("out", f"{file.name.split('.')[0]}-junctions.png")
    if out.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--out {out}: name a file that ends in .png, .pdf or .svg")
    with names.needing_room():
        work, fields = names.Workspace(), options.given(None, routes=routes, start=start, end=end)
        signals = list_signals(file, fields, work.path)
    rows = [("Number", "Id", "Arms", "Veh/h", "Streets")]
    for each in signals:
        volume = "" if each.volume is None else f"{each.volume:,.0f}"
        streets = label(" / ".join(each.streets), 200)
        rows.append((each.number, label(each.id, _LONGEST), str(each.arms), volume, streets))
    width = max(len(row[1]) for row in rows)
    for number, name, arms, volume, streets in rows:
        print(f"{number:>6}  {name:<{width}}  {arms:>4}  {volume:>6}  {streets}".rstrip())
    if not any(each.streets for each in signals):
        print("The network has no street names; netconvert keeps them with --output.street-names.")
    with writing_to(out.parent):
        places = {each.number: each.place for each in signals}
        write_numbered_map(work.path / names.NETWORK, places, file.name, out)
    print(f"The map is {out}. To control the first signal: --junction {signals[0].number}")

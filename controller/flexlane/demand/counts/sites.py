"""Tables, grouped by the site that they count."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from flexlane.demand.counts.labels import Label, read_label
from flexlane.demand.counts.model import SeveralSitesError, Site
from flexlane.demand.counts.sheet import BLANK, cell_at, read_count
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.titles import could_name_a_site, is_summary, is_total
from flexlane.demand.counts.vocabulary import has_cars
from flexlane.errors import InputError
from flexlane.words import listing

_STATISTIC = re.compile(r"(?i)\b(?:phf|factor|percent|share|quarter|15.?min)|%")


def group_by_site(tables: list[Table], lane_volumes: list[Table]) -> dict[Site, list[Table]]:
    # Beside counts with times, a table without times is their summary.
    tables = list(_with_spares([t for t in tables if t.timed])) or list(_by_row_label(tables))
    counted = {table.title.site for table in tables}
    tables += [table for table in lane_volumes if table.title.site not in counted]
    tables = _under_one_title(tables)
    named = {table.title.site for table in tables} - {""}
    sheets = {t.sheet.name for t in tables if not (t.title.site or t.title.counted.aside)}
    by_class = any(has_cars(read_label(name).classes) for name in sheets)
    sheets = set() if by_class else set(filter(could_name_a_site, sheets))
    groups: dict[str, list[Table]] = {}
    for table in tables:
        sheet = table.sheet.name if table.sheet.name in sheets and len(sheets) > 1 else ""
        only = min(named) if len(named) == 1 else ""
        groups.setdefault(table.title.site or sheet or only, []).append(table)
    if "" in groups and len(groups) > 1:
        groups["unnamed"] = groups.pop("")
    return {Site(site, max(t.title.name for t in group)): group for site, group in groups.items()}


def _under_one_title(tables: list[Table]) -> list[Table]:
    """Sheets that each count something else are of one site, whatever slips their titles have."""
    sites = Counter(table.title.site for table in tables if table.title.site)
    things = {(t.title.site, t.title.counted, is_summary(t.title.heading)) for t in tables}
    sheets = {(table.sheet.name, table.title.site) for table in tables}
    is_one = len({thing[1:] for thing in things}) == len(things) and len(dict(sheets)) == len(
        sheets
    )
    if len(sites) < 2 or not is_one or any(could_name_a_site(name) for name, _ in sheets):
        return tables
    return [replace(t, title=replace(t.title, site=sites.most_common()[0][0])) for t in tables]


def _with_spares(tables: list[Table]) -> Iterator[Table]:
    """A table without a vehicle is a spare bank or one for pedestrians, whatever it is called."""
    used = set(filter(_has_vehicles, tables))
    sites = {site for table in used for site in (table.title.site, "")}
    for number, table in enumerate(tables):
        spare = table not in used and table.title.site in sites and not table.title.counted.classes
        counted = Label(classes=frozenset([f"table {number}"]), aside="pedestrians")
        yield replace(table, title=replace(table.title, counted=counted)) if spare else table


def _has_vehicles(table: Table) -> bool:
    turns = [index for index, label in table.layout.labels.items() if label.is_turn]
    cells = (cell_at(table.sheet.rows[row], index) for row in table.rows for index in turns)
    return not turns or any(read_count(cell) not in (0, BLANK) for cell in cells)


def _by_row_label(tables: list[Table]) -> Iterator[Table]:
    """Rows of hourly volumes, such as AM Peak and PM Peak, are chosen like sites."""
    for table in tables:
        spare = [index for index in table.layout.spare if index < min(table.layout.labels)]
        groups: dict[str, list[int]] = {}
        for index in table.rows:
            cells = (cell_at(table.sheet.rows[index], i) for i in spare)
            label = " ".join(c for c in cells if c and not c.isdigit() and not is_total(c))
            groups.setdefault(label, []).append(index)
        groups = {k: rows for k, rows in groups.items() if not _STATISTIC.search(k)} or groups
        for label, rows in groups.items():
            site = f"{table.title.site} {label if len(groups) > 1 else ''}".strip()
            yield replace(table, title=replace(table.title, site=site), rows=rows)


def choose_site(sites: list[Site], wanted: str | None, file_name: str) -> Site:
    choices = listing((f"{s.id} ({s.name})" if s.name else s.id for s in sites), 20)
    if wanted is None and len(sites) > 1:
        message = f"{file_name} holds {len(sites)} sites: {choices}. Choose one with --site."
        raise SeveralSitesError(message, sites)
    if wanted is None:
        return sites[0]
    key = _plain(wanted)
    exact = [site for site in sites if site.id == wanted]
    matches = exact or [s for s in sites if key in (_plain(s.id), _plain(s.name or s.id))]
    if len(matches) == 1 or (not sites[0].id and key in file_name.casefold()):
        return (matches or sites)[0]
    if not sites[0].id:
        raise InputError(f"{file_name} names no site. Leave out --site {wanted}.")
    raise InputError(f"--site {wanted} is not one of the sites in {file_name}: {choices}.")


def _plain(name: str) -> str:
    """Spreadsheets turn 007 into 7, and data frames turn 7 into 7.0."""
    return " ".join(name.casefold().split()).removesuffix(".0").lstrip("0") or "0"

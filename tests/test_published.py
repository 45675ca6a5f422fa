"""The manual's figures are the data's."""

import re

import pytest

import tables


@pytest.mark.parametrize("page", tables.PAGES, ids=lambda page: page.name)
def test_every_table_is_what_the_csv_files_give(page):
    text = page.read_text(encoding="utf-8")
    assert "<!-- table" in text
    assert text == tables.filled(page)


def test_the_results_page_has_no_table_of_its_own():
    text = tables.PAGES[0].read_text(encoding="utf-8")
    assert "\n|" not in re.sub(r"<!-- table.*?<!-- end -->", "", text, flags=re.DOTALL)


def cell(seeds, status="ok"):
    return [{"seed": str(seed), "status": status, tables.TRAVEL: str(seed)} for seed in seeds]


def test_a_figure_is_a_mean_with_students_interval():
    assert tables.mean(cell(range(1, 11))) == "5.5 ± 2.2"


@pytest.mark.parametrize(
    "runs", [cell(range(1, 4)), cell(range(2, 12)), cell(range(1, 11), "stuck")]
)
def test_other_seeds_or_a_failed_run_are_not_published(runs):
    with pytest.raises(ValueError, match="one run that is ok for each seed"):
        tables.mean(runs)


def test_a_real_networks_failed_run_is_named_beside_its_figure():
    runs = [run | {"vehicles": "9", "completed": "9", tables.LOSS: "4"} for run in cell((1, 2, 3))]
    runs[0]["status"], runs[1]["status"] = "unsafe", "sumo_collision"
    assert tables.time_loss(runs) == "4.0 ± 0.00 (`unsafe` in 1 of 3 runs)"
    runs[0]["completed"] = "8"
    with pytest.raises(ValueError, match="for each seed"):
        tables.time_loss(runs)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_every_link_in_the_manual_leads_somewhere():
    pages = [*tables.ROOT.glob("*.md"), *tables.ROOT.glob("docs/*.md")]
    links = [
        (page, page.parent / (name or page.name), anchor)
        for page in pages
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    ]
    broken = [
        (page.name, target.name, anchor)
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert len(links) > 100 and not broken

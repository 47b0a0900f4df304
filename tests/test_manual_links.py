"""A reader can find every page of the manual, and each link lands on the heading that it names."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README, MANUAL = ROOT / "README.md", sorted((ROOT / "docs").glob("*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readmes_table_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", prose(README), re.MULTILINE)
    assert sorted(listed) == [page.name for page in MANUAL]


@pytest.mark.parametrize("page", [README, *MANUAL], ids=lambda page: page.name)
def test_links_to_headings_find_them(page):
    links = re.findall(r"\]\(([^)#:]*)#([^)]+)\)", prose(page))
    assert [(name, anchor) for name, anchor in links if anchor not in anchors(page.parent / (name or page))] == []

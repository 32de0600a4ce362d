"""The manual's links, and its lists of pages, studies, packages and figures."""

import re
from pathlib import Path

import pytest

from turnout.report.figures.catalogue import FIGURES

ROOT = Path(__file__).parents[1]
FOLDER_PAGES = [ROOT / folder / "README.md" for folder in (".", "config", "resources", "results")]
PAGES = [*FOLDER_PAGES, *sorted(ROOT.glob("docs/*/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    """The names that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading_that_exist(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_list_of_bundled_studies_is_complete():
    listed = set(re.findall(r"`(.*?)`", prose(ROOT / "config/README.md")))
    assert {file.stem for file in ROOT.glob("config/studies/*.yaml")} - listed == set()


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/.*?\.md)", prose(ROOT / "README.md")))
    assert {page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")} - linked == set()


def test_the_architecture_names_every_package():
    library = ROOT / "src/turnout"
    packages = {file.parent.relative_to(library).as_posix() for file in library.glob("*/**/__init__.py")}
    assert (
        packages - set(re.findall(r"^\| `(.*?)` \|", prose(ROOT / "docs/development/architecture.md"), re.M)) == set()
    )


def test_the_page_of_figures_names_every_figure():
    assert set(FIGURES) - set(re.findall(r"`(.*?)`", prose(ROOT / "docs/reference/figures.md"))) == set()

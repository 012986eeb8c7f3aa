"""The manual's links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The targets that are in this repository."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [target for target in targets if "://" not in target]


def broken_links(page):
    def resolves(target):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        return path.exists() and (not anchor or anchor in anchors(path))

    return [target for target in links(page) if not resolves(target)]


@pytest.mark.parametrize("page", [*PAGES, ROOT / "samples/README.md"], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_anchors_resolve(page):
    assert broken_links(page) == []


def test_a_broken_link_is_seen(tmp_path):
    (page := tmp_path / "a.md").write_text(
        "## One, `two`\n```\n# code\n```\n[a](#one-two) [b](a.md#code) [c](b.md) [d](https://example.org) `x[0](y)`"
    )
    assert broken_links(page) == ["a.md#code", "b.md"]


def test_the_pages_that_the_code_names_exist():
    sources = [path for folder in ("malcodec", "bench", "tests/golden") for path in (ROOT / folder).rglob("*.py")]
    named = {(path.name, name) for path in sources for name in re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8"))}
    assert named
    assert [pair for pair in named if not (ROOT / pair[1]).exists()] == []


def test_the_readme_links_to_every_page():
    assert {target.partition("#")[0] for target in links(PAGES[0])} >= {f"docs/{page.name}" for page in PAGES[1:]}

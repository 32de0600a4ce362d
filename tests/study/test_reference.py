from pathlib import Path

from turnout.study.reference import with_reference


def test_the_manual_has_every_key_as_the_schema_has_it():
    page = (Path(__file__).parents[2] / "docs/reference/study.md").read_text("utf-8")
    assert page == with_reference(page), "Run: python -m turnout.study.reference docs/reference/study.md"
    assert "| `digitraffic.cancelled_rows` | `drop` |" in page

"""Puts the sections, their data, the style and the script into one file."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

import jinja2
import msgspec

from turnout.report.answer import Answer
from turnout.report.component_sheets.sheet import ComponentSheet, packed
from turnout.report.page import basis, findings
from turnout.report.page.blocks import Table
from turnout.report.page.budgets import budget_data
from turnout.report.page.evidence import evidence
from turnout.report.page.maps import map_data
from turnout.report.page.options import options
from turnout.report.page.robustness import robustness
from turnout.report.page.scenarios import removals, scenarios
from turnout.report.programme import page as programme
from turnout.report.results import Results

ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("basics", "table", "viewer", "map", "sheets", "chart", "budget", "programme", "main")
"""They share one scope, and each may use those before it."""
SECTIONS = (
    *(programme.worth, programme.needed_budget),
    options,
    *(findings.money, findings.improvement, findings.flows, findings.causes, findings.importance, evidence),
    *(scenarios, removals),
    *(robustness, findings.traffic, findings.schedule, basis.left_out, basis.assumptions, basis.credits),
)


def report_page(results: Results, answer: Answer, sheets: Sequence[ComponentSheet]) -> str:
    """The report's HTML, which needs no other file and no connection."""
    sections = [section for make in SECTIONS if (section := make(results)).blocks]
    data = {
        "unit": results.yearly_unit,
        "name": results.study.name,
        "noun": results.noun,
        "supports": results.supports,
        "budget": budget_data(results) if "frontier" in results.tables else None,
        "programme": programme.programme_data(results),
        "map": map_data(results),
        "explained": [sheet.name for sheet in sheets],
        "sheets": _base64(packed(sheets)) if sheets else None,
        "tables": [block for section in sections for block in section.blocks if isinstance(block, Table)],
    }
    script = "\n".join((ASSETS / f"{name}.js").read_text("utf-8") for name in SCRIPTS)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"base64": _base64, "kind": lambda block: type(block).__name__}
    return environment.get_template("page.html").render(
        results=results,
        answer=answer,
        sections=sections,
        data=data,
        # Without a "<", no name can end the element that holds the data.
        json=msgspec.json.encode(data).decode().replace("<", "\\u003c"),
        style="".join((ASSETS / f"{name}.css").read_text("utf-8") for name in ("page", "programme")),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()

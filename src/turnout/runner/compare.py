"""`turnout compare`: two results side by side, with the inputs that differ."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from turnout import store
from turnout.analyses.comparison import comparison_tables
from turnout.analyses.outcome import Outcome, Trial, outcome_of
from turnout.report.comparison import Comparison
from turnout.report.exports.spreadsheets import csv_text, sheets_of
from turnout.report.results import Results
from turnout.report.words import Noun, joined, signed
from turnout.runner.manifest import Manifest
from turnout.runner.stored import Stored
from turnout.stages import Tables
from turnout.stages.comparison import outcome, terms_of
from turnout.stages.settings import ForOutcome
from turnout.study.loading import section_in
from turnout.study.scenarios import BASE
from turnout.study.schema import Study
from turnout.study.slices import Horizon

OTHER = "other"
"""What the tables call the second result. The first is the base."""
MOST_LINES = 12


def compared(first: Stored, second: Stored) -> Tables:
    """The three tables of a comparison, and `comparison_inputs`."""
    base = outcome_of(first.tables, terms_of(ForOutcome.of(first.study)), first.tables, Trial())
    tables = comparison_tables({BASE: _with_own_plan(base), OTHER: _outcome(second, first, base)}, {})
    differing = [*_keys(first.manifest, second.manifest), *_files(first.manifest, second.manifest)]
    differing += [*_probabilities(first.tables, second.tables), *_software(first.manifest, second.manifest)]
    return tables | {"comparison_inputs": pd.DataFrame(differing, columns=["kind", "name", BASE, OTHER], dtype="str")}


def _with_own_plan(result: Outcome) -> Outcome:
    return replace(result, trial=Trial(result.plan.get("gain", math.nan), result.plan.get("cost", math.nan)))


def _outcome(second: Stored, first: Stored, base: Outcome) -> Outcome:
    settings = ForOutcome.of(second.study)
    result = outcome_of(second.tables, terms_of(settings), first.tables, Trial())
    actions = [{(one.component, one.action, one.year) for one in side.choices} for side in (base, result)]
    if actions[0] == actions[1] and not result.stranded:
        return _with_own_plan(result)
    system = second.system()
    return outcome(system, settings, Horizon.of(second.study), second.tables, first.tables) if system else result


def _keys(first: Manifest, second: Manifest) -> Iterator[tuple[str, str, str, str]]:
    """A key that an earlier release did not have counts as its default."""
    before, after = (dict(_flat(one.study, Study)) for one in (first, second))
    for key in dict.fromkeys([*before, *after]):
        default = (before.get(key) or after[key])[1]
        old, new = (side[key][0] if key in side else default for side in (before, after))
        if old != new and key.partition(".")[0] not in ("name", "scenarios"):
            yield "key", key, old, new


def _flat(
    content: Mapping[str, Any], kind: type[BaseModel] | None, path: str = ""
) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each key with its value and its default, as text."""
    for key, value in content.items():
        field = kind.model_fields.get(key) if kind else None
        if isinstance(value, dict):
            yield from _flat(value, section_in(field.annotation) if field else kind, f"{path}{key}.")
        else:
            default = None if field is None or field.is_required() else field.default
            yield (
                path + key,
                (_text(value), _text(None if isinstance(default, BaseModel) else to_jsonable_python(default))),
            )


def _text(value: Any) -> str:
    """Files go by their names, since two years' studies lie in different folders."""
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]" if value else ""
    if isinstance(value, str):
        return os.path.basename(value) if os.path.isabs(value) else value
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(one)}" for key, one in value.items() if one) + "}" if value else ""
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else json.dumps(value)


def _files(first: Manifest, second: Manifest) -> Iterator[tuple[str, str, str, str]]:
    """By their names, with their checksums. One that has only been renamed is the same. The study has its keys."""
    before, after = (list(one.inputs.items())[1:] for one in (first, second))
    shared = {checksum for _, checksum in before} & {checksum for _, checksum in after}
    unchanged = {(os.path.basename(file), checksum) for file, checksum in before} & {
        (os.path.basename(file), checksum) for file, checksum in after
    }
    names = [{os.path.basename(file) for file, _ in side} for side in (before, after)]
    old, new = (
        {
            name: checksum
            for file, checksum in side
            if (name := os.path.basename(file), checksum) not in unchanged
            and (name in others or checksum not in shared)
        }
        for side, others in ((before, names[1]), (after, names[0]))
    )
    for name in sorted(old | new):
        yield "file", name, old.get(name, ""), new.get(name, "")


def _probabilities(
    first: Mapping[str, pd.DataFrame], second: Mapping[str, pd.DataFrame]
) -> Iterator[tuple[str, str, str, str]]:
    if "importance" in first and "importance" in second:
        before, after = (
            {name: f"{value:.6g}" for name, value in zip(one.component, one.failure_probability, strict=True)}
            for one in (first["importance"], second["importance"])
        )
        for name in before | after:
            if before.get(name) != after.get(name):
                yield "failure_probability", name, before.get(name, ""), after.get(name, "")


def _software(first: Manifest, second: Manifest) -> Iterator[tuple[str, str, str, str]]:
    old, new = (one.versions.get("turnout_source_sha256", "") for one in (first, second))
    if old != new:
        yield "software", "turnout", old, new


def account(first: Stored, second: Stored, tables: Tables) -> Iterator[str]:
    """The lines for the console."""
    comparison = Comparison(Results(first.study, tables), {BASE: first.study, OTHER: second.study}, "A's plan")
    base, other = comparison.rows
    yield from (f"A: {first.folder}", f"B: {second.folder}", "")
    yield f"In A, the expected loss is {comparison.yearly(base, base['loss'])}."
    if pd.notna(base["plan_gain"]):
        yield f"Its {'programme' if first.study.programme else 'plan'} {comparison.costs_and_saves(base)}."
    yield f"In B, {comparison.headline(other)}"
    yield from comparison.plan_lines(other)
    if bool(first.study.programme) != bool(second.study.programme):
        yield "Only one of them has a programme over years, so their costs and savings are not alike in kind."
    elif pd.notna(base["plan_gain"]) and pd.isna(other["base_plan_gain"]):
        yield "How A's plan would fare in B is not known. That needs B's current stages, or its unchanged inputs."
    if len(units := dict.fromkeys(comparison.side(row).yearly_unit for row in (base, other))) > 1:
        yield "A counts {}, and B counts {}, so their losses may not be alike in kind.".format(*units)
    if not (base["exact"] and other["exact"]):
        yield "Some losses are estimates, so a small difference may be chance."
    yield from _services(comparison, tables["comparison_services"])
    yield from _inputs(tables["comparison_inputs"])


def _services(comparison: Comparison, services: pd.DataFrame, most: int = 5) -> Iterator[str]:
    results, least = comparison.results, 1e-9 * comparison.rows[0]["loss"]
    if len(changed := services[services.loss_change.abs() > least]):
        yield from ("", f"The services whose loss changed most, in {results.yearly_unit}:")
    for row in changed.head(most).to_dict("records"):
        old, new = (signed(row[key] * results.study.periods_a_year) for key in ("base_loss", "loss"))
        name, is_gone = row["service"] if pd.notna(row["service"]) else row["base_service"], pd.isna(row["service"])
        yield f"  {name}: {old} in A, {new} in B" + (
            " (only in A)" if is_gone else " (only in B)" * pd.isna(row["base_service"])
        )


def _inputs(differing: pd.DataFrame) -> Iterator[str]:
    yield from ("", "What differs:" if len(differing) else "No key and no input differs.")
    rows = {kind: group.to_dict("records") for kind, group in differing.groupby("kind")}
    keys = [
        f"  {row['name']}: {row[BASE] or 'nothing'} in A, {row[OTHER] or 'nothing'} in B" for row in rows.get("key", ())
    ]
    yield from keys[:MOST_LINES]
    if len(keys) > MOST_LINES:
        yield f"  and {Noun('further key', 'further keys').counted(len(keys) - MOST_LINES)}"
    for kind, changed, plural in (
        ("file", "Changed files", "Files"),
        ("failure_probability", "Changed failure probabilities", "Components"),
    ):
        headings = {(True, True): changed, (True, False): f"{plural} only in A", (False, True): f"{plural} only in B"}
        for sides, heading in headings.items():
            if names := [row["name"] for row in rows.get(kind, ()) if (bool(row[BASE]), bool(row[OTHER])) == sides]:
                yield f"  {heading}: {joined(names)}"
    if "software" in rows:
        yield "  The version of Turnout. The manual's page on upgrading lists the results that were corrected."


def write_tables(tables: Tables, study: Study, folder: Path) -> None:
    """As CSV files for spreadsheets."""
    for name, sheet in sheets_of(Results(study, tables)).items():
        store.write_text(csv_text(sheet), folder / f"{name}.csv")

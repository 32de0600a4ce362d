"""Copies of bundled studies, and edits of every kind of key and input in them, with values drawn at random."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]


def copy_of(name, folder):
    """The study's file, in a folder that also holds its inputs."""
    text = (ROOT / f"config/studies/{name}.yaml").read_text("utf-8")
    for source in set(re.findall(r"resources/(?:demo|examples/[\w-]+)", text)):
        shutil.copytree(ROOT / source, folder / Path(source).name)
    (folder / "study.yaml").write_text(re.sub(r"\.\./\.\./resources/(examples/)?", "", text), "utf-8")
    return folder / "study.yaml"


@dataclass
class Key:
    """Sets the key to one of the values. None removes it."""

    name: str
    values: list

    def apply(self, file, chance):
        section = study = yaml.safe_load(file.read_text("utf-8"))
        *parents, last = self.name.split(".")
        for parent in parents:
            section = section.setdefault(parent, {})
        section[last] = chance.choice([value for value in self.values if value != section.get(last)])
        if section[last] is None:
            del section[last]
        file.write_text(yaml.safe_dump(study, sort_keys=False), "utf-8")


@dataclass
class Text:
    """Replaces one match of the pattern. In the replacement, # is a digit drawn at random."""

    name: str
    pattern: str
    replacement: str

    def apply(self, file, chance):
        file = file.parent / self.name
        text = file.read_text("utf-8")
        match = chance.choice(list(re.finditer(self.pattern, text, re.MULTILINE)))
        options = {match.expand(self.replacement.replace("#", digit)) for digit in "123456789"} - {match[0]}
        file.write_text(text[: match.start()] + chance.choice(sorted(options)) + text[match.end() :], "utf-8")


EDITS = {
    "renewals": [
        Key("programme.budget", [170000, 400000]),
        Key("programme.start", [2025, 2026]),
        Key("programme.max_age", [38, 45]),
        Key("traffic.growth", [0, 0.05]),
        Key("components.ageing", [0.02, 0.06]),
        Key("components.action_types.overhaul.life", [2, 6]),
        Text("renewals/register.csv", r"^LNA S4,2003", "LNA S4,199#"),
        Text("renewals/own.csv", r"^2029", "2030"),
    ],
    "winter": [
        Key("network.max_turn_angle", [120, 180]),
        Key("network.listed_routes", [1, 2]),
        Key("network.schematic", [False]),
        Key("traffic.diversion", [0, 0.5]),
        Key("traffic.keep_to", ["left"]),
        Key("traffic.unit", ["trains"]),
        Key("traffic.per", ["year"]),
        Key("components.failure_probability", [0.002, 0.02]),
        Key("components.links", [{"failure_probability": 0.001}]),
        Key("conditions.snow.share", [0.02, 0.3]),
        Key("cut_sets.max_order", [1, 3]),
        Key("side_tables.effort", [2, 3]),
        Key("estimates.seed", [5, 6]),
        Key("estimates.effort", [2, 3]),
        Key("portfolio.plan", [30000, 60000]),
        Key("portfolio.method", ["hierarchical"]),
        Key("portfolio.setups", [None]),
        Key("portfolio.seed", [5, 6]),
        Key("sensitivity.change", [0.25, 0.4]),
        Key("report.components", [["point", "points"]]),
        Text("winter/nodes.csv", r"^F2,Ford", "F2,Junction"),
        Text("winter/links.csv", r"^F1,F2\n", ""),
        Text("winter/traffic.csv", r"\d00$", "#50"),
        Text("winter/components.csv", r"^J3,0.01", "J3,0.0#5"),
        Text("winter/components.csv", r"^(Ford cabinet,.*,)$", r"\1Junction"),
        Text("winter/actions.csv", r",9000", ",#100"),
        Text("winter/needs.csv", r"^F\d,Ford cabinet\n", ""),
        Text("winter/setups.csv", r",\d+$", ",#100"),
    ],
    "what-if": [
        Key("scenarios.plain line.network.remove", [["F1", "F2"], ["F3", "F4"]]),
        Key("scenarios.lean.components.failure_probability", [0.002, 0.02]),
        Key("removals.yearly_saving", [100, 200]),
    ],
    "feed": [
        Key("traffic.gtfs.end", ["2025-06-04", "2025-06-20"]),
        Key("traffic.per", ["day"]),
        Key("traffic.diversion", [0.2, 0.4]),
        Key("components.effect", [0.3, 0.5]),
        Key("end_to_end.rounds", [500, 900]),
        Text("feed/railway.osm", r'v="V1"', 'v="V1#"'),
        Text("feed/railway.osm", r'<way id="2">.*\n', ""),
        Text("feed/gtfs/calendar.txt", r"^daily,1", "daily,0"),
        Text("feed/gtfs/trips.txt", r"daily,regional", "weekdays,regional"),
        Text("feed/freight.csv", r",10$", ",#1"),
    ],
    "recorded": [
        Key("traffic.digitraffic.cancelled_rows", ["keep"]),
        Key("traffic.ends", ["none"]),
        Key("traffic.keep_to", ["left", "right"]),
        Key("components.records.causes", [["P109", "P110"]]),
        Key("uncertainty.draws", [3, 5]),
        Key(
            "delays",
            [
                {"diversion_minutes": 4, "cancel_after_minutes": 90, "classes": {name: {}}}
                for name in ("Cargo", "Commuter")
            ],
        ),
        Text("recorded/2024-02-29_trains.json", r'"differenceInMinutes": 14', '"differenceInMinutes": 2#'),
        Text("demo/layouts/sij.json", r'"x": 1897.8', '"x": 18#0.8'),
    ],
    "recorded-faults": [
        Key("components.records.start", ["2022-01-01", "2023-01-01"]),
        Key("conditions.winter.months", [[1], [11, 12]]),
        Key("economics", [{"value": 50, "years": 10}]),
        Key("uncertainty.volumes", [0.1, 0.2]),
        Text("recorded-faults/faults.csv", r"^S\d\d,2023.*\n", ""),
        Text("recorded-faults/components.csv", r",old$", ",new"),
        Text("recorded-faults/routes.csv", r"^Main line,1,S0[23]\n", ""),
    ],
    "programme": [Text("programme/own.csv", r"^TE S1,heat\n", "")],
    "water-flow": [
        Key("flow.reliability", [0.5, 0.7]),
        Text("water-flow/links.csv", r",15$", ",1#"),
        Text("water-flow/traffic.csv", r"sink,5,", "sink,#,"),
    ],
    "road-bridge": [Key("improvement.steps", [2, 3])],
    "town-roads": [Text("town-roads/town_trips.tntp", r"(: +)[1-9]\d*\.?\d*;", r"\g<1>#1;")],
    "observed-runs": [
        Key("operation.illustrative", [False]),
        Text("observed-runs/runs.csv", r",\d+$", ",#01"),
    ],
}

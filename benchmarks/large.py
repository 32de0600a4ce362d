"""Whole runs on two cores: Finland, also from its records, Cologne, and railways generated with up to 2,000 stations.

python benchmarks/large.py DATA [finland] [uneven] [recorded] [national] [programme] [year] [cologne] [generated]

DATA holds layouts/, digitraffic/2024/, digitraffic/national/ and osm/, and has studies/finland-programme/ beside it.
Exits with 1 if a target is missed.
"""

import json
import random
import sys

import pandas as pd
from country import write_year
from measuring import judged, judged_run, local_study, run, run_cases, run_workflow, start_up
from stages import generated_study

import turnout


def outcome(folder):
    frontier = pd.read_parquet(folder / "tables/frontier.parquet")
    gap = 100 * ((frontier.bound_until_next - frontier.value) / frontier.gain)[frontier.cost > 0]
    print(
        f"{folder.name}: {len(frontier)} points, from {frontier.value.iloc[0]:,.1f} to {frontier.value.iloc[-1]:,.1f}"
    )
    return frontier, gap.max(), (folder / "report.html").stat().st_size / 1e6


def finland(data, folder):
    yield from judged_run(local_study("finland", data, folder), folder, start_ups=60, megabytes=1000)
    frontier, gap, report = outcome(folder / "finland")
    yield judged("The widest gap, of the gain", f"{gap:.2f} %", "0.3 %", gap <= 0.3 and len(frontier) == 401)
    yield judged("The report", f"{report:.1f} MB", "10 MB", report < 10)
    yield from explained(folder / "finland")


def explained(results):
    """A sheet, and the suggestions for a misspelt name, which take longest."""
    name, unit = pd.read_parquet(results / "tables/plan.parquet").component[0], start_up()
    for what, typed, status in (("a name", name, 0), ("an unknown name", f"x{name}x", 1)):
        seconds = run("-m", "turnout", "explain", results, typed, status=status)[0]
        found = f"{seconds:.2f} s, {seconds / unit:.1f} start-ups"
        yield judged(f"turnout explain, of {what}", found, 3, seconds <= 3 * unit)


def uneven(data, folder):
    """Illustrative: each switch costs 20,000 to 90,000 euros."""
    switches = turnout.from_study(local_study("finland", data, folder)).table("importance").component
    chance, table = random.Random(0), folder / "costs.csv"
    pd.DataFrame({"component": switches, "cost": [chance.randint(20_000, 90_000) for _ in switches]}).to_csv(
        table, index=False
    )
    study = local_study("finland", data, folder, components={"table": table.name}, portfolio={"budget": 20_000_000})
    yield from judged_run(study, folder, start_ups=200, megabytes=1000)
    gap = outcome(folder / "finland")[1]
    yield judged("The widest gap from the cheapest action up, of the gain", f"{gap:.2f} %", "2 %", gap <= 2)


def recorded(data, folder):
    yield from judged_run(local_study("finland-recorded", data, folder), folder, start_ups=60, megabytes=1000)
    tables = folder / "finland-recorded/tables"
    print(f"The widest gap is {outcome(tables.parent)[1]:.2f} % of the gain")
    print(pd.read_parquet(tables / "plan_summary.parquet").iloc[0].to_string())
    used = pd.read_parquet(tables / "records.parquet").status == "used"
    yield judged("Delay records used", f"{used.sum()} of {len(used)}", "90 %", used.mean() >= 0.9)
    scores = pd.read_parquet(tables / "backtest.parquet").groupby("estimator").log_likelihood.sum()
    found = ", ".join(f"{scores[estimator]:.0f}" for estimator in ("pooled", "raw", "shrunk"))
    yield judged("Held-out log-likelihood: pooled, raw, shrunk", found, "the last highest", scores.idxmax() == "shrunk")


def national(data, folder):
    """Real trains from all over the country, on two days. The failure figures and costs are illustrative."""
    trains = {"start": "2025-02-16", "end": "2025-02-17", "archive": str(data / "digitraffic/national")}
    study = {
        "name": "national",
        "network": {"layouts": str(data / "layouts"), "groups": {"KUO": ["KUOT"]}},
        "traffic": {"digitraffic": trains, "diversion": 0.3},
        "components": {"failure_frequency": 0.54, "repair_hours": 2.5, "effect": 0.35, "cost": 1300},
        "portfolio": {"budget": 500_000},
    }
    (folder / "national.yaml").write_text(json.dumps(study))
    yield from judged_run(folder / "national.yaml", folder, start_ups=70, megabytes=1000)
    print(f"The widest gap is {outcome(folder / 'national')[1]:.2f} % of the gain")


def programme(data, folder):
    """Twenty years for the whole country's switches, with made-up ages."""
    study = data.parent / "studies/finland-programme/study.yaml"
    yield from judged_run(study, folder, start_ups=150, megabytes=2000)
    summary = pd.read_parquet(folder / "finland-programme/tables/programme_summary.parquet").set_index("strategy")
    print(*(f"{name}: {cost / 1e6:.1f} million" for name, cost in summary.total_cost.items()), sep=", ")
    best = summary.loc["best"]
    gap = best.total_cost / best.lower_bound - 1
    yield judged(
        "Above the bound, with all deadlines met", f"{100 * gap:.2f} %", "1.5 %", best.feasible and gap <= 0.015
    )


def year(data, folder):
    """`finland-recorded` on a generated year of the whole country's trains."""
    write_year(data, folder)
    trains = {"start": "2024-01-01", "end": "2024-12-31", "archive": str(folder)}
    study = local_study("finland-recorded", data, folder, traffic={"digitraffic": trains})
    yield from judged_run(study, folder, start_ups=300, megabytes=2000)
    print(f"The widest gap is {outcome(folder / 'finland-recorded')[1]:.2f} % of the gain")
    runs = pd.read_parquet(folder / "finland-recorded/tables/runs.parquet")
    count, different = runs.trains.sum(), runs.timetable.map(tuple).nunique()
    found = f"{count:,} on {different:,}"
    yield judged("Trains, on different runs", found, "600,000 on 2,000", count >= 600_000 and different >= 2000)


def cologne(data, folder):
    seconds, megabytes = run_workflow(local_study("cologne", data, folder), folder)
    frontier, gap, report = outcome(folder / "cologne")
    what = f"Extract to report, with a gap of {gap:.2f} %"
    yield judged(what, f"{seconds:.0f} s, {megabytes:.0f} MB", "a frontier", len(frontier) > 1)
    yield judged("The report, with a sheet for each switch", f"{report:.1f} MB", "10 MB", report < 10)


def generated(_, folder):
    """The budget grows with the railway."""
    times = []
    for stations in (200, 2000):
        (place := folder / str(stations)).mkdir()
        path = generated_study(place, stations)
        study = json.loads(path.read_text())
        study["components"]["reinforced_probability"] = 0.005
        path.write_text(json.dumps(study | {"portfolio": {"budget": stations // 5}}))
        seconds, megabytes = run_workflow(path, place)
        gap = outcome(place / "generated")[1]
        print(f"{stations} stations: {seconds:.0f} s, {megabytes:.0f} MB in the largest process, gap {gap:.2f} %")
        times.append(seconds)
    yield judged("Ten times the stations", f"{times[1] / times[0]:.1f} times", "15 times", times[1] <= 15 * times[0])


def main(data, *cases):
    run_cases((finland, uneven, recorded, national, programme, year, cologne, generated), data, cases)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)

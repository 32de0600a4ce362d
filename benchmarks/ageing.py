"""Estimates from Kitchener's water mains, against the breaks of the years that follow.

python benchmarks/ageing.py DATA [FIRST-LAST ...]

DATA holds kitchener/. Each period is fitted, and predicts up to eight more years. Exits with 1 if a target is missed.
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measuring import judged

import turnout

PERIODS = ("1997-2013", "1997-2009", "2001-2008", "2005-2013", "2009-2016")
LAST_FULL_YEAR = 2022


def estimates(data, folder, first, last):
    """The network is made up: one service needs all mains."""
    mains = str(data / "kitchener/Water_Mains.csv")
    columns = {"component": "WATMAINID", "class": "MATERIAL", "installed": "INSTALLATION_DATE"}
    breaks = {
        "file": str(data / "kitchener/Water_Main_Breaks.csv"),
        "columns": {"component": "ASSETID", "start": "INCIDENT_DATE"},
        "where": {"BREAK_TYPE": "MAIN"},
    }
    (folder / "routes.csv").write_text("service,route,component\ncity,1,10080\n")
    (folder / "traffic.csv").write_text("service,volume\ncity,1\n")
    study = {
        "name": "kitchener",
        "network": {"routes": "routes.csv"},
        "traffic": {"table": "traffic.csv"},
        "components": {
            "table": {"file": mains, "columns": columns | {"exposure": "Shape__Length"}},
            "repair_hours": 10,
            "records": {"table": breaks, "start": f"{first}-01-01", "end": f"{last}-12-31"},
        },
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    model = turnout.from_study(folder / "study.yaml")
    return model.table("failure_estimates"), model.table("records")


def judged_period(data, folder, first, last):
    mains, records = estimates(data, folder, first, last)
    mains = mains.astype(dict.fromkeys(("failure_frequency", "ageing", "exposure"), float))
    years = np.arange(last + 1, min(last + 8, LAST_FULL_YEAR) + 1)
    installed = mains["installed"].fillna(0).astype(int)
    is_there = installed <= last
    predicted = sum(mains["failure_frequency"] * (1 + mains["ageing"]) ** (year - last) for year in years) * is_there
    later = records[records["start"].str[:4].astype(int).isin(years) & records["status"].eq("began after the period")]
    observed = mains["component"].map(later["component"].value_counts()).fillna(0).astype(int) * is_there
    ranked = pd.DataFrame({"rate": predicted / mains["exposure"], "length": mains["exposure"], "observed": observed})
    ranked = ranked[is_there].sort_values("rate", ascending=False)
    share = ranked["observed"][ranked["length"].cumsum() <= ranked["length"].sum() / 10].sum() / observed.sum()
    what = f"{first}-{last}, {'with' if mains['ageing'].any() else 'without'} age: breaks until {years[-1]}"
    found = f"{predicted.sum():.0f} for {observed.sum():.0f}"
    yield judged(what, found, "within 25 %", abs(predicted.sum() / observed.sum() - 1) <= 0.25)
    yield judged("    in the worst tenth of the length", f"{100 * share:.1f} %", "43 %", share >= 0.43)


def main(data, *periods):
    logging.disable(logging.WARNING)
    met = []
    for period in periods or PERIODS:
        with tempfile.TemporaryDirectory() as folder:
            met += judged_period(Path(data).resolve(), Path(folder), *map(int, period.split("-")))
    sys.exit(not all(met))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)

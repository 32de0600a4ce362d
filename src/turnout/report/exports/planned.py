"""What the plan does at each component, as the columns that registers and maps get."""

import pandas as pd

COLUMNS = ("plan_action", "plan_year", "plan_cost", "plan_saving")


def planned_columns(plan: pd.DataFrame) -> pd.DataFrame:
    """By component, from the table `plan` or `programme`. Several actions are listed, and their amounts added."""
    actions = plan[plan.component.fillna("") != ""]
    years = actions.year.astype("str") if "year" in actions else pd.Series(None, actions.index, "str")
    by_component = actions.assign(year=years).sort_values("year", kind="stable").groupby("component")
    columns = (
        by_component.action.agg("; ".join).astype("str"),
        by_component.year.agg(lambda years: "; ".join(years.dropna()) or None).astype("str"),
        by_component.cost.sum(),
        by_component.saves.sum(),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def with_plan(table: pd.DataFrame, plan: pd.DataFrame | None) -> pd.DataFrame:
    """A table of components, with `in_plan` and the `COLUMNS` if there is a plan."""
    if plan is None:
        return table
    planned = planned_columns(plan)
    return table.assign(in_plan=table.component.isin(planned.index)).join(planned, on="component")

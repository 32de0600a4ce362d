"""How the columns of a programme's tables are headed and explained."""

from turnout.report.columns import Column, Kind, column
from turnout.report.results import Results
from turnout.report.words import capitalised

_MONEY = {
    "cost": ("Cost", ""),
    "budget": ("Budget", ""),
    "spent": ("Capital", "What is spent on actions and set-ups."),
    "setups": ("Set-ups", ""),
    "saves": ("Saves", "The present value of the losses, repairs and upkeep that dropping this action would add."),
    "net_benefit": ("Net benefit", "What it saves, with its residual value, less its cost. All are present values."),
    "loss_cost": ("Losses", "What lost or delayed traffic costs."),
    "repairs": ("Repairs", ""),
    "upkeep": ("Upkeep", ""),
    "residual_value": ("Residual value", "What the work adds to the value of the components at the end."),
    "present_cost": ("Present value", "Of the year's capital and running costs, less any residual value."),
    "backlog_cost": ("Backlog's cost", "What it would cost to renew those that are past their life."),
    "total_cost": ("Total cost", "The present value of capital, losses, repairs and upkeep, less the residual value."),
    "saving": ("Saving", "The total cost of doing nothing, less this."),
    "lower_bound": ("Lower bound", "No programme within the budget costs less, unless it is more overdue."),
    "from_timing": ("Of it, timing", "What the best programme with the rule's own kind of action saves over the rule."),
    "from_other_actions": ("Of it, other actions", "What the other kinds of action save on top of that."),
    "least_budget": ("Least budget", "The same in every year, that meets the deadlines and pays for decided work."),
    "extra_cost": ("Extra cost", "The total cost, less that with the study's budget."),
}
_OTHERS: dict[str, tuple[str, Kind, str]] = {
    "year": ("Year", "year", ""),
    "due": ("Due", "year", ""),
    "done": ("Renewed in", "year", ""),
    "age": ("Age", "amount", "In years, when the action is taken."),
    "reason": ("Why", "text", "It is decided, a deadline needs it, or it pays."),
    "deadline": ("Deadline", "text", ""),
    "case": ("Case", "text", "The study's budget, a multiple of it, the least for the deadlines, or none in year one."),
    "share": ("Share of the study's", "share", ""),
    "actions": ("Actions", "exact", ""),
    "renewals": ("Renewals", "exact", ""),
    "faults": ("Faults a year", "amount", ""),
    "mean_age": ("Mean age", "amount", ""),
    "backlog": ("Backlog", "exact", "The components that are past their life when the year, or the programme, ends."),
    "overdue": ("Overdue", "exact", "The components that are past a deadline."),
    "missed_deadlines": ("Missed deadlines", "exact", "With decided actions that are left undone."),
    "marginal_saving": (
        *("One more unit saves", "amount"),
        "What one more unit of that year's budget would take off the total cost, if actions could be divided.",
    ),
    "feasible": ("Feasible", "flag", "It keeps to the budgets, meets the deadlines and does the decided work."),
    "within_budget": ("Within budget", "flag", ""),
    "least_budget_proven": ("Least budget proven", "flag", ""),
    "has_action": ("Action on offer", "flag", ""),
}


def programme_column(results: Results, key: str) -> Column:
    if key in _MONEY:
        return in_money(results, key, *_MONEY[key])
    if key in _OTHERS:
        return Column(key, *_OTHERS[key], missing="none")
    if key.removeprefix("spent_").removeprefix("least_budget_") in results.study.resources:
        return Column(key, capitalised(key.replace("_", " ")), "cost", missing="none")
    return column(results, key)


def in_money(results: Results, key: str, label: str, meaning: str = "") -> Column:
    currency = f" ({results.study.currency})" if results.study.currency else ""
    return Column(key, label + currency, "cost" if key == "cost" else "amount", meaning, missing="none")

"""The section on every action on offer, taken or not."""

from turnout.report.options import break_even_basis, without_action
from turnout.report.page.blocks import Block, Section, table
from turnout.report.results import Results


def options(results: Results) -> Section:
    """What each action would save beside the study's plan, and what matters much but has none."""
    if "options" not in results.tables:
        return Section("options", "Options", [])
    offered, many = results.tables["options"], results.noun.many
    left, idle = offered[~offered.in_plan & (offered.saves > 0)], (~offered.in_plan & (offered.saves <= 0)).sum()
    left = left.assign(would_save=left.saves * results.study.periods_a_year)
    keys = ["component", "action", *results.study.resources, "would_save", "break_even_price", "reason"]
    blocks: list[Block] = [
        f"What each other action would save beside {results.plan_name}, in {results.yearly_unit}. This does not follow "
        f"the slider. {break_even_basis(results)} Click a name for its sheet."
        + (f" Not listed, as they would save nothing: {idle:,} of the {len(offered):,} on offer." if idle else ""),
        *table(results, "Actions that are not in the plan", "options", keys, left),
        *table(results, f"The {many} that matter much and have no action on offer", "importance",
               "component place station criticality failure_probability", without_action(results)),
    ]  # fmt: skip
    return Section("options", "Options", blocks)

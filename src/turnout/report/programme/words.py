"""A programme in a few sentences: what to do, what it costs and saves, how sure that is, and what budget it needs."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial

import pandas as pd

from turnout.report.money import terms
from turnout.report.results import Results, Row
from turnout.report.words import Noun, amount, exact, joined, percent, rounded_up, span

DEADLINES, YEARS = Noun("deadline", "deadlines"), Noun("year", "years")
RENEWALS, OTHER_ACTIONS = Noun("renewal", "renewals"), Noun("other action", "other actions")
MOST_NAMES = 4
NEGLIGIBLE = 1e-7  # The share of the total cost by which two programmes may differ and be called equal.


class Narrator:
    def __init__(self, results: Results) -> None:
        programme, valuation = results.study.programme, results.study.valuation
        assert programme and valuation
        self.results, self.programme, self.valuation = results, programme, valuation
        self.summary = {row["strategy"]: row for row in results.rows("programme_summary")}
        self.best, self.nothing = self.summary["best"], self.summary["nothing"]
        self.actions = results.tables["programme"].query("component != ''")  # A set-up has none.

    def years(self, strategy: str = "best") -> pd.DataFrame:
        table = self.results.tables["programme_years"]
        return table[table.strategy == strategy]

    def money(self, value: float) -> str:
        """A figure that is worked out, to three or four digits."""
        if abs(value) >= 1e6:
            return self.results.money(value, lambda one: f"{amount(one / 1e6)} million".replace("-", "−"))
        return self.results.money(float(f"{value:.4g}"))

    def strategy(self, name: str) -> str:
        acting = "renewing" if self._has_renewals else "treating"
        rules = {"oldest_first": f"{acting} the oldest first", "worst_first": f"{acting} the worst first"}
        return {"best": "this programme", "nothing": "doing nothing", "own": "your own programme", **rules}[name]

    @property
    def headline(self) -> str:
        start, end = self.programme.start, self.programme.end
        when = f"From {start} to {end}" if end > start else f"In {start}"
        if missed := self.best["missed_deadlines"]:
            return f"{when}, the best programme{self._found} misses {DEADLINES.counted(missed)}."
        if self.actions.empty:
            return f"{when}, the best programme{self._found} is to do nothing: no action within the budget pays."
        return f"{when}, spend {self.money(self.years().spent.sum())} on {self._work}."

    def lines(self) -> list[str]:
        lines = [
            *self.deadlines(),
            *self._start(),
            *self._yearly_saving(),
            self._in_all(),
            *self.comparisons(brief=True),
        ]
        return [*lines, *self.deferral(), self.certainty()]

    def deadlines(self) -> Iterator[str]:
        """Which are missed, and what it takes to meet them."""
        missed = self.results.rows("programme_deadlines")
        if hopeless := [row["component"] for row in missed if not row["has_action"]]:
            names = joined(list(dict.fromkeys(hopeless)), MOST_NAMES)
            yield f"No renewal is on offer for {names}, so no budget would help."
        if late := [f"{row['component']} ({row['due']})" for row in missed if row["has_action"]]:
            yield f"The budget falls short for {joined(late, MOST_NAMES)}. {self.least_budget()}".strip()
        if missed and len(self.actions):
            yield f"To be least overdue, it spends {self.money(self.years().spent.sum())} on {self._work}."

    def least_budget(self) -> str:
        if math.isnan(self.best["least_budget"]):
            return ""
        resources = [name for name in self.results.study.resources if f"least_budget_{name}" in self.best]
        amounts = [self.results.money(math.ceil(self.best["least_budget"]))]
        amounts += [self.results.spent(name, self.best[f"least_budget_{name}"]) for name in resources]
        found = "" if self.best["least_budget_proven"] else " found"
        return (
            f"The least budget{found} that meets the deadlines and pays for decided work is {joined(amounts)} a year."
        )

    def comparisons(self, brief: bool = False) -> Iterator[str]:
        """With the rules of thumb, or in brief with the better of them; and with the owner's programme."""
        rules = sorted(
            (row for name, row in self.summary.items() if name.endswith("_first")),
            key=lambda row: (row["missed_deadlines"], row["total_cost"]),
        )
        for row in rules[:1] if brief else rules:
            parts = ""
            if min(row["from_timing"], row["from_other_actions"]) > self._negligible:
                parts = (
                    f" Of that, {self.money(row['from_timing'])} comes from better choice and timing, and "
                    f"{self.money(row['from_other_actions'])} from other kinds of action."
                )
            elif row["total_cost"] - self.best["total_cost"] > self._negligible:
                is_timing = row["from_timing"] > row["from_other_actions"]
                parts = (
                    f" All of that comes from {'better choice and timing' if is_timing else 'other kinds of action'}."
                )
            yield self._beside(row) + parts
        if own := self.summary.get("own"):
            yield self._beside(own)

    def deferral(self) -> Iterator[str]:
        if self.programme.start not in self.actions.year[self.actions.reason != "decided"].to_numpy():
            return
        (row,) = (row for row in self.results.rows("programme_budgets") if row["case"] == "deferred")
        decided = " but what is decided" * bool((self.actions.reason == "decided").any())
        yield f"A year's deferral, with no work in {self.programme.start}{decided}, would {self._change(row)}."

    def other_budgets(self) -> Iterator[str]:
        for row in self.results.rows("programme_budgets"):
            if row["share"] in (0.75, 1.25):
                yield f"A quarter {'more' if row['share'] > 1 else 'less'} in each year would {self._change(row)}."

    def certainty(self) -> str:
        total, gap = self.best["total_cost"], self.best["total_cost"] - self.best["lower_bound"]
        model = " as estimated" if self._is_estimated else ""
        if self.best["proven"] or gap <= self._negligible:
            sure = f"No programme within the budgets costs less{model}{'' if model else ': that is proven'}."
        else:
            share = f", or {percent(rounded_up(gap / total * 100) / 100)}" if total > gap else ""
            sure = f"The best possible programme{model} is cheaper by at most {self.money(rounded_up(gap))}{share}."
        avoided = sum(self.nothing[part] - self.best[part] for part in ("loss_cost", "repairs"))
        if 0 < self.best["saving"] < avoided:
            share = percent(math.floor(self.best["saving"] / avoided * 100) / 100)
            sure += f" It would still beat doing nothing if each fault cost {share} less than is assumed."
        return sure

    def caveats(self) -> Iterator[str]:
        study = self.results.study
        single = {
            "portfolio.budget": any(one is not None for one in (study.portfolio.budget or {}).values()),
            "portfolio.plan": study.portfolio.plan is not None,
            "portfolio.own": study.portfolio.own is not None,
            "uncertainty": study.uncertainty.volumes is not None or study.uncertainty.of_probabilities,
        }
        if unused := [key for key, is_given in single.items() if is_given]:
            yield f"A programme takes the place of a single plan, and does not use {joined(unused)}."
        if self._is_estimated:
            yield "What the simulation adds for unknown cuts is taken to stay as in the first year, whatever is done."

    def assumptions(self) -> list[str]:
        return [f"{heading}: {text}" for heading, text in self._assumptions()]

    def _assumptions(self) -> list[tuple[str, str]]:
        study, components, money = self.results.study, self.results.components, self.results.money
        ages = [one.age for one in components if one.age is not None]
        guessed = sum(one.installed is None for one in components)
        rows = [
            ("Years", f"{self.programme.start} to {self.programme.end}."),
            ("Budget", f"{self._budgets} What a year leaves unspent is not carried over."),
            ("Discounting", f"{percent(self.valuation.discount_rate)} a year, to the start of {self.programme.start}."),
            ("Traffic", f"It grows by {percent(study.traffic.growth if study.traffic else 0)} a year after the first."),
            ("Ageing", f"Failures grow by {span((one.ageing for one in components), percent)} with each year of age."),
            ("Repairs", f"Each fault costs the owner {span((one.repair_cost for one in components), self._price)}."),
        ]
        if not study.has_priced_delays:
            unit = self.results.one_unit.removesuffix(" a year")
            rows.append(("Losses", f"Each lost {unit} costs {money(self.valuation.value, exact)}."))
        if ages:
            missing = f" {guessed:,} of {len(components):,} have no year, and take a median." * bool(guessed)
            rows.append(("Ages", f"{span(ages, amount)} years in {self.programme.start}.{missing}"))
        if self.programme.max_age:
            rows.append(
                ("Greatest age", f"{YEARS.counted(self.programme.max_age)} at the end of {self.programme.end}.")
            )
        rows += self._kinds_of_action()
        return [
            *rows,
            (
                "Timing",
                "An action works from the start of its year, and ends the effect of any earlier one. Actions and "
                "set-ups are paid then, from the budget. Losses, repairs and upkeep fall at its end, outside that.",
            ),
            (
                "Residual value",
                "Renewals and effects are written off in a straight line. What the programme adds to the value at the "
                "end is taken off its total cost. Prices stay as they are, and the works themselves delay no traffic.",
            ),
        ]

    def _kinds_of_action(self) -> Iterator[tuple[str, str]]:
        place = self.results.study.resources.index(self.valuation.resource)
        offers = [(one, action) for one in self.results.components for action in one.actions]
        for name in list(dict.fromkeys(action.name for _, action in offers))[:20]:
            actions = [(one, action) for one, action in offers if action.name == name]
            text = f"On offer for {self.results.counted(one.name for one, _ in actions)}, at "
            text += f"{span((float(action.cost[place]) for _, action in actions), self._price)}."
            text += " It sets the age to 0." * any(action.renews for _, action in actions)
            effects = [
                1 - action.reinforced_probability / q for one, action in actions if (q := one.failure_probability)
            ]
            text += f" It takes {span(effects, percent)} off the time down." if any(effects) else ""
            if lives := [life for _, action in actions if (life := action.life or self.results.study.default_life)]:
                text += f" Its life is {span(lives, amount)} years."
            if any(upkeep := [action.upkeep for _, action in actions]):
                text += f" Its upkeep is {span(upkeep, self._price)} a year."
            yield f"Action “{name}”", text

    def _start(self) -> Iterator[str]:
        if self.actions.empty:
            return
        year = self.actions.year.min()
        first, (row,) = self.actions[self.actions.year == year], self.years().query("year == @year").to_dict("records")
        if len(first) <= MOST_NAMES:
            work = joined([f"{one.component} ({one.action})" for one in first.itertuples()])
        else:
            counts = [f"{count:,} × {name}" for name, count in Counter(first.action).most_common()]
            work = f"{self.results.counted(first.component)} ({joined(counts, MOST_NAMES)})"
        of_budget = "" if math.isnan(row["budget"]) else f" of that year's {self.money(row['budget'])}"
        yield f"Begin in {year} with {work}, for {self.money(row['spent'])}{of_budget}."

    def _yearly_saving(self) -> Iterator[str]:
        if self.actions.empty:
            return
        best, idle = (self.years(name).mean(numeric_only=True) for name in ("best", "nothing"))
        fewer = idle.faults - best.faults  # Unknown without frequencies, and 0 if repairs only get quicker.
        avoided = [f"{amount(fewer)} of {amount(idle.faults)} faults"] if fewer > 1e-9 * idle.faults else []
        if "delay_minutes" in best:
            avoided.append(f"{amount(idle.delay_minutes - best.delay_minutes)} minutes of delay")
        saved = sum(idle[part] - best[part] for part in ("loss_cost", "repairs"))
        what = f"{'delays' if 'delay_minutes' in best else 'losses'}{' and repairs' * bool(idle.repairs)}"
        avoids = f"avoids {joined(avoided)}, and " if avoided else ""
        yield f"In an average year, the programme {avoids}saves {self.money(saved)} in {what}."

    def _in_all(self) -> str:
        total = f"All costs come to {self.money(self.best['total_cost'])} {terms(self.valuation)}"
        if self.actions.empty:
            return f"{total}."
        residual = self.best["residual_value"]
        left = f", after {self.money(residual)} for the life that is left at the end" if residual > 0 else ""
        return f"{total}{left}. {self._beside(self.nothing)}"

    def _beside(self, row: Row) -> str:
        difference, other = row["total_cost"] - self.best["total_cost"], self.strategy(row["strategy"])
        faults = [f"misses {DEADLINES.counted(row['missed_deadlines'])}"] * bool(row["missed_deadlines"])
        faults += ["exceeds the budget"] * (not row["within_budget"])
        other += f", which {joined(faults)}" if faults else ""
        subject = "That is" if row is self.nothing else "It costs"
        if abs(difference) <= self._negligible:
            return f"{subject} the same as {other}."
        return f"{subject} {self.money(abs(difference))} {'less' if difference > 0 else 'more'} than {other}."

    def _change(self, row: Row) -> str:
        extra, late = row["extra_cost"], row["missed_deadlines"] - self.best["missed_deadlines"]
        more = " more" * bool(self.best["missed_deadlines"])
        changes = [f"miss {late:,}{more} {DEADLINES.one if late == 1 else DEADLINES.many}"] * (late > 0)
        changes += [f"meet {-late:,} more of the deadlines"] * (late < 0)
        if abs(extra) > self._negligible and not (late > 0 > extra):  # What a missed deadline saves is no saving.
            changes.append(
                f"cost {self.money(extra)} more in all" if extra > 0 else f"save {self.money(-extra)} in all"
            )
        return joined(changes) or "change nothing"

    @property
    def _work(self) -> str:
        renewals, others = int(self.years().renewals.sum()), int((self.years().actions - self.years().renewals).sum())
        if not renewals:
            return f"{Noun('action', 'actions').counted(others)} on {self.results.counted(set(self.actions.component))}"
        return joined([RENEWALS.counted(renewals), *[OTHER_ACTIONS.counted(others)] * bool(others)])

    @property
    def _budgets(self) -> str:
        budgets = {
            name: [float(one) for one in years.values() if one is not None]
            for name, years in (self.programme.budget or {}).items()
        }
        spans = [span(amounts, partial(self.results.spent, name)) for name, amounts in budgets.items() if amounts]
        return f"{joined(spans)} a year." if spans else "There is no limit."

    def _price(self, value: float) -> str:
        return self.results.money(value, exact)

    @property
    def _negligible(self) -> float:
        return float(NEGLIGIBLE * abs(self.nothing["total_cost"]))

    @property
    def _found(self) -> str:
        return "" if self.best["proven"] else " found"

    @cached_property
    def _has_renewals(self) -> bool:
        return any(action.renews for one in self.results.components for action in one.actions)

    @cached_property
    def _is_estimated(self) -> bool:
        services = self.results.tables.get("services")
        return services is not None and "exact" in services and not services.exact.all()

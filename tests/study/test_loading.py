import re
from datetime import date
from decimal import Decimal
from functools import reduce
from itertools import product

import pytest

from turnout.errors import TurnoutError
from turnout.study.loading import from_arguments, keys_of, load_study, section_in
from turnout.study.schema import Study

STUDY = """\
name: Pöytä
network:
  links: my links.csv
  stations: [NO, ON, NA, 007, 1.10, LNÄ]
traffic:
  digitraffic:
    start: 2024-01-02
    end: 2024-12-31
    cancelled_rows: keep
components:
  failure_probability: 0.01
  cost: 1200.10
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "my links.csv").touch()

    def load(content):
        (tmp_path / "study.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_study(tmp_path / "study.yaml")

    return load


def test_codes_stay_text_costs_stay_exact_and_paths_start_at_the_study(load, tmp_path):
    study = load(STUDY)
    assert study.network.stations == ["NO", "ON", "NA", "007", "1.10", "LNÄ"]
    assert study.network.links == tmp_path.resolve() / "my links.csv"
    assert study.traffic.digitraffic.start == date(2024, 1, 2)
    assert study.components.cost == {"cost": Decimal("1200.10")}


FORMS = {
    **{encoding: STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")},
    "Windows line ends": STUDY.replace("\n", "\r\n"),
    "carriage returns": STUDY.replace("\n", "\r"),
    "no-break spaces": STUDY.replace(" ", "\xa0"),
    "decomposed": STUDY.replace("Ä", "A\u0308").replace("ö", "o\u0308"),
    "Finnish": STUDY.replace("2024-01-02", "2.1.2024").replace("0.01", "1 %").replace("1200.10", "1 200,10"),
    "a choice in capitals": STUDY.replace("keep", "Keep"),
    "a heading without keys": STUDY + "portfolio:\n  # budget: 3\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_writing_gives_the_same_study(load, form):
    assert load(FORMS[form]) == load(STUDY)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("start:", "strat:", 'line 7, traffic.digitraffic.strat: unknown key. Did you mean "start"?'),
        ("cost:", "zzz:", "line 12, components.zzz: unknown key. The keys here are failure_probability,"),
        ("    start: 2024-01-02\n", "", "line 6, traffic.digitraffic.start: this is required"),
        ("my links", "lost", 'line 3, network.links: no file or folder "lost.csv"'),
        ("my links", "~nobody-at-all/a", "no file or folder"),
        ("links: my links.csv", "layouts: [lost]", 'line 3, network.layouts: no file or folder "lost"'),
        ("0.01", "1.5", "line 11, components.failure_probability: a probability lies between 0 and 1"),
        ("0.01", "0.01\n  reinforced_probability: 0.02", "line 10, components: reinforcement makes things worse"),
        ("1200.10", "-1", "must not be negative"),
        ("1200.10", "1,200", '"1,200" is ambiguous'),
        ("1200.10", "{cost: 1,5}", 'line 12: inside { }, the comma in ",5" ends the number'),
        ("2024-01-02", "01/02/2024", "not a date of the form"),
        ("2024-01-02", "2025-01-02", "is after end"),
        ("keep", "hold", "must be 'drop' or 'keep'; found \"hold\""),
        ("Pöytä", "../up", "cannot name a folder"),
        ("  cost", "  cost: 1\n  cost", 'line 13: the key "cost" is given twice'),
        ("  cost: 1200.10", "  <<: {cost: 1}", "line 12: merging with << is not supported"),
        ("  links", "\tlinks", "line 3: this is not valid YAML: it holds a tab"),
        ("LNÄ]", "LNÄ", "line 5: this is not valid YAML"),
        (STUDY, "", "a study is a list of `key: value` lines"),
    ],
)
def test_a_mistake_gets_one_message_with_its_line(load, right, wrong, message):
    with pytest.raises(TurnoutError, match=r"study\.yaml") as refusal:
        load(STUDY.replace(right, wrong))
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


def references(first):
    return f"a0: &a0 {first}\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    "content",
    ["#" * (2**20 + 1), "a: " + "[" * 100_000, "a: &a [*a]", references("x"), references("x" * 50_000)],
    ids=["size", "depth", "circle", "many values", "long values"],
)
def test_a_study_past_a_limit_is_refused(load, content):
    with pytest.raises(TurnoutError, match="the limit of"):
        load(content)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("portfolio: {budget: [1, 2]}", "portfolio.budget.cost: must be a single number; found a list of 2."),
        ("portfolio: {seed: 1.5}", 'portfolio.seed: must be a whole number; found "1.5".'),
        ("portfolio: {max_points: 2}", 'portfolio.max_points: must be at least 3; found "2".'),
        ("portfolio: {own: [a]}", "portfolio.own: must be the path of one file; found a list of 1."),
        ("report: {components: [pipe]}", "report.components: must list at least 2; found a list of 1."),
    ],
)
def test_a_value_of_the_wrong_kind_is_explained(load, lines, message):
    with pytest.raises(TurnoutError) as refusal:
        load(STUDY + lines)
    assert message in str(refusal.value)


def keys_in(section, above=()):
    for name, field in keys_of(section).items():
        yield (*above, name)
        if inner := section_in(field.annotation):
            yield from keys_in(inner, (*above, name))


def test_no_key_answers_in_pydantics_words_or_echoes_a_long_value():
    causes = set()
    for key, value in product(keys_in(Study), [[], [["a"]], {"a": ["b"]}, "1.5", "-1", "x " * 300, {"x" * 9000: "1"}]):
        try:
            from_arguments(Study, **{"name": "a"} | reduce(lambda inner, name: {name: inner}, reversed(key), value))
        except TurnoutError as error:
            causes.add(str(error).partition(": ")[2])
    assert len(causes) > 50 and max(map(len, causes)) < 700
    assert not [cause for cause in causes if re.search("should|[Ii]nput|that this key takes|x x x" + " x" * 99, cause)]

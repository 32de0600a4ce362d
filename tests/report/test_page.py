"""The report in a real browser."""

import csv
import math
import os
import re
import shutil
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
import yaml
from finished_studies import AWKWARD, MARKUP, STATION, STUDIES, UNIT, awkward, bundled, results_of, walkthrough, written
from harness import load
from playwright.sync_api import expect, sync_playwright

from turnout.report.component_sheets.lookup import stored_sheet
from turnout.report.results import Picture
from turnout.stages.own_actions import own_actions
from turnout.stages.settings import ForOwnPortfolio
from turnout.study.slices import Search

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="700" height="90"><text y="20">late</text></svg>'
IMPORTANCE = "[data-source=importance]"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")]


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    @cache
    def report(name):
        folder = tmp_path_factory.mktemp(name)
        results = awkward(folder) if name == "awkward" else bundled(name)
        extras = {"warnings": [("network", MARKUP)], "footnote": MARKUP} if name == "awkward" else {}
        return written(replace(results, pictures=[Picture("schedule_completion", SVG, "The end.")], **extras), folder)

    return report


@pytest.fixture(scope="module")
def tab():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=os.geteuid() != 0)
        page = browser.new_page(offline=True)
        page.faults = []
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("console", lambda message: page.faults.append(message.text))
        page.on("request", lambda to: to.is_navigation_request() or page.faults.append(to.url))
        yield page
        browser.close()


@pytest.fixture
def visit(tab):
    """Every test fails on a script's error, on what the page's policy refuses, and on any request but the page's."""

    def opened(report, width=1280):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto((report.folder / "report.html").as_uri())
        return tab

    yield opened
    faults, tab.faults = tab.faults, []
    assert faults == []


def answer(page):
    return page.locator("#headline, #lines p").all_text_contents()


def columns(page, table):
    """Without the total."""
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    header, *rows = page.locator(f"{table} :is(thead, tbody) tr").evaluate_all(read)
    return {label: [row[index] for row in rows] for index, label in enumerate(header)}


def numbers(texts):
    return [float(re.sub("[,%\u00a0]", "", text)) / (100 if "%" in text else 1) for text in texts]


def shown(values):
    """Equal to three digits."""
    return pytest.approx(list(values), rel=5e-3)


def diamonds(page):
    return page.locator("#map .chosen").get_attribute("d").count("M")


def view(page):
    """The map's offset and scale."""
    return numbers(re.findall(r"-?[\d.]+(?:e-?\d+)?", page.locator("#map > g").first.get_attribute("transform")))


def type_budget(page, index, amount):
    field = page.locator("#sliders [type=text]").nth(index)
    field.fill(str(amount))
    field.press("Enter")


def test_the_first_screen_gives_the_plan_in_the_words_with_which_the_run_ends(visit, reports):
    report = reports("demo")
    page, plan = visit(report), report.tables["plan"]
    assert answer(page) == report.summary[:4]
    for part in ("#slider-0", "#lines", "#caveats", "#map", "#frontier"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.9)
    table = columns(page, "#plan")
    assert table["Component"] == list(plan.component)
    assert numbers(table["Saves in the plan"]) == shown(plan.saves)
    assert numbers(table["Saves alone"]) == shown(plan.saves_alone)
    assert numbers(table["Core index"]) == shown(plan.core_index)


def test_each_step_of_the_slider_shows_that_point_of_the_tables(visit, reports):
    report = reports("demo")
    page, allocation = visit(report), report.tables["allocation"]
    page.locator("#slider-0").press("Home")
    assert answer(page)[0] == "For a budget of 0, reinforce nothing."
    for point in report.tables["frontier"][1:12].itertuples():
        page.keyboard.press("ArrowRight")
        assert re.fullmatch(
            rf"For a budget of {point.cost:g}, .* save {point.gain:.3g} trains a year.", answer(page)[0]
        )
        assert sorted(columns(page, "#plan")["Component"]) == sorted(point.components)
        assert diamonds(page) == len(point.components)
        assert page.locator("#frontier-gain").text_content() == f"{point.gain:.3g}"
        shares = allocation[(allocation.point == point.point) & (allocation.share > 0)].set_index("station").share
        names, values = (page.locator(f"#shares .{part}").all_text_contents() for part in ("name", "number"))
        assert sorted(names) == sorted(shares.index) and numbers(values) == shown(shares[names])
    page.get_by_role("button", name="Back to the study's plan").click()
    assert answer(page) == report.summary[:4]


def test_the_sliders_plan_is_saved_with_its_set_ups_and_a_total_that_adds_up(visit, reports):
    report = reports("winter")
    page, point = visit(report), report.tables["frontier"].iloc[-1]
    page.locator("#slider-0").press("End")
    with page.expect_download() as saved:
        page.locator("#save").click()
    *rows, total = csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines())
    assert {row["Component"] for row in rows} == {*point.components, "Set-up in Ford", "Set-up in Junction"}
    assert sum(float(row["Cost"]) for row in rows) == float(total["Cost"]) == point.cost
    assert float(total["Cost for each saved"]) == pytest.approx(point.cost / point.gain)
    results = report.results
    settings = ForOwnPortfolio(Search.of(results.study), saved.value.path(), {}, {})
    offered = [(one.name, action.name) for one in results.components for action in one.actions]
    read_back = [offered[number] for number in own_actions(results.network, results.components, settings)]
    assert sorted(read_back) == sorted(zip(point.components, point.actions, strict=True))
    expect(page.locator("#legend")).to_contain_text("Supports are on no map: 2 in the plan")


def test_every_column_fits_the_paper_and_a_phone_shows_the_cost(visit, reports):
    page = visit(reports("winter"), width=360)
    cost = page.locator("#plan tfoot td").nth(1).bounding_box()
    assert cost["x"] + cost["width"] <= 360
    page.set_viewport_size({"width": 703, "height": 1000})  # A4 within the page's margins.
    page.emulate_media(media="print")
    edges = page.locator("table, #map").evaluate_all("all => all.map(one => one.getBoundingClientRect().right)")
    page.emulate_media(media="screen")
    assert max(edges) <= 703


def test_a_budget_can_be_typed_or_picked_on_the_frontier(visit, reports):
    page = visit(reports("demo"))
    type_budget(page, 0, 3.5)
    assert answer(page)[0].startswith("For a budget of 3.50, reinforce 3 switches")
    page.locator("#frontier").click(position={"x": 10, "y": 50})
    assert answer(page)[0].startswith("For a budget of 0,")


def test_a_typed_budget_may_have_a_decimal_comma_and_grouped_thousands(visit, reports, tmp_path):
    page = visit(written(bundled("hierarchy-trap", budget={"cost": 2_000_000}), tmp_path))
    meant = dict.fromkeys(("47000,90", "47 000,9", "47\u00a0000.90", "47,000.90", "47.000,90"), "47,000.90")
    for typed, budget in (
        meant
        | {"500,000": "500,000", "250.000": "250,000", "1,234,567": "1,234,567", "1.234": "1.234", "0,125": "0.125"}
    ).items():
        type_budget(page, 0, 1)
        type_budget(page, 0, typed)
        assert answer(page)[0].startswith(f"For a budget of {budget},")
        expect(page.locator("#sliders [type=text]")).to_have_value(budget.replace(",", " "))


def test_a_budget_that_is_no_number_changes_nothing_and_says_so(visit, reports):
    page = visit(reports("demo"))
    before = answer(page)
    for typed, fault in {"5 €": "not a number", "1 2": "not a number"}.items():
        type_budget(page, 0, typed)
        expect(page.get_by_role("alert")).to_contain_text(fault)
        assert answer(page) == before
    type_budget(page, 0, 2)
    expect(page.locator("#budget-note")).to_be_empty()


def test_no_name_on_the_map_covers_a_planned_switch(visit, shared, tmp_path):
    page = visit(written(walkthrough(shared, tmp_path), tmp_path))
    marks = [numbers(at) for at in re.findall(r"M(\S+) ([\d.]+)", page.locator("#map .chosen").get_attribute("d"))]
    read = "all => all.map(one => one.getBBox()).map(box => [box.x, box.y, box.width, box.height])"
    assert len(marks) == 5 and "Hki" in page.locator("#map text").all_text_contents()
    for left, top, width, height in page.locator("#map text").evaluate_all(read):
        assert not any(left - 3 < x < left + width + 3 and top < y + 6 < top + height for x, y in marks)


def test_with_two_resources_the_plan_is_the_best_within_both_budgets(visit, reports):
    report = reports("awkward")
    page, frontier = visit(report), report.tables["frontier"]
    for cost, hours in ((6, 9), (6, 3), (2, 7), (0, 0)):
        type_budget(page, 0, cost)
        type_budget(page, 1, hours)
        # The decided action takes 1 and 2, and no budget goes below that.
        within = frontier[(frontier.cost <= max(cost, 1)) & (frontier["@hours"] <= max(hours, 2))]
        best, table = within.loc[within.gain.idxmax()], columns(page, "#plan")
        assert sorted(table["Component"]) == sorted(best.components)
        assert (sum(numbers(table["Cost"])), sum(numbers(table["@hours"]))) == (best.cost, best["@hours"])
    assert table["Action"] == ["=heat (decided)"]


def test_the_map_pans_and_zooms_by_mouse_and_keyboard(visit, reports):
    page = visit(reports("demo"))
    start, box = view(page), page.locator("#map").bounding_box()
    page.locator("#map").press("+")
    x, y, scale = view(page)
    assert scale > start[2]
    page.keyboard.press("ArrowLeft")
    assert view(page) == pytest.approx([x + 60, y, scale])
    page.mouse.move(box["x"] + 100, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 70, box["y"] + 120)
    page.mouse.up()
    assert view(page) == pytest.approx([x + 30, y + 20, scale])
    page.mouse.wheel(0, -100)
    expect(page.locator("#map > g").first).not_to_have_attribute("transform", re.compile(re.escape(str(scale))))
    assert view(page)[2] > scale
    page.get_by_role("button", name="Fit").click()
    assert view(page) == start


def test_a_click_on_a_station_opens_its_drawing_which_follows_the_slider(visit, reports):
    report = reports("demo")
    page, plan = visit(report), report.tables["plan"]
    start, planned = view(page), list(plan.component[plan.station == "LNA"])
    page.locator("#map text", has_text="LNA").click()
    expect(page.locator("#map-title")).to_contain_text(f"LNA: {len(planned)} of")
    named = page.locator("#map [data-kind=chosen]").all_text_contents()
    assert sorted(f"LNA {name}" for name in named) == sorted(planned)
    assert sorted(page.locator("#map [data-kind=exit]").all_text_contents()) == ["APT", "TE"]
    page.locator("#slider-0").press("Home")
    assert diamonds(page) == 0
    page.get_by_role("button", name="Back to the map").click()
    assert view(page) == start


def test_the_keyboard_alone_reaches_the_slider_and_a_station_and_comes_back(visit, reports):
    page, reached = visit(reports("demo")), []
    while "station" not in reached and len(reached) < 20:
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    assert "slider-0" in reached
    page.keyboard.press("ArrowDown")
    expect(page.locator("#map-title")).to_contain_text("APT")
    page.keyboard.press("Escape")
    expect(page.locator("#map-title")).to_have_text("Map")
    expect(page.locator("#map")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator("#shares button").first).to_be_focused()


def test_importance_equals_its_table_and_sorts_and_filters(visit, reports):
    report = reports("demo")
    page, importance = visit(report), report.tables["importance"].set_index("component")
    section = page.locator(IMPORTANCE)
    expect(section.get_by_role("status")).to_have_text(f"Showing 12 of {len(importance)} rows.")
    section.get_by_role("button", name="Show more").click()
    table = columns(page, IMPORTANCE)
    assert sorted(table["Component"]) == sorted(importance.index)
    for label in ("Criticality", "Birnbaum", "RAW", "RRW"):
        assert numbers(table[label]) == shown(importance[label.lower()][table["Component"]])
    for direction in ("descending", "ascending"):
        section.get_by_role("button", name="RAW").press("Enter")
        expect(section.locator(f"[aria-sort={direction}]")).to_have_text("RAW")
        raw = numbers(columns(page, IMPORTANCE)["RAW"])
        assert raw == sorted(raw, reverse=direction == "descending")
    section.get_by_role("searchbox").fill(" kuo")
    assert sorted(columns(page, IMPORTANCE)["Component"]) == sorted(importance.index[importance.station == "KUO"])


def test_infinite_sorts_above_all_and_undefined_last(visit, reports, tmp_path):
    results = reports("road-bridge").results
    importance = results.tables["importance"].assign(rrw=[math.nan, 2, math.inf, 10, 1.00004])
    page = visit(written(replace(results, tables={**results.tables, "importance": importance}), tmp_path))
    for order in (["infinite", "10", "2", "1.00004"], ["1.00004", "2", "10", "infinite"]):
        page.locator(IMPORTANCE).get_by_role("button", name="RRW").click()
        assert columns(page, IMPORTANCE)["RRW"] == [*order, "undefined"]


def test_the_trains_that_were_left_out_are_counted_by_their_reason(visit, reports, tmp_path):
    results = reports("road-bridge").results
    runs = pd.DataFrame({"trains": [990, 3, 2, 5], "left_out": [None, "cancelled", "no feasible route", "cancelled"]})
    page = visit(written(replace(results, tables={**results.tables, "runs": runs}), tmp_path))
    expect(page.locator("#left-out")).to_contain_text("Of 1,000 trains read, 990 count and 10 (1 %) are left out.")
    assert columns(page, "#left-out") == {"Reason": ["cancelled", "no feasible route"], "Trains": ["8", "2"]}


def test_a_frontier_of_one_point_is_drawn_too(visit, tmp_path):
    page = visit(written(bundled("hierarchy-trap", budget={"cost": 0}), tmp_path))
    assert answer(page)[0] == "For a budget of 0, reinforce nothing."
    expect(page.locator("#frontier-gain")).to_have_text("0")
    expect(page.locator("#shares-note")).to_have_text("Nothing is spent.")


def test_names_stay_text(visit, reports):
    page = visit(reports("awkward"))
    assert sorted(columns(page, IMPORTANCE)["Component"]) == sorted(columns(page, "#plan")["Component"])
    assert sorted(columns(page, "#plan")["Component"]) == sorted(AWKWARD)
    assert UNIT in answer(page)[0]
    page.locator("#shares button").click()
    expect(page.locator("#map-title")).to_contain_text(STATION)
    assert "=1+1" in page.locator("#map text").all_text_contents()
    for section in ("#lines", "#left-out", "#robustness", "#credits"):
        expect(page.locator(section)).to_contain_text(MARKUP)
    assert page.locator("img, b, i, r").count() == 0 and page.locator("script").count() == 2


@pytest.mark.parametrize(
    ("name", "sources"),
    [
        ("demo", {"importance", "sensitivity", "services"}),
        ("awkward", {"own_portfolio", "plan_stability", "plan_tornado", "gain_intervals", "robust_core_index"}),
        ("water-flow", {"flow_thresholds", "flow_curve"}),
        ("road-bridge", {"improvement"}),
        ("junction-raw", {"service_importance", "legs"}),
        ("night-renewal", {"schedule_risk", "schedule_importance", "schedule_activities"}),
    ],
)
def test_every_kind_of_study_shows_its_tables_and_fits_a_narrow_screen(visit, reports, name, sources):
    report = reports(name)
    page = visit(report, width=360)
    assert answer(page)[0] == report.summary[0]
    page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert sources <= set(page.locator("details:has(td) .source code").all_text_contents()) <= report.tables.keys()
    assert page.locator("img").evaluate_all("all => all.map(one => one.naturalWidth)") == [700] * ("night" in name)
    assert not re.search(r"\b(NaN|nan|null|None|Infinity)\b|\[object", page.locator("main").inner_text())


def test_the_money_follows_the_slider_to_the_plan_that_pays_best(reports, visit):
    report = reports("programme")
    page, frontier = visit(report), report.tables["frontier"]
    best = frontier.loc[frontier.net_benefit.idxmax()]
    page.click("#pays-best")
    expect(page.locator("#headline")).to_contain_text(f"For a budget of {best.cost:,.0f} EUR and {best.hours:.0f} in")
    expect(page.locator("#lines")).to_contain_text(f"The net benefit is {best.net_benefit:,.0f} EUR")
    expect(page.locator("#plan-table tfoot")).to_contain_text(f"{best.net_benefit:,.0f}")


def sheet_words(page):
    expect(page.locator("#sheet")).to_be_visible()
    return " ".join(page.locator("#sheet :is(h2, h3, p, th, td)").all_text_contents()).split()


def console_words(report, name):
    return stored_sheet(report.folder, name).text().split()


def test_a_cologne_switch_is_found_by_name_and_its_sheet_is_read(visit, shared, tmp_path):
    """The map is whole, so the page has a sheet for each of its switches. The traffic is cut, to save time."""
    study = yaml.safe_load((STUDIES / "cologne.yaml").read_text("utf-8"))
    study["network"]["osm"]["file"] = str(shared / "data/osm/cologne-railway.osm.pbf")
    study["network"]["osm"]["stations"] = str(STUDIES / study["network"]["osm"]["stations"])
    study |= {"traffic": {"table": "traffic.csv"}, "components": {"failure_probability": 0.01}, "portfolio": {}}
    (tmp_path / "traffic.csv").write_text("origin,destination,volume\nto Troisdorf,to the airport,1000")
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    report = written(results_of(load(tmp_path / "study.yaml")), tmp_path)
    assert len(report.results.components) > 2000 and (tmp_path / "report.html").stat().st_size < 10e6
    page, name = visit(report), next(one.name for one in report.results.components if one.name.startswith("Lövenich"))
    page.get_by_role("searchbox", name="Why this").fill(name.replace("ö", "o").lower())
    page.keyboard.press("Enter")
    assert sheet_words(page) == console_words(report, name)
    expect(page.locator("#map .selected")).to_be_in_viewport()
    expect(page.locator("#map-title")).to_contain_text("Lövenich")


def test_a_row_of_any_table_and_a_mark_on_the_map_lead_to_the_sheet(visit, reports):
    report = reports("programme")
    page = visit(report)
    page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
    for table in ("#plan", "[data-source=options]", IMPORTANCE, "[data-source=frontier]"):
        button = page.locator(f"{table} button.named").last
        button.click()
        expect(page.locator("#sheet-title")).to_have_text(name := button.text_content())
        assert sheet_words(page) == console_words(report, name)
        page.keyboard.press("Escape")
        expect(button).to_be_focused()
    page.locator("#find").fill(f"{name}x")
    expect(page.locator("#found-note")).to_contain_text("Did you mean")
    page.locator("#found button").first.click()
    expect(page.locator("#sheet")).to_be_focused()
    ring = page.locator("#map .selected").bounding_box()
    page.locator("#sheet-title").evaluate("title => title.textContent = ''")
    page.mouse.click(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    expect(page.locator("#sheet-title")).to_have_text(name)


def test_a_sheet_keeps_names_as_text(visit, reports):
    page = visit(report := reports("awkward"))
    page.locator("#plan button.named", has_text="onerror").click()
    assert sheet_words(page) == console_words(report, MARKUP) and page.locator("img, b, i, r").count() == 0


def test_a_typed_budget_outside_the_frontier_is_not_replaced_silently(visit, reports):
    page = visit(reports("programme"))
    notes = {500000: "searched only up to 400,000 EUR", 0: "already decided take 25,000 EUR", "250.000": "as 250,000"}
    for typed, words in notes.items():
        type_budget(page, 0, typed)
        expect(page.locator("#budget-note:not(.fault)")).to_contain_text(words)


def test_portfolios_that_differ_only_in_an_action_look_different(visit, reports):
    page = visit(report := reports("programme"))
    page.locator("[data-source=frontier] summary").click()
    while (more := page.locator("[data-source=frontier]").get_by_role("button", name="Show more")).is_visible():
        more.click()
    assert len(set(columns(page, "[data-source=frontier]")["Components"])) == len(report.tables["frontier"])


def test_a_filtered_plan_is_printed_whole(visit, reports):
    page = visit(report := reports("demo"))
    page.locator("#slider-0").press("End")
    page.locator("#plan").get_by_role("searchbox").fill("KUO")
    count = len(report.tables["frontier"].components.iloc[-1])
    expect(page.locator("#plan tfoot")).to_contain_text(f"Total of all {count} rows")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(columns(page, "#plan")["Component"]) == count


@pytest.mark.parametrize("width", [360, 1280])
def test_the_focus_never_hides_under_the_sliders(visit, reports, width):
    page = visit(reports("programme"), width)
    page.locator("#plan button.named").last.focus()
    clearance = "document.activeElement.getBoundingClientRect().top - budget.getBoundingClientRect().bottom"
    while page.evaluate("document.activeElement.id") != "find":
        page.keyboard.press("Shift+Tab")
        assert page.evaluate(clearance) >= 0


def test_on_a_phone_a_stations_title_has_the_whole_width(visit, reports):
    page = visit(reports("demo"), width=360)
    page.select_option("#station", "KUO")
    assert page.locator("#map-title").bounding_box()["height"] < 30

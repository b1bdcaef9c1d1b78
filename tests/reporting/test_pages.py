"""The pages in a real browser, read as a person would: by picking, pointing and clicking."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import handmade
import reported
import shuc
from checkout import ROOT
from factories import CASES
from reported import SCRIPT, TAGS
from shuc.reporting.runs import read_runs
from shuc.reporting.study_page import Section, render_page
from shuc.study.comparison import comparison_tables

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
WIDTH = 1280

pytestmark = pytest.mark.skipif(BROWSER is None, reason="chromium is not on the PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def page(browser):
    """A test fails too if its page has an error, opens a dialog or asks for another file."""
    page = browser.new_page(viewport={"width": WIDTH, "height": 900}, offline=True)
    troubles = []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda note: note.type == "error" and troubles.append(note.text))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.is_navigation_request() or troubles.append(asked.url))
    yield page
    page.close()
    assert troubles == []


def show(page, result, folder):
    shuc.report(result, folder / "plan.html")
    page.goto((folder / "plan.html").as_uri())
    page.wait_for_selector("body[aria-busy=false]")


def article(page, title):
    return page.locator(f'article[data-title="{title}"]')


def point(plot, across, down=0.5):
    """Moves the mouse to those shares of the plot's area, and gives the label that appears."""
    area = plot.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    plot.page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=2)
    return plot.locator(".hovertext")


def test_one_reads_the_answer_then_picks_a_scenario_and_reads_its_values(page, tmp_path):
    show(page, reported.dated(), tmp_path)
    for text in ("passes the check", f"{handmade.COST:,.2f}", "Start-ups", "city"):
        expect(page.locator("#answer").get_by_text(text).first).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH
    output = article(page, "Thermal output")
    targets = article(page, "Reservoirs against targets")
    expect(point(output.locator(".overview"), 5 / 6, 0.25)).to_have_text(
        "base2025-03-02 00:0090.0 MW"
    )
    expect(targets.locator("table:visible")).to_contain_text("-0.216")

    page.select_option("#scenario", label="mild (25.00%)")
    page.wait_for_selector("body[aria-busy=false]")
    expect(targets.locator("table:visible")).to_contain_text("-0.180")
    expect(point(article(page, "Supply and load"), 5 / 6)).to_contain_text(
        "Thermal: 80.0 MWHydro: 40.0 MWUnserved: 0.0 MWLoad: 120.0 MW"
    )
    expect(point(output.locator(".overview"), 5 / 6, 0.75)).to_contain_text("peak")
    page.mouse.down()
    page.mouse.up()
    expect(output.locator("option:checked")).to_have_text("peak")
    expect(point(output.locator(".detail"), 5 / 6)).to_contain_text("20.0 MWCapacity: 50.0 MW")

    before = output.locator(".overview").bounding_box()
    drawn_width = output.locator(".overview svg").first.get_attribute("width")
    page.set_viewport_size({"width": 1000, "height": 900})
    expect(output.locator(".overview svg").first).not_to_have_attribute("width", drawn_width)
    page.wait_for_selector("body[aria-busy=false]")
    assert output.locator(".overview").bounding_box()["height"] == before["height"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 1000


def test_names_stay_text_and_can_be_searched_for(page, tmp_path):
    show(page, reported.oddly_named(), tmp_path)
    assert page.title() == page.inner_text("h1") == SCRIPT
    assert page.locator("img, main b").count() == 0
    expect(page.locator("#scenario option:checked")).to_contain_text(SCRIPT)
    rows = article(page, "Thermal output").locator(".overview")
    assert set(rows.locator(".ytick").all_text_contents()) == {TAGS, reported.FORMULA}
    expect(point(rows, 0.5, 0.25)).to_contain_text(TAGS)
    volumes = article(page, "Volumes")
    volumes.locator("input").fill("sao sim")
    expect(volumes.locator(".overview .ytick")).to_have_text(["São Simão"])
    expect(volumes.locator("option:checked")).to_have_text("São Simão")


def test_a_plot_of_one_item_says_what_that_is(page, tmp_path):
    system = shuc.convert(CASES / "author-A")
    show(page, shuc.solve(system, hours=(1, 0), strategy="extensive", threads=1), tmp_path)
    expect(article(page, "Prices").locator(".single .note")).to_have_text("Bus 1")


def test_a_result_without_a_schedule_shows_its_bound_and_the_load(page, tmp_path):
    show(page, reported.dataset(upper_bound=None, gap=None), tmp_path)
    expect(page.locator("#answer")).to_contain_text("No schedule")
    expect(page.locator("#answer")).to_contain_text(f"{0.8 * handmade.COST:,.2f}")
    expect(point(article(page, "Load and reserve"), 5 / 6)).to_contain_text("Hour 3Load: 175.0 MW")


def test_a_studys_page_opens_with_the_answers_and_its_tables_fit_the_window(page):
    runs = read_runs(ROOT / "docs/study/runs.csv")
    instances = [Section(key, key, [], verdict="As checked.") for key in runs.instance.unique()]
    page.set_content(render_page(runs, list(comparison_tables(runs).values()), [], instances, []))
    first = runs[runs.instance == instances[0].key]
    cost = first.best_upper_bound.min()
    bound = first.lower_bound.max()
    row = page.locator("tbody tr").first
    expect(row).to_be_in_viewport()
    shown = [f"{cost:,.2f}", f"{cost / bound - 1:.2%}", f"{bound:,.2f}", "As checked."]
    assert row.locator("td").all_inner_texts()[1:] == shown
    right_edges = "tables => tables.map(table => table.getBoundingClientRect().right)"
    # With room for a scroll bar, which a headless browser does not have.
    assert max(page.locator("table").evaluate_all(right_edges)) <= WIDTH - 20


def test_a_days_plan_fits_a_laptop_and_times_are_drawn_where_they_are(page, tmp_path):
    shuc.template(tmp_path / "case")
    result = shuc.solve(tmp_path / "case", set="first_stage_hours=0", strategy="extensive")
    page.set_viewport_size({"width": 1366, "height": 768})
    show(page, result, tmp_path)
    table = article(page, "First-stage decisions").locator(".scroll")
    assert table.evaluate("each => each.scrollWidth <= each.clientWidth")
    expect(table.locator("th").last).to_have_text("23:00")
    assert "dotted line" not in page.locator("main").inner_text()
    stored = article(page, "Stored energy").locator(".detail")
    axis = stored.evaluate("plot => plot.layout.xaxis")
    assert axis["tickvals"][axis["ticktext"].index("06:00")] == axis["range"][0] + 6
    drawn = stored.evaluate("plot => plot.data.at(-1)")
    assert drawn["x"] == [axis["range"][0] + hour for hour in range(25)]
    assert drawn["y"] == pytest.approx([20, *result.storage_energy.values.ravel()], abs=1e-5)
    constant = article(page, "Water values").locator(".detail")
    assert constant.evaluate("plot => plot.layout.yaxis.range")[0] == 0

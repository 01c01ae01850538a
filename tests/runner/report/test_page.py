"""The page, in headless Chromium."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runner.report.page import mark_differences
from runner.report.write import write_report
from tests.runner.report.browser import CHROMIUM, chromium
from tests.runner.report.synthetic import CORE, make_run

MARKUP = "<script>document.title='run'</script> 100% & $x_1$ &amp; <img src=x> =1+1"


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs chromium on PATH")
    with chromium() as started:
        yield started


@pytest.fixture
def show(browser):
    """Open a run's report, which must ask for nothing else and log no error."""
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def open_report(run):
        page.goto((run / "report.html").as_uri())
        assert requests == [page.url] and not complaints
        return page

    yield open_report
    page.close()


def test_a_grid_opens_with_its_finding_and_shows_every_part(show, grid_run):
    page = show(grid_run)
    finding = page.locator("#finding")
    assert "of 12 pairs" in finding.inner_text() and finding.bounding_box()["y"] < 100
    for name in ("scores", "pairs-won", "word-order", "corpus", "time", "length", "origins"):
        assert page.locator(f"#{name} table").is_visible()
    assert page.locator("#plot-tuning svg").bounding_box()["height"] > 200
    colours = page.locator("#bleu-forward td").evaluate_all(
        "cells => cells.map(cell => getComputedStyle(cell).backgroundColor)"
    )
    assert len(colours) == 16 and len(set(colours)) > 6
    ids = page.locator("[id]").evaluate_all("all => all.map(element => element.id)")
    assert len(ids) == len(set(ids))


def test_tables_fit_a_laptop_and_the_page_fits_a_phone(show, grid_run):
    page = show(grid_run)
    overflow = "all => all.filter(element => element.scrollWidth > element.clientWidth).length"
    assert page.locator("div.block > .scroll").evaluate_all(overflow) == 0
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.locator("html").evaluate_all(overflow) == 0


def test_arabic_runs_right_to_left(show, grid_run):
    pair = show(grid_run).locator("details", has_text="en-ar").last
    source, reference = (pair.locator("dd").nth(n) for n in (0, 1))
    assert not reference.is_visible()
    pair.locator("summary").click()
    direction = "line => getComputedStyle(line).direction"
    assert (source.evaluate(direction), reference.evaluate(direction)) == ("ltr", "rtl")
    assert pair.locator("ins").first.is_visible()


def test_markup_in_sentences_and_names_stays_text(show, tmp_path, rewrite):
    name = '<i>"&$x_1$'
    run = make_run(tmp_path, [("en", "de")], [CORE[0], replace(CORE[1], name=name)])

    def marked_up(row):
        return {"source": MARKUP, "reference": MARKUP, "hypothesis": MARKUP + row["system"]}

    rewrite(run, "translations", marked_up)
    write_report(run)
    page = show(run)
    lines = page.locator(".example").first.locator("dd").all_text_contents()
    assert lines == [MARKUP, MARKUP, MARKUP + "forward", MARKUP + name]
    assert name in page.inner_text("#finding") and name in page.text_content("#plot-tuning svg")
    assert page.locator("script, img, i").count() == 0


def test_differences_are_marked_by_word_without_spaces_too():
    assert mark_differences("the cat sat", "the dog sat")[1] == [
        ("the ", False),
        ("dog", True),
        (" sat", False),
    ]
    before, _ = mark_differences("私は学校に行く", "私は病院に行く")
    assert [text for text, differs in before if differs] == ["学校"]


@given(*[st.text("ab <&学校ไป😀\u0301\x00")] * 2)
def test_marking_loses_no_text(first, second):
    sides = mark_differences(first, second)
    assert ["".join(text for text, _ in side) for side in sides] == [first, second]

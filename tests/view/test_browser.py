"""The page and the pictures in a real browser."""

from itertools import pairwise
from random import Random

import pytest

import rewrite
from rewrite import Region, RegionGraph
from rewrite.verify.generator import random_graph
from rewrite.view import page
from rewrite.view.draw import draw
from rewrite.view.text import visible
from tests.view import browser as chromium
from tests.view.samples import HOSTILE, cubes, hostile, k4, squares, torus, tree_ep

browser = chromium.browser
Keys = pytest.importorskip("selenium.webdriver").Keys
WebDriverWait = pytest.importorskip("selenium.webdriver.support.wait").WebDriverWait

# What is cut off or overlaps in the pictures of the document, by the browser's own measurements.
FAULTS = """
const faults = [];
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const holds = (a, b) => a.left <= b.left + .5 && b.right <= a.right + .5 && a.top <= b.top + .5
  && b.bottom <= a.bottom + .5;
for (const svg of document.querySelectorAll("svg")) {
  const all = (name) => [...svg.querySelectorAll(name)].map((e) => [e, e.getBoundingClientRect()]);
  const cards = all("rect").filter(([e]) => e.getAttribute("height") > 20);
  for (const [e, box] of all("rect, path, text"))
    if (!holds(svg.getBoundingClientRect(), box)) faults.push(`cut off: ${e.outerHTML}`);
  for (const [e, box] of all("text, circle, .region path"))
    if (!cards.some(([, card]) => holds(card, box))) faults.push(`off its card: ${e.outerHTML}`);
  for (const things of [cards, all("text")])
    things.forEach(([e, box], at) => things.slice(0, at).forEach(([other, theirs]) => {
      if (meet(box, theirs)) faults.push(`overlap: ${e.outerHTML} ${other.outerHTML}`);
    }));
  for (const links of svg.querySelectorAll(".links")) {
    const length = links.getTotalLength(), matrix = links.getScreenCTM();
    for (let at = 0; at < length; at += Math.max(12, length / 150)) {
      const { x, y } = links.getPointAtLength(at).matrixTransform(matrix);
      if (cards.some(([, c]) => c.left < x && x < c.right && c.top + 2 < y && y < c.bottom - 2))
        faults.push("a link runs behind a card");
    }
  }
}
return faults;
"""


@pytest.fixture
def show(browser, tmp_path):
    """Open a text as a file, without a network. The browser must report no error."""
    browser.set_network_conditions(offline=True, latency=0, throughput=0)

    def open_file(text, name="page.html", place=""):
        (tmp_path / name).write_text(text, encoding="utf-8")
        browser.get((tmp_path / name).as_uri() + place)
        if "<nav" in text:
            WebDriverWait(browser, 30, 0.05).until(lambda _: find(browser, "nav").is_displayed())

    yield open_file
    assert browser.get_log("browser") == []


def short_reduction():
    edges = list(pairwise("abcdefg"))
    return rewrite.reduce(RegionGraph([Region("path", edges, {f"f{a}": (a, b) for a, b in edges})]))


def find(browser, selector):
    return browser.find_element("css selector", selector)


def press(browser, *keys):
    find(browser, "body").send_keys(*keys)
    return find(browser, "h2").text


@pytest.mark.parametrize("packed", [False, True])
def test_keys_and_buttons_step_through_a_proof(browser, show, monkeypatch, packed):
    monkeypatch.setattr(page, "_PLAIN_BYTES", 0 if packed else 10**9)
    derivation = short_reduction()
    total = len(derivation.steps)
    show(draw(derivation, format="html"))
    assert "accepts" in find(browser, "#ruling").text
    assert press(browser, Keys.LEFT) == "Start"
    energy = find(browser, "#energy").text
    assert press(browser, Keys.RIGHT).startswith(f"Step 1 of {total}: {derivation.steps[0]['rule']}")
    assert derivation.steps[0]["match"]["R"] in find(browser, ".region.matched").text
    assert find(browser, ".region.changed").is_displayed()
    assert (find(browser, "#sum").text, find(browser, "#energy").text) == ("1", energy)
    assert press(browser, Keys.END, Keys.RIGHT) == "Result"
    assert len(browser.find_elements("css selector", ".region")) == len(derivation.result)
    assert press(browser, Keys.HOME) == "Start"
    for button, heading in (
        ("next", "Step 1 "),
        ("last", "Result"),
        ("previous", f"Step {total} "),
        ("first", "Start"),
    ):
        find(browser, f"#{button}").click()
        assert find(browser, "h2").text.startswith(heading)
    find(browser, "#jump option:nth-child(4)").click()
    assert find(browser, "h2").text.startswith("Step 3 ") and browser.current_url.endswith("#3")
    find(browser, "#slider").send_keys(Keys.RIGHT)
    assert find(browser, "h2").text.startswith("Step 4 ")
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_big_steps_unfold_and_fold(browser, show):
    show(draw(rewrite.check(squares(8)), format="html"))
    outermost = len(browser.find_elements("css selector", "option"))
    first = press(browser, Keys.RIGHT)
    assert first.startswith("Steps 1 to ") and browser.execute_script(FAULTS) == []
    second = press(browser, Keys.RIGHT)
    assert second.startswith(f"Steps {int(first.split()[3]) + 1} to ")
    assert press(browser, Keys.LEFT, Keys.DOWN, Keys.DOWN).startswith("Step 1 of ")
    assert len(browser.find_elements("css selector", "option")) > outermost
    assert set(find(browser, ".region.matched").text.split()) >= {"0", "1", "8", "9"}
    assert browser.execute_script(FAULTS) == []
    find(browser, "#fold").click()
    assert press(browser, Keys.UP) == first and press(browser, Keys.RIGHT) == second
    assert len(browser.find_elements("css selector", "option")) == outermost


def test_an_address_names_a_step(browser, show):
    show(draw(short_reduction(), format="html"), place="#2")
    assert find(browser, "h2").text.startswith("Step 2 ")


def test_the_page_works_in_a_notebooks_frame(browser, show):
    show("<!doctype html><meta charset=utf-8>" + short_reduction()._repr_html_())
    browser.switch_to.frame(0)
    WebDriverWait(browser, 30, 0.05).until(lambda _: find(browser, "nav").is_displayed())
    find(browser, "#next").click()
    assert press(browser, Keys.RIGHT).startswith("Step 2 ")
    browser.switch_to.default_content()


def test_hostile_names_stay_text_on_every_slide(browser, show):
    show(draw(rewrite.reduce(hostile()), format="html"))
    tags, text, widest = browser.execute_script(
        """
        const tags = new Set(); let text = "", widest = 0;
        for (const _ of document.querySelectorAll("option")) {
          for (const element of document.querySelectorAll("main *")) tags.add(element.localName);
          text += document.querySelector("main").textContent;
          widest = Math.max(widest, document.documentElement.scrollWidth - innerWidth);
          document.querySelector("#next").click();
        }
        return [[...tags], text, widest];
        """
    )
    ours = (
        "section aside div figure figcaption h2 h3 p b small span dl dt dd svg g title rect path circle text"
    )
    assert set(tags) == set(ours.split())
    assert all(visible(name) in text for name in HOSTILE)
    assert browser.title.startswith("Reduction") and widest <= 0
    assert len(browser.find_elements("css selector", "script")) == 2
    assert browser.execute_script(FAULTS) == []


def brightness(browser, selector, style):
    colour = find(browser, selector).value_of_css_property(style)
    return sum(map(float, colour.partition("(")[2].rstrip(")").split(",")[:3])) / 3


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_stands_out_in_both_schemes(browser, show, scheme):
    chromium.prefer(browser, scheme)
    for format in ("svg", "html"):
        show(draw(k4(), format=format), f"k4.{format}")
        card, text = (
            brightness(browser, f".region > {part}", "fill") for part in ("rect", "text:last-child")
        )
        assert abs(card - text) > 150 and (card > text) == (scheme == "light")
    assert abs(brightness(browser, "body", "background-color") - brightness(browser, "h1", "color")) > 150


def test_nothing_overlaps_or_is_cut_off(browser, show, scale):
    random = Random(0)
    things = [rewrite.check(k4()), hostile(), tree_ep(4), tree_ep(10), squares(10), squares(21)]
    things += [squares(3, HOSTILE.__getitem__), squares(3, lambda at: f"{at}999"), short_reduction()]
    things += [torus(5), rewrite.check(torus(9)), rewrite.check(cubes(2))]
    things += [random_graph(random, max_variables=9, factors=True) for _ in range(8 * scale)]
    show("<!doctype html><meta charset=utf-8>" + "".join(map(draw, things)))
    assert browser.execute_script(FAULTS) == []
    browser.execute_script("document.querySelector('.region text').setAttribute('font-size', 90)")
    assert browser.execute_script(FAULTS)


def test_nothing_overlaps_in_the_papers_figures(browser, show, cases):
    graphs = [rewrite.read_graph(path) for path in sorted((cases / "graphs").glob("fig*"))]
    show("<!doctype html><meta charset=utf-8>" + "".join(map(draw, graphs)))
    assert len(graphs) == 7 and browser.execute_script(FAULTS) == []

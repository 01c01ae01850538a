import pytest
from lxml import etree, html

from runner.report.blocks import Alignment
from runner.report.picture import picture
from runner.report.write import write_report
from tests.runner.commands import run
from tests.tiny import write_corpus

SEGMENTS = [((0, 7), (0, 6)), ((0, 3), (3, 6)), ((8, 9), (6, 6))]
SWAP = Alignment("<b> two &", "zw <b>", SEGMENTS, [((4, 7), (0, 2)), ((0, 3), (3, 6))])


@pytest.mark.parametrize(("direction", "crossing"), [("ltr", True), ("rtl", False)])
def test_links_join_their_words_and_text_stays_text(direction, crossing):
    svg = etree.fromstring(str(picture(SWAP, "ltr", direction)))
    words = [(each.text, each.get("x")) for each in svg.iter("text")]
    assert [word for word, _ in words] == ["<b>", "two", "&", "zw", "<b>"]
    x = [place for _, place in words]
    paths = [each.get("d") for each in svg.iter("path")]
    assert paths == [f"M{x[1]} 27L{x[3]} 61", f"M{x[0]} 27L{x[4]} 61"]
    assert (int(x[3]) < int(x[4])) == crossing
    assert [each.get("height") for each in svg.iter("rect")] == ["26", "26", "22", "22", "26"]


def test_a_report_has_the_same_pictures_from_the_table_and_from_the_model(tmp_path):
    corpus, out = write_corpus(tmp_path / "data", 60, 5, 20), tmp_path / "run"
    settings = {"tuning.method": "none", "system.poor.phrases.max_length": 1}
    settings["system.poor.search.distortion_limit"] = 0

    def pictured(more):
        run(corpus, out, "forward,poor", settings=settings | more)
        if more:
            for record in out.glob("cache/*.record"):
                record.unlink()
        page = html.parse(write_report(out))
        pictures = page.xpath('//svg[@class="links"]')
        assert len(pictures) == 2 * len(page.xpath('//div[@class="example"]')) > 0
        return list(map(html.tostring, pictures))

    assert pictured({}) == pictured({"results.links": "true"})

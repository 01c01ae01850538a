import csv
import io
import xml.etree.ElementTree as ET

from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from runner.report.blocks import Curve, Number, Plot, Table, probability, tabulate
from runner.report.export import as_csv, as_latex, as_markdown, as_text
from runner.report.plots import as_pdf, line_figure, line_plot

MARKUP = ["=1+1", "<script>", "100% & $x_1$", "a | b", "[x](y) *z* \\"]


def table_of(*cells, **more):
    return Table(
        "name", "Title", ["Text", "BLEU"], [[cell, Number(-1.5)] for cell in cells], **more
    )


def csv_rows(table):
    return list(csv.reader(io.StringIO(as_csv(table).removeprefix("\ufeff"), newline="")))


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    rows = csv_rows(table_of("=1+1", "@a", "-b", "<script>"))
    assert rows[1:] == [[text, "-1.5"] for text in ("'=1+1", "'@a", "'-b", "<script>")]


@given(st.text("=+-@'\", \t\naب"))
def test_csv_escapes_reversibly(text):
    written = csv_rows(table_of(text))[1][0]
    assert written.removeprefix("'") == text and not written.lstrip().startswith("=")


def test_csv_gives_spreads_and_marks_their_own_columns():
    table = Table("name", "Title", ["BLEU"], [[Number(1.23456, spread=0.5, mark="*†")]])
    assert csv_rows(table) == [["BLEU", "BLEU sd", "BLEU mark"], ["1.23456", "0.5", "*†"]]
    assert as_csv(table).startswith("\ufeff") and as_csv(table_of("a")).isascii()


def test_markdown_renders_as_the_same_text():
    html = MarkdownIt().enable("table").render(as_markdown(table_of(*MARKUP)))
    rows = ET.fromstring(f"<page>{html}</page>").findall(".//tbody/tr")
    assert [[cell.text for cell in row] for row in rows] == [[text, "-1.50"] for text in MARKUP]


def test_latex_escapes_text_and_shades_losses():
    latex = as_latex(table_of(*MARKUP, heat="difference"))
    assert r"100\% \& \$x\_1\$ & \cellcolor[gray]{0.85}$-$1.50 \\" in latex
    assert r"\textless{}script\textgreater{}" in latex
    assert r"{[}x](y) {*}z{*} \textbackslash{} &" in latex
    assert "cellcolor" not in as_latex(table_of("a"))


def test_the_best_score_of_each_pair_is_bold_with_its_ties():
    rows = [("a", 1.0, 9.0), ("a", 2.001, 8.0), ("a", 2.002, 7.0), ("b", 0.5, 1.0)]
    records = ({"Pair": p, "BLEU": Number(b, spread=0.1), "TER": Number(t)} for p, b, t in rows)
    table = tabulate("é 1", "Title", records, best={"BLEU": max, "TER": min})
    assert [[cell.best for cell in row[1:]] for row in table.rows] == [
        [False, False],
        [True, False],
        [True, True],
        [False, False],
    ]
    assert r"\textbf{2.00} $\pm$ 0.10 & \textbf{7.00}" in as_latex(table)
    assert r"\label{tab:e9201}" in as_latex(table)
    assert "| **2.00** ± 0.10 | **7.00** |" in as_markdown(table)
    assert csv_rows(table)[3] == ["a", "2.002", "0.1", "7.0"]


def test_a_pdf_has_truetype_fonts_and_no_date():
    pdf = as_pdf(line_figure(Plot("name", "", "x", "y", {"a": [Curve("日本", [1, 2], [1, 2])]})))
    assert pdf.startswith(b"%PDF") and b"/FontFile2" in pdf
    assert b"/Type3" not in pdf and b"CreationDate" not in pdf


def test_svg_keeps_labels_as_text():
    labels = [*MARKUP, "_under", "日本語"]
    plot = Plot("name", "", "x", "y", {"$a$": [Curve(label, [1, 2], [1, 2]) for label in labels]})
    svg = line_plot(plot)
    assert {*labels, "$a$"} <= set(ET.fromstring(svg).itertext())
    assert line_plot(plot) == svg


def test_terminal_text_lines_up_wide_letters_and_shows_escape_codes():
    assert as_text(table_of("日本語", "a\x1b[2J")).splitlines()[3:] == [
        "日本語    -1.50",
        r"a\x1b[2J  -1.50",
    ]


def test_terminal_marks_leave_the_digits_in_line():
    table = Table("name", "Title", ["BLEU"], [[Number(9.5, mark="**")], [Number(10.25)]])
    assert as_text(table).splitlines()[3:] == [" 9.50 **", "10.25"]


def test_a_small_p_is_never_shown_as_zero():
    assert [str(probability(p)) for p in (1e-9, 0.0312)] == ["<0.001", "0.031"]

"""A table as terminal text, Markdown, LaTeX and CSV. In each, the user's text stays text."""

import csv
import io
import re
import textwrap
from dataclasses import replace

from rich.cells import cell_len

from runner.report.blocks import Cell, Number, Report, Table
from runner.text.controls import visible

_PAGE_ROWS = 40
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&$~#]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\n", "'")
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After the \\ that ends a row, these would be read as its options.
        "[": "{[}",
        "*": "{*}",
        "−": "$-$",
        "±": r"$\pm$",
        "→": r"$\rightarrow$",
        "•": r"$\bullet$",
        "ε": r"$\varepsilon$",
        "†": r"\dag{}",
    }
)


def one_line(text: str) -> str:
    """Text for a cell or a label: a line break would end the row."""
    return visible(text).replace("\n", " ").replace("\t", " ")


def shown(cell: Cell) -> str:
    return "" if cell is None else one_line(str(cell))


def as_text(table: Table) -> str:
    columns = [_marks_aligned([title, *table.column(i)]) for i, title in enumerate(table.header)]
    rows = [list(row) for row in zip(*columns, strict=True)]
    widths = [max(map(cell_len, column)) for column in columns]
    rows.insert(1, ["-" * width for width in widths])
    numeric, gap = table.numeric, " " if table.heat else "  "
    lines = [one_line(table.title)]
    for row in rows:
        cells = []
        for text, width, right in zip(row, widths, numeric, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if right else text + padding)
        lines.append(gap.join(cells).rstrip())
    return "\n".join([*lines, *textwrap.wrap(one_line(table.note), 100)])


def _marks_aligned(cells: list[Cell]) -> list[str]:
    """Pad for the longest significance mark, so that the digits stay in line."""
    marks = [len(cell.mark) + 1 if isinstance(cell, Number) and cell.mark else 0 for cell in cells]
    longest = max(marks)
    return [shown(cell) + " " * (longest - mark) for cell, mark in zip(cells, marks, strict=True)]


def report_as_text(report: Report) -> str:
    texts = report.finding, *report.remarks, report.origin
    opening = [textwrap.fill(one_line(text), 100) for text in texts if text]
    tables = [block for block in report.blocks if isinstance(block, Table) and not block.detail]
    return "\n\n".join(["\n".join(opening), *map(as_text, tables)])


def as_markdown(table: Table) -> str:
    def escaped(cell: Cell) -> str:
        text = _MARKDOWN.sub(r"\\\g<0>", shown(cell))
        if isinstance(cell, Number) and cell.best:
            return text.replace(cell.digits, f"**{cell.digits}**", 1)
        return text

    rows = [[escaped(cell) for cell in row] for row in (table.header, *table.rows)]
    rows.insert(1, ["---:" if right else "---" for right in table.numeric])
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"**{escaped(table.title)}**\n\n{body}\n\n{escaped(table.note)}".rstrip() + "\n"


def as_latex(table: Table) -> str:
    """A table to `\\input`, labelled tab:NAME. A difference matrix has its losses shaded."""
    shade = table.heat == "difference"
    header, *rows = (
        " & ".join(_latex_cell(cell, shade) for cell in row) + r" \\"
        for row in (table.header, *table.rows)
    )
    columns = "".join("r" if right else "l" for right in table.numeric)
    notes = f"{table.title}. {table.note}" + " Losses are shaded." * shade
    caption = rf"\caption{{{_latex_cell(notes.strip(), shade)}}}"
    label = re.sub(r"[^\w.=-]", lambda letter: f"{ord(letter[0]):x}", table.name, flags=re.ASCII)
    caption += rf"\label{{tab:{label}}}"
    head = [r"\toprule", header, r"\midrule"]
    if len(rows) > _PAGE_ROWS:
        packages = "booktabs,longtable"
        lines = [r"{\scriptsize\setlength{\tabcolsep}{3pt}", rf"\begin{{longtable}}{{{columns}}}"]
        lines += [rf"{caption} \\", *head, r"\endfirsthead", *head, r"\endhead", *rows]
        lines += [r"\bottomrule", r"\end{longtable}}"]
    else:
        packages = "booktabs,graphicx"
        shrink = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
        lines = [r"\begin{table}", r"\centering", shrink, rf"\begin{{tabular}}{{{columns}}}"]
        lines += [*head, *rows, r"\bottomrule", r"\end{tabular}}", caption, r"\end{table}"]
    return "\n".join([rf"% Needs \usepackage{{{packages}{',colortbl' * shade}}}", *lines, ""])


def _latex_cell(cell: Cell, shade_losses: bool) -> str:
    if not isinstance(cell, Number):
        return shown(cell).translate(_LATEX)
    text = str(replace(cell, mark="")).replace("-", "−").translate(_LATEX)
    if cell.best:
        digits, space, spread = text.partition(" ")
        text = rf"\textbf{{{digits}}}{space}{spread}"
    if cell.mark:
        text += rf"\textsuperscript{{{cell.mark.translate(_LATEX)}}}"
    return rf"\cellcolor[gray]{{0.85}}{text}" if shade_losses and cell.value < 0 else text


def as_csv(table: Table) -> str:
    """Numbers are unrounded; their spreads and marks get columns of their own."""
    columns: list[list[object]] = []
    for index, title in enumerate(table.header):
        cells = table.column(index)
        columns.append([title, *(c.value if isinstance(c, Number) else c for c in cells)])
        for suffix, field in (("sd", "spread"), ("mark", "mark")):
            extras = [getattr(cell, field, None) for cell in cells]
            if any(extra not in (None, "") for extra in extras):
                columns.append([f"{title} {suffix}", *extras])
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in zip(*columns, strict=True))
    # Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def _csv_cell(value: object) -> object:
    """Keep a spreadsheet from running text as a formula. Dropping one leading ' undoes it."""
    if not isinstance(value, str):
        return value
    text = visible(value)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) or text.lstrip()[:1] == "=" else text

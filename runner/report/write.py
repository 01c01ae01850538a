"""Write RUN/report.html, and the exports in RUN/report/."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from features.errors import InputError
from runner.report.blocks import Plot, Report, Table
from runner.report.build import build_report
from runner.report.export import as_csv, as_latex, as_markdown
from runner.report.page import as_html
from runner.report.plots import as_pdf, as_svg, heat_figure, line_figure
from runner.store.contained import require_contained
from runner.store.files import replacing

_COMPARISON = "comparison"
_LISTING = ".exports"
"""Names the last report's exports, so that stale ones go and the user's own files stay."""


def write_report(run: Path) -> Path:
    """Report on the results so far, and return the page's path."""
    return save(build_report(run), run)


def report_folder(runs: Sequence[Path], out: Path | None) -> Path:
    """A report on several runs must not replace the first run's own."""
    if out is not None:
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file. Give --out a folder.")
        return out
    if len(runs) == 1:
        return runs[0]
    require_contained(runs[0], _COMPARISON)
    return runs[0] / _COMPARISON


def save(report: Report, folder: Path) -> Path:
    drawings: dict[str, str] = {}
    exports: dict[str, str | bytes] = {}
    plots = [block for block in report.blocks if isinstance(block, Plot)]
    for block in report.blocks:
        # Names hold the user's system names. Case is folded, as some file systems do.
        stem = re.sub(r"[^\w.=]+", "-", block.name.lower()).strip("-")
        stem = stem.encode()[:200].decode(errors="ignore")
        while f"{stem}.{'svg' if isinstance(block, Plot) else 'csv'}" in exports:
            stem += "_"
        if isinstance(block, Table):
            exports[f"{stem}.csv"] = as_csv(block)
            exports[f"{stem}.md"] = as_markdown(block)
            exports[f"{stem}.tex"] = as_latex(replace(block, name=stem))
        if isinstance(block, Plot) or block.heat:
            figure = line_figure(block, plots) if isinstance(block, Plot) else heat_figure(block)
            drawings[block.name] = exports[f"{stem}.svg"] = as_svg(figure, block.name)
            exports[f"{stem}.pdf"] = as_pdf(figure)
    _replace_exports(folder / "report", exports)
    page = folder / "report.html"
    _write(page, as_html(report, drawings))
    return page


def _replace_exports(folder: Path, exports: dict[str, str | bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    listing = folder / _LISTING
    earlier = listing.read_text("utf-8", "replace").splitlines() if listing.exists() else []
    for path in folder.iterdir():
        if path.name in earlier and path.name not in exports:
            path.unlink(missing_ok=True)
    _write(listing, "\n".join(exports))
    for name, content in exports.items():
        _write(folder / name, content)


def _write(path: Path, content: str | bytes) -> None:
    with replacing(path) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)

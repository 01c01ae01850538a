"""Write RUN/report.html, and the exports in RUN/report/."""

import re
from pathlib import Path

from runner.report.blocks import Plot, Report
from runner.report.build import build_report
from runner.report.export import as_csv, as_latex, as_markdown
from runner.report.page import as_html
from runner.report.plots import heat_map, line_plot
from runner.store.files import replacing

_LISTING = ".exports"
"""Names the last report's exports, so that stale ones go and the user's own files stay."""


def write_report(run: Path) -> Path:
    """Report on the results so far, and return the page's path."""
    return save(build_report(run), run)


def save(report: Report, run: Path) -> Path:
    drawings: dict[str, str] = {}
    exports: dict[str, str] = {}
    plots = [block for block in report.blocks if isinstance(block, Plot)]
    for block in report.blocks:
        if isinstance(block, Plot):
            drawings[block.name] = exports[f"{block.name}.svg"] = line_plot(block, plots)
            continue
        # Names hold the user's system names. Case is folded, as some file systems do.
        stem = re.sub(r"[^\w.=]+", "-", block.name.lower()).strip("-")
        stem = stem.encode()[:200].decode(errors="ignore")
        while f"{stem}.csv" in exports:
            stem += "_"
        exports[f"{stem}.csv"] = as_csv(block)
        exports[f"{stem}.md"] = as_markdown(block)
        exports[f"{stem}.tex"] = as_latex(block)
        if block.heat:
            exports[f"{stem}.svg"] = heat_map(block)
    _replace_exports(run / "report", exports)
    page = run / "report.html"
    _write(page, as_html(report, drawings))
    return page


def _replace_exports(folder: Path, exports: dict[str, str]) -> None:
    folder.mkdir(exist_ok=True)
    listing = folder / _LISTING
    earlier = listing.read_text("utf-8", "replace").splitlines() if listing.exists() else []
    for path in folder.iterdir():
        if path.name in earlier and path.name not in exports:
            path.unlink(missing_ok=True)
    _write(listing, "\n".join(exports))
    for name, text in exports.items():
        _write(folder / name, text)


def _write(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))

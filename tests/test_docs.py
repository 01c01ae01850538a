"""Every page, against the code. Commands are parsed, and their settings validated.

The tutorial's commands are run by test_demo.py, the API's example by test_api.py, and the queries
of results.md by report/test_docs.py.
"""

import ast
import pkgutil
import re
from itertools import pairwise

import pytest
from typer.main import get_command

from runner.cli import app
from runner.experiment.load import load_experiment, parse_assignments
from runner.serving.load import TranslationSettings
from runner.settings.schema import Experiment, SystemTable
from runner.settings.tables import as_table
from runner.settings.validation import sections, setting_names, validated
from tests.additions import NEW_FILES, PLUGIN_FILES, added
from tests.pages import PAGES, ROOT, Page, commands_in

CLI = get_command(app)
FLAGS_OF_OTHER_PROGRAMS = {"--tmux", "--shm-size", "--include-dashboard", "--working-dir"}
FLAGS_OF_OTHER_PROGRAMS |= {"--mem", "--mem-per-cpu", "--memory", "--num-cpus"}
FLAGS_OF_OTHER_PROGRAMS |= {"--object-store-memory"}
every_page = pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)


@pytest.fixture
def additions(tmp_path, monkeypatch):
    """The files that extending.md has its reader write."""
    monkeypatch.chdir(tmp_path)
    for name, code in PLUGIN_FILES.items():
        (tmp_path / name).write_text(code)
    with added(tmp_path / "checkout"):
        yield


def find_command(words):
    command, words = CLI, list(words)
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        command = command.commands[words.pop(0)]
    return command, words


def flags_of(command):
    own = {flag for parameter in command.params for flag in parameter.opts}
    return own.union({"--help"}, *map(flags_of, getattr(command, "commands", {}).values()))


def flags_in(words):
    return {word.partition("=")[0] for word in words if re.match(r"--\w", word)}


def check_key(key):
    """`KEY` stands for any, and a setting that is a table takes keys of the user's."""
    inner = re.sub(r"^(system\.[^.]+|sweep)\.(?=.)", "", key)
    names = setting_names(Experiment if inner == key else SystemTable)
    pattern = re.escape(inner).replace("KEY", ".+")
    assert any(re.fullmatch(pattern, name) or inner.startswith(f"{name}.") for name in names), key


def check_whole_boustro(words):
    command, arguments = find_command(words)
    if "--help" in arguments:
        return
    given = command.make_context(command.name, arguments).params
    settings = parse_assignments(given.get("assignments") or [])
    if command.name in ("translate", "export", "phrases"):
        validated(TranslationSettings, as_table(settings))
    elif "assignments" in given:
        file = str(given.get("experiment"))
        settings |= {k: ",".join(given[k]) for k in ("pairs", "systems", "seeds") if given.get(k)}
        load_experiment(
            ROOT / file if file.startswith("examples/") else None, settings | {"corpus": "data"}
        )


def check_command(words, whole):
    """One that is not `whole` is named in a sentence, and may lack arguments and real values."""
    for flag, value in pairwise(words):
        if flag == "--set":
            check_key(value.partition("=")[0])
    match words:
        case ["boustro", *arguments]:
            assert flags_in(arguments) <= flags_of(find_command(arguments)[0]), words
            if whole:
                check_whole_boustro(arguments)
        case ["--set", *_] if whole:
            check_whole_boustro(["run", *words])
        case [first, *_] if first.startswith("--"):
            scripts = "".join(file.read_text() for file in ROOT.glob("benchmarks/*.py"))
            others = FLAGS_OF_OTHER_PROGRAMS.union(re.findall(r'"(--[\w-]+)"', scripts))
            assert flags_in(words) <= flags_of(CLI) | others, words
        case ["make", *arguments]:
            makefile = (ROOT / "Makefile").read_text()
            benchmarks = re.search(r"^BENCHMARKS = (.*)", makefile, re.MULTILINE)[1].split()
            targets = re.findall(r"^([\w-]+):", makefile, re.MULTILINE)
            targets += [f"bench-{name}" for name in (*benchmarks, "NAME")]
            assert {word for word in arguments if re.fullmatch(r"\w[\w-]*", word)} <= {*targets}
        case ["python", "-m", module, *arguments] if module.startswith("benchmarks."):
            path = ROOT / module.replace(".", "/")
            script = path / "__main__.py" if path.is_dir() else path.with_suffix(".py")
            code = script.read_text()
            assert all(f'"{flag}"' in code for flag in flags_in(arguments)), words


def check_commands(page):
    for words in page.commands:
        check_command(words, whole=True)
    for span in page.spans:
        for words in commands_in(span):
            check_command(words, whole=False)
        named = re.match(r"([a-z_]+)\.(?!(?:py|md|toml|tex|csv|svg)\b)[a-z][\w.-]*", span)
        if named and named[1] in sections(Experiment) and "/" not in span:
            check_key(named[0])


@every_page
def test_commands_flags_and_settings_exist(page, additions):
    check_commands(page)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("    boustro train", "train"),
        ("    boustro run --corpus data \\\n        --pair en-ja", "--pair"),
        ("    boustro export RUN", "out"),
        ("    boustro run --systems forwards", "forwards"),
        ("    boustro run examples/absent.toml", "absent"),
        ("    boustro run --set search.beam=wide", "wide"),
        ("    echo a | boustro translate RUN --set lm.order=3 > out", "lm.order"),
        ("```console\n$ A=1 ray exec c.yaml 'boustro status RUN --all'\n```", "--all"),
        ("    --set system.mine.search.width=3", "width"),
        ("    make benches", "benches"),
        ("    python -m benchmarks.coupled RUN --beam 3", "--beam"),
        ("Use `boustro cache clear --every`.", "--every"),
        ("Use `--set text.tokenise=none`.", "tokenise"),
        ("| A |\n|---|\n| `--n-best N` |", "--n-best"),
        ("Set `search.stack = 5`.", "stack"),
    ],
)
def test_a_wrong_page_fails(text, complaint, tmp_path):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(Exception, match=complaint):
        check_commands(Page(tmp_path / "page.md"))


@every_page
def test_experiment_files_load_and_python_imports(page, additions, tmp_path):
    for text in page.blocks("toml"):
        (tmp_path / "e.toml").write_text(text, encoding="utf-8")
        load_experiment(tmp_path / "e.toml", {} if "corpus = " in text else {"corpus": "data"})
    for code in page.blocks("python"):
        imports = [n for n in ast.parse(code).body if isinstance(n, ast.Import | ast.ImportFrom)]
        exec(ast.unparse(ast.Module(imports, [])), {})


@every_page
def test_links_and_source_files_exist(page):
    for link in page.links:
        name, _, anchor = link.partition("#")
        target = page.path.parent / (name or page.path.name)
        assert target.exists() and (not anchor or anchor in Page(target).anchors), link
    words = [*page.spans, *(word for command in page.commands for word in command)]
    for word in set(words) - {*NEW_FILES}:
        if re.fullmatch(
            r"(boustro|features|decoding|runner|tests|examples|benchmarks)/[\w./-]*", word
        ):
            assert (ROOT / word).exists(), word


@every_page
def test_cited_papers_are_among_the_references(page):
    listed = PAGES["docs/methods.md"].text.partition("## References")[2]
    references = re.findall(r"^- (\w+).*? \((\d{4}[a-z]?)\)\. ", listed, re.MULTILINE)
    prose = " ".join(page.text.partition("## References")[0].split())
    cited = re.findall(r"\b([A-Z]\w+) (?:and [A-Z]\w+|et al\.) \(?(\d{4}[a-z]?)\b", prose)
    assert set(cited) <= set(references)


def test_the_table_of_formats_has_their_versions():
    rows = re.findall(r"\| (\d+) \| `(runner\.[\w.]+)` \|", PAGES["docs/run-folder.md"].text)
    assert len(rows) == 6
    for version, constant in rows:
        assert pkgutil.resolve_name(constant) == int(version), constant

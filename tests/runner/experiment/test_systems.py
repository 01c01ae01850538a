import pytest

from features.errors import InputError
from runner.experiment.load import load_experiment
from runner.experiment.pairs import choose_pairs
from runner.experiment.systems import variants


def systems(**settings):
    (variant,) = variants(load_experiment(None, {"corpus": "data", **settings}))
    return {spec.name: spec for spec in variant.systems}


def test_without_names_the_tables_run_or_else_the_three_directions():
    assert list(systems()) == ["forward", "reverse", "bidirectional"]
    found = systems(system={"plain": {}, "scale-0.5": {"preset": "bidirectional"}})
    assert {name: spec.preset for name, spec in found.items()} == {
        "plain": "forward",
        "scale-0.5": "bidirectional",
    }


def test_later_layers_win():
    def layer(value, *names):
        return {"search": dict.fromkeys(names, value)}

    found = systems(
        **layer(1, "beam", "nbest", "pop_limit", "table_limit"),
        system={
            "part": layer(2, "nbest", "pop_limit", "table_limit"),
            "whole": layer(3, "pop_limit", "table_limit") | {"combination.systems": "part,reverse"},
        },
        sweep={"search.table_limit": [4]},
    )
    search = found["whole"].parts[0].settings.search
    assert (search.beam, search.nbest, search.pop_limit, search.table_limit) == (1, 2, 3, 4)


def test_a_table_with_a_presets_name_changes_it_everywhere():
    found = systems(systems="bidirectional", system={"reverse": {"lm.order": 2}}, lm={"order": 3})
    parts = [(p.settings.direction, p.settings.lm.order) for p in found["bidirectional"].parts]
    assert parts == [("forward", 3), ("reverse", 2)]


def test_a_cascade_sets_the_limits_of_all_the_decoders_in_its_stages():
    cascade = {"first": "bidirectional", "first_limit": 0, "second_limit": 9}
    found = systems(systems="post-order", cascade=cascade, sweep={"search.distortion_limit": [4]})
    first, second = found["post-order"].parts
    decoders = [*first.parts, second]
    assert [spec.settings.search.distortion_limit for spec in decoders] == [0, 0, 9]


def test_sweep_points_are_named_by_their_values():
    sweep = {"search.distortion_limit": [0, "none", 0], "bilm.models": [["lex:lex"]]}
    found = variants(load_experiment(None, {"corpus": "data", "sweep": sweep}))
    assert [variant.name for variant in found] == [
        'search.distortion_limit=0,bilm.models=["lex:lex"]',
        'search.distortion_limit=none,bilm.models=["lex:lex"]',
    ]


LANGUAGES = ["no", "pt-BR", "zh_TW"]


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        (["pt-BR-no"], ["pt-BR-no"]),
        (["no-pt_br", "zh-TW-pt"], ["no-pt-BR", "zh_TW-pt-BR"]),
        (["zh_TW-no", "*-no"], ["zh_TW-no", "pt-BR-no"]),
        (["pt-BR-*"], ["pt-BR-no", "pt-BR-zh_TW"]),
    ],
)
def test_pairs(patterns, expected):
    assert list(map(str, choose_pairs(patterns, LANGUAGES, "data"))) == expected
    assert len(choose_pairs([*patterns, "all"], LANGUAGES, "data")) == 6


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("no", "not SOURCE-TARGET"),
        ("no-no", "one language on both sides"),
        ("pt-BR-nn", "data: Unknown language 'nn'. Did you mean 'no'"),
    ],
)
def test_bad_pairs(pattern, message):
    with pytest.raises(InputError, match=message):
        choose_pairs([pattern], LANGUAGES, "data")

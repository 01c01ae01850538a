"""The tables of particular methods: bilingual LMs, cascades, and ways to combine systems."""

from dataclasses import replace

from features.bilm.labels import parse_bilm
from features.rules.settings import RuleSettings
from runner.report.blocks import Cell, Number, Table, count, number, probability, signed, tabulate
from runner.report.overview import GAIN_NOTE, gain_cells, row_head
from runner.report.results import Results
from runner.report.scores import BEST_SCORE, Comparison, ScoreIndex, SystemVariant

_LEXICAL = ["Lex•Lex"]
_SECONDS_NOTE = "Seconds is the CPU time to translate one test sentence."
_CASCADES = ("post-order", "pre-order")
_CHARTS = ("hiero", "string-to-tree")
_COMBINATIONS = ("bidirectional", "ensemble", "joint", "coupled")


def _with_baselines(
    results: Results, pair: str, systems: list[SystemVariant]
) -> list[SystemVariant]:
    """Those of `systems` that this pair has, and their baselines."""
    chosen = {system for system in systems if results.scores.by_seed(system, pair)}
    chosen |= {c.baseline for system in chosen if (c := results.against_baseline(system, [pair]))}
    return [system for system in results.scores.systems if system in chosen]


def _limits(results: Results, system: SystemVariant) -> str:
    """The distortion limit of each stage, or the span of a chart system."""
    if results.preset(system) in _CHARTS:
        rules = RuleSettings.from_stored(results.setting(system, "rules") or {})
        return f"span {rules.max_span}"
    keys = {
        "post-order": ["cascade.first_limit", "cascade.second_limit"],
        "pre-order": ["cascade.first_limit"],
    }.get(results.preset(system), ["search.distortion_limit"])
    limits = [results.setting(system, key) for key in keys]
    for stage, preset in enumerate(results.info(system).get("parts", [])[: len(keys)]):
        if preset in _CHARTS and results.preset(system) in _CASCADES:
            limits[stage] = preset
    return " then ".join(str(limit) for limit in limits if limit is not None)


def bilm_table(results: Results) -> Table:
    """The table of Garmash and Monz (2014)."""
    scores = results.scores
    models = {
        system: [parse_bilm(name).notation for name in results.setting(system, "bilm.models") or []]
        for system in scores.systems
    }
    lexical = [system for system in scores.systems if models[system] == _LEXICAL]
    # joint has a BiLM among much else, so its gain says nothing about BiLMs.
    studied = [s for s in scores.systems if models[s] and results.preset(s) != "joint"]
    records = []
    for pair in scores.pairs:
        for system in _with_baselines(results, pair, studied):
            record = row_head(results, [pair], system)
            record["BiLMs"] = ", ".join(models[system]) or "none"
            record["Limit"] = _limits(results, system)
            rivals = [("*", results.against_baseline(system, [pair]))]
            rivals += [("†", Comparison(system, other)) for other in lexical if other != system]
            for metric, title in (("bleu", "BLEU"), ("ter", "TER"), ("precision-4", "4-gram")):
                score = scores.mean(system, [pair], metric)
                tests = [
                    (sign, results.test(pair, c, "randomization", metric)) for sign, c in rivals
                ]
                mark = "".join(sign * ((t["p"] < 0.05) + (t["p"] < 0.01)) for sign, t in tests if t)
                record[title] = score and replace(score, mark=mark)
            records.append(record)
    note = (
        "Limit is the distortion limit and 4-gram the 4-gram precision. By approximate "
        "randomization, a score differs from the baseline's at p < .05 (*) or p < .01 (**), "
        "and from Lex•Lex's at p < .05 (†) or p < .01 (††)."
    )
    return tabulate(
        "bilm", "Bilingual language models", records, note, BEST_SCORE | {"4-gram": max}
    )


def cascade_table(results: Results) -> Table:
    """The table of Sudoh et al. (2011), with the forward and chart systems beside the cascades."""
    scores = results.scores
    cascades = [system for system in scores.systems if results.preset(system) in _CASCADES]
    direct = [s for s in scores.systems if results.preset(s) in ("forward", *_CHARTS)]
    records = []
    for pair in scores.pairs:
        if not any(scores.by_seed(system, pair) for system in cascades):
            continue
        for system in _with_baselines(results, pair, cascades + direct):
            post = results.preset(system) == "post-order"
            records.append(
                {
                    **row_head(results, [pair], system),
                    "Limits": _limits(results, system),
                    "Passed": count(results.setting(system, "cascade.nbest") if post else None),
                    "BLEU": scores.mean(system, [pair]),
                    **gain_cells(results, [pair], results.against_baseline(system, [pair])),
                    "RIBES": scores.mean(system, [pair], "ribes"),
                    "Seconds": _seconds(results, system, [pair]),
                }
            )
    note = (
        "Limits are the distortion limits of the stages. A chart system has a span instead: the "
        "most source words that a rule covers. Passed is the number of translations "
        f"that stage 1 passes to stage 2. {GAIN_NOTE} {_SECONDS_NOTE}"
    )
    return tabulate("post-ordering", "Post-ordering and pre-ordering", records, note, BEST_SCORE)


def stage_table(results: Results) -> Table:
    scores, train, records = results.scores, ScoreIndex(results.metrics, split="train"), []
    columns = {
        "Stage 1": (scores, "stage-1-bleu"),
        "Stage 2": (scores, "stage-2-bleu"),
        "Tau before": (train, "kendall-tau-before"),
        "Tau after": (train, "kendall-tau-after"),
    }
    for pair in scores.pairs:
        for system in scores.systems:
            cells = {title: of.mean(system, [pair], name) for title, (of, name) in columns.items()}
            if any(cells.values()):
                records.append({**row_head(results, [pair], system), **cells})
    note = (
        "Stage 1 is BLEU against the references' Head-Final English, and stage 2 is BLEU when "
        "translating from it. Kendall's tau, times 100, compares the order of the other language "
        "with English before and after head finalization, on the training set."
    )
    return tabulate("stages", "Each stage alone", records, note)


def combination_table(results: Results) -> Table:
    """`bidirectional` beside its control and its successors, on the pairs that all of them have."""
    scores, records = results.scores, []
    combined = [
        system
        for system in scores.systems
        if results.preset(system) in _COMBINATIONS or scores.by_pair(system, "oracle-bleu")
    ]
    for group in results.groups.values():
        systems = [system for system in combined if scores.scored(system, group)]
        pairs = [pair for pair in group if all(scores.by_seed(s, pair) for s in systems)]
        for system in _with_baselines(results, pairs[0], systems) if pairs else []:
            merge = results.find("bidirectional", system.variant, beside=system)
            record: dict[str, Cell] = {
                **row_head(results, pairs, system),
                "BLEU": scores.mean(system, pairs),
                **gain_cells(results, pairs, results.against_baseline(system, pairs)),
                "Over bidirectional": None,
                "Its p": None,
                "Oracle": scores.mean(system, pairs, "oracle-bleu"),
                "Seconds": _seconds(results, system, pairs),
            }
            if merge and system != merge and system in systems:
                record["Over bidirectional"] = signed(scores.gain(Comparison(system, merge), pairs))
                if len(pairs) == 1:
                    test = results.test(pairs[0], Comparison(system, merge), "bootstrap")
                    test = test or results.test(pairs[0], Comparison(merge, system), "bootstrap")
                    record["Its p"] = probability(test.get("p"))
            records.append(record)
    notes = ["Means are over the pairs that every row has." if results.is_grid else GAIN_NOTE]
    if any(results.preset(system) == "ensemble" for system in combined):
        notes.append(
            "ensemble merges two forward systems. So only the gain of bidirectional over ensemble "
            "comes from using two directions."
        )
    notes += [
        "Oracle is the BLEU of the best possible choices from the merged lists.",
        _SECONDS_NOTE,
    ]
    return tabulate("combination", "Combined systems", records, " ".join(notes), BEST_SCORE)


def _seconds(results: Results, system: SystemVariant, pairs: list[str]) -> Number | None:
    return number(results.decoding_seconds(system, pairs), ".5f")

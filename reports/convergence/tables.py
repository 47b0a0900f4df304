"""Puts the study's findings into CSV files, tables for people, and sentences."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...results.axes import label
from ...results.tables import write_table
from ..steady_state import method_words
from ..wording import key_words
from .findings import CONVERGING, NODES, SCHEME, Case, Goal, Outcome, Study

TextTable = tuple[list[str], list[list[str]]]

_DEADLINE_KEYS = ("slot.deadline", "algorithm.lease_deadline")
_HEADINGS = {"converged_share": "Converged", "optimality": "Optimality", "psnr_db": "PSNR (dB)"}
_SHORT_KEYS = {"control.latency": "Latency", "control.loss": "Loss", "algorithm.selection": "Selection"}
_SHORT_KEYS |= {SCHEME: "Scheme", NODES: "Nodes", "algorithm.lease": "Lease"}
_HARDLY_CONTESTED = 0.5


def write_tables(study: Study) -> None:
    """Write convergence.csv, with a row for each setting, and shortest.csv, with a row for each case."""
    folder = study.results.folder
    rows = [_setting_row(study, case, outcome) for case in study.cases for outcome in case.outcomes]
    _write(folder / "convergence.csv", rows)
    _write(folder / "shortest.csv", [_shortest_row(study, case) for case in study.cases])


def _write(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    write_table(path, list(rows[0]), (list(row.values()) for row in rows))


def _setting_row(study: Study, case: Case, outcome: Outcome) -> dict[str, Any]:
    row = {SCHEME: case.settings[SCHEME]} if SCHEME in study.keys else {}
    row |= study.results.settings(outcome.point)
    for name, found in outcome.measures.items():
        row |= {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
    return row | _timing(outcome) | {"seeds": len(outcome.trial.runs)} | study.results.numbers[outcome.point]


def _shortest_row(study: Study, case: Case) -> dict[str, Any]:
    goal, other = study.goal, study.other_goal
    there = case.shortest(goal) or case.outcomes[-1]
    return {
        **{key: label(value) for key, value in case.settings.items()},
        goal.column: _shortest_slot(case, goal),
        **dict(zip((goal.measure, "low", "high", "seeds"), there.measures[goal.measure])),
        **{name: there.measures[name].mean for name in (other.measure, "psnr_db")},
        **_timing(there),
        "measured_at": there.slot,
        other.column: _shortest_slot(case, other),
    }


def _timing(outcome: Outcome) -> dict[str, Any]:
    return {
        "deadline": outcome.trial.deadline.setting,
        "deadline_s": outcome.trial.deadline.seconds,
        "time_median_s": outcome.time_s(50),
        "time_p95_s": outcome.time_s(95),
        "negotiations": outcome.negotiations,
    }


def _shortest_slot(case: Case, goal: Goal) -> str | None:
    return found.slot if (found := case.shortest(goal)) else None


def shortest_slots(study: Study) -> TextTable:
    """Tabulate each case's shortest slot, with what was measured there, or at the longest slot if it has none."""
    measures = list(dict.fromkeys([study.goal.measure, *_HEADINGS]))
    goals, rows = _shown_goals(study), []
    for case in study.cases:
        there = case.shortest(study.goal) or case.outcomes[-1]
        slot, *converging = (_shortest_slot(case, goal) or "none" for goal in goals)
        rows.append([*_case_cells(study, case, there), slot, *(_mean(there, name) for name in measures), *converging])
    columns = [*_case_columns(study), "Shortest slot", *(_HEADINGS[name] for name in measures)]
    return columns + ["95% converge from"] * (len(goals) - 1), rows


def every_slot(study: Study) -> TextTable:
    rows = [
        [
            *_case_cells(study, case, outcome),
            outcome.slot,
            outcome.measures["converged_share"].text(),
            *(_mean(outcome, name) for name in ("optimality", "psnr_db")),
            *(_milliseconds(outcome.time_s(percent)) for percent in (50, 95)),
            _mean(outcome, "contested_share"),
            f"{outcome.negotiations:,}",
        ]
        for case in study.cases
        for outcome in case.outcomes
    ]
    columns = ["Slot", *_HEADINGS.values(), "Half done by", "95% done by", "Contested", "Negotiations"]
    return [*_case_columns(study), *columns], rows


def _shown_goals(study: Study) -> list[Goal]:
    """List the study's own goal, and then convergence, since a slot that is only optimal would mislead alone."""
    return list(dict.fromkeys([study.goal, CONVERGING]))


def _named_keys(study: Study) -> list[str]:
    return [key for key in study.varied if key not in _DEADLINE_KEYS]


def _case_columns(study: Study) -> list[str]:
    return [*(_SHORT_KEYS.get(key) or key_words(key) for key in _named_keys(study)), "Deadline"]


def _case_cells(study: Study, case: Case, outcome: Outcome) -> list[str]:
    setting, seconds = outcome.trial.deadline
    time = _milliseconds(seconds)
    deadline = setting if time in ("-", setting) else f"{setting} ({time})"
    return [*(label(case.settings[key]) for key in _named_keys(study)), deadline]


def _mean(outcome: Outcome, measure: str) -> str:
    mean = outcome.measures[measure].mean
    return "-" if mean is None else f"{mean:.2f}" if measure == "psnr_db" else f"{mean:.1%}"


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1e3 * seconds:.4g} ms"


def explanation(study: Study) -> str:
    """Say what the table of shortest slots holds, and how it was measured."""
    unnamed = {*study.varied, *study.implied}
    fixed = [f"{key} = {label(value)}" for key, value in study.cases[0].settings.items() if key not in unnamed]
    return " ".join(
        [
            f"Of {', '.join(study.slots)}, this is the shortest slot from which {study.goal.words}.",
            "The other figures are for that slot, or for the longest if there is none.",
            *([f"All runs have {', '.join(fixed)}."] if fixed else []),
            method_words(outcome.trial for outcome in study.outcomes),
        ]
    )


def warnings(study: Study) -> list[str]:
    """List what puts the study's answers in doubt."""
    found = []
    for goal in _shown_goals(study):
        lows = [outcome.measures[goal.measure].low or 0 for outcome in study.answers(goal)]
        if unsure := sum(low < goal.least for low in lows):
            found.append(
                f"In {unsure} of {len(lows)} cases, the runs are too few to prove that {goal.words} at the slot named. "
                "Add --seeds, or lengthen the runs with --set gops=N."
            )
    if empty := sum(bool(outcome.trial.runs) and not outcome.negotiations for outcome in study.outcomes):
        found.append(f"{empty} settings have no negotiation after start-up. Lengthen the runs with --set gops=N.")
    contested = [outcome.measures["contested_share"].mean for outcome in study.answers(study.goal)]
    if easy := sum(share is not None and share < _HARDLY_CONTESTED for share in contested):
        found.append(
            f"In {easy} of {len(contested)} cases, most negotiations at the shortest slot had nothing to settle: the "
            "sources' first choices shared no node. Raise sessions.count to test the method."
        )
    return found

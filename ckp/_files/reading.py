"""The reader's entry points, which `ckp.read` and the command share.

`open_sources` opens a file, which may hold several instances. `read_source` reads one of them, and
returns all that a caller needs as data.
"""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ckp._files import instance
from ckp._files.assembly import assemble
from ckp._files.grids.opening import open_source
from ckp._files.grids.source import Source
from ckp._files.notes import Note, listed
from ckp._files.options import SAMPLE_LAYOUTS, Location, ReadOptions, option
from ckp._files.questions.budgets import read_budgets, with_option_rules
from ckp._files.questions.carried import CarriedColumns, carried_columns
from ckp._files.questions.spreads import with_profit_options
from ckp._files.setting_values import capacity_from_option
from ckp._model.problem import Problem
from ckp._model.problem_queries import uncertain_budgets

if TYPE_CHECKING:
    from ckp._files.questions.packing import PackArguments


class LoadedProblem(NamedTuple):
    """A problem, with what else its files and the options give."""

    problem: Problem
    shape: str  # in words, such as "6 items (rows)", or "" for ckp's JSON without a samples file
    budget_names: list[str]  # of each uncertain budget: the problem's, and then each Bin's
    pack_arguments: "PackArguments | None"  # if the items are to be packed
    carried: CarriedColumns
    has_capacity: bool  # whether a file or an option gives one
    has_confidence: bool  # whether one gives the confidence or z
    as_capacity: Callable[[float | str], float]  # converts an amount to the unit of the weights


class Reading(NamedTuple):
    """The problem, or the error that stopped the reader, with the notes up to that point."""

    notes: list[Note]
    outcome: LoadedProblem | ValueError


def open_sources(location: Location, options: ReadOptions) -> dict[str | None, Source]:
    """Opens a file. The key is None, unless it holds several instances, each under its name."""
    if options.samples is None and options.cov is None and options.layout in SAMPLE_LAYOUTS:
        options = replace(options, samples=location)
    is_same_file = _resolved(location) == _resolved(options.samples)
    source = open_source(location, replace(options, holds_own_samples=is_same_file), [])
    if instance.is_pisinger(source):
        return instance.pisinger_blocks(source)
    if options.instance is not None:
        raise source.error("an instance is chosen, but this file does not list instances")
    return {None: source}


def _resolved(location: Location | None) -> object:
    return os.path.realpath(location) if isinstance(location, str | os.PathLike) else location


def only_source(sources: dict[str | None, Source]) -> Source:
    """Returns the file's one problem, or raises an error that asks for an instance."""
    name, source = next(iter(sources.items()))
    if len(sources) > 1:
        file = source.name.removesuffix(f":{name}")
        names = listed(list(map(str, sources)), 3)
        advice = f"choose one by its name or number {option('instance')}"
        raise ValueError(f"{file}: the file holds {len(sources)} instances, {names}; {advice}")
    return source


def read_source(source: Source) -> Reading:
    """Reads a problem from an opened file, and from the further files that its options name.

    A fault in their content is returned and not raised, so that `ckp check` can show the notes.
    """
    source = replace(source, notes=[])
    outcome: LoadedProblem | ValueError
    try:
        outcome = _loaded(source)
    except ValueError as error:
        outcome = error
    return Reading(_without_superseded(source), outcome)


def _loaded(source: Source) -> LoadedProblem:
    """Builds the file's problem, and then adds what the command's own options ask."""
    options = source.options
    problem, parsed = assemble(source)
    budgets = read_budgets(parsed)
    problem = with_option_rules(problem, source, budgets)
    problem = with_profit_options(problem, parsed)
    names = [b.header for b in budgets if b.std is not None and b.limit is not None]
    names = names or [budget.name for budget in uncertain_budgets(problem)]
    pack_arguments = None
    if options.packing:
        from ckp._files.questions.packing import read_pack_arguments

        pack_arguments, names_in_bins = read_pack_arguments(problem, parsed, budgets)
        names += names_in_bins
    given = {key for key, value in parsed.arguments.items() if value is not None}
    return LoadedProblem(
        problem,
        parsed.shape,
        names,
        pack_arguments,
        carried_columns(parsed),
        has_capacity="capacity" in given,
        has_confidence="confidence" in given or "z" in given,
        as_capacity=partial(capacity_from_option, parsed),
    )


def _without_superseded(source: Source) -> list[Note]:
    """Returns the source's notes, without those that a fleet's table has made untrue."""
    notes = source.notes
    if isinstance(source.options.bins, str):  # The fleet's notes say which capacity holds.
        notes = [note for note in notes if note.topic != "capacity"]
    if source.options.bins == source.name:
        # One workbook holds both tables, so a sheet is left out only if both readings left it out.
        on_sheets = [note for note in notes if note.part == "sheet"]
        mentions = Counter(note.text for note in on_sheets)
        notes = [note for note in notes if note.part != "sheet"]
        notes += [note for note in on_sheets if mentions[note.text] > 1]
    return notes

"""Puts a problem together from its file, a second file of samples or covariances, and options."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ckp._files import instance
from ckp._files.account import Account, Level, listed
from ckp._files.draft import Draft
from ckp._files.grids import records
from ckp._files.grids.source import Source, load
from ckp._files.grids.views import views_of
from ckp._files.items import capacity, item_table, settings
from ckp._files.items.spreads import apply_std, number_of
from ckp._files.matrices.covariance import add_covariance
from ckp._files.matrices.samples import add_samples, items_of_columns
from ckp._files.options import Location, Options, option
from ckp._files.own_json import json_format
from ckp._files.recipe import SETTINGS, Recipe, build
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.problem import Problem


@dataclass
class Reading:
    """One problem of a file. Nothing is parsed until it is asked for."""

    source: Source
    parse: Callable[[Source], Draft]
    instance: str | None = None  # its name, if the file holds several
    _second: str = ""  # the name of the file of samples or covariances, once that is read

    @cached_property
    def draft(self) -> Draft:
        return self.parse(self.source)

    @cached_property
    def recipe(self) -> Recipe:
        """Complete, as is the account from then on."""
        draft, source, options = self.draft, self.source, self.source.options
        if options.std is not None:
            apply_std(draft, options.std)
        if options.samples is not None:
            second = load(options.samples, options, source.account)
            add_samples(draft, second)
            self._second = second.name
        elif options.cov is not None:
            self._second = add_covariance(draft, options.cov)
        if (
            options.missing == "skip"
            and draft.recipe.get("samples") is not None
            and not self._second
        ):
            draft.recipe["missing"] = "skip"
        for rule in options.rules:
            draft.recipe["rules"] = [*(draft.recipe.get("rules") or ()), rule]
            source.record("rule", f"{rule}, from the options")
        if draft.table:
            item_table.omit_spare_columns(draft.table)
        elif options.per_group or options.budget or options.columns.keys() & {"copies", "needs"}:
            raise source.error("an option names a column, but this file is not a table of items")
        _apply_settings(draft)
        return draft.recipe

    def problem(self, **defaults: Any) -> Problem:
        """`defaults` supply what neither the file nor the options give."""
        given = {key: value for key, value in self.recipe.items() if value is not None}
        for one in self.source.account.omissions if "capacity" not in defaults | given else []:
            if re.search("(?i)capacity|budget", one.label) and settings.mentions(one.label):
                raise self.source.error(
                    f"the file gives no capacity, since {one.label!r} is not plainly one; write it "
                    f"like 'capacity,64', or pass one {option('capacity')}"
                )
        self.source.report("checking the problem")
        try:
            return build(defaults | given)
        except ValueError as error:  # the fault may be in either file
            names = " with ".join(filter(None, (self.source.name, self._second)))
            raise replace(self.source, name=names).error(str(error)) from None


def readings(location: Location, options: Options, account: Account) -> list[Reading]:
    """One, unless the file is in Pisinger's format. Then each has an account of its own."""
    source = load(location, options, account)
    if not instance.is_pisinger(source):
        if options.instance is not None:
            raise source.error("an instance is chosen, but this file does not list instances")
        return [Reading(source, _parse)]
    blocks = instance.pisinger_blocks(source)
    found = [
        Reading(block, instance.parse_pisinger, name if len(blocks) > 1 else None)
        for number, (name, block) in enumerate(blocks.items(), start=1)
        if options.instance is None or str(options.instance) in (name, str(number))
    ]
    if not found:
        known = listed(list(blocks)[:3], len(blocks))
        raise source.error(f"no instance is {options.instance!r}; the file has {known}")
    return found


def only(found: list[Reading]) -> Reading:
    if len(found) > 1:
        name = found[0].source.name.removesuffix(f":{found[0].instance}")
        names = listed([str(reading.instance) for reading in found[:3]], len(found))
        raise ValueError(
            f"{name}: the file holds {len(found)} instances, {names}; choose one by its name or "
            f"number {option('instance')}"
        )
    return found[0]


def _parse(source: Source) -> Draft:
    if records.matches(source):
        content = records.decoded(source)
        if json_format.is_own(content):
            return Draft(source, json_format.parse(source, content))
        return item_table.parse(source, [records.view(source, content)])
    if re.match(r"\s*(```|//|/\*).*\n\s*[\[{]\s*[\[{\"]", source.text):
        raise source.error("JSON cannot have a comment or a code fence around it; remove that", 1)
    if instance.matches(source):
        return instance.parse(source)
    views = views_of(source, source.options.sheet)
    if str(source.options.samples) == source.name and (draft := items_of_columns(source, views)):
        return draft
    return item_table.parse(source, views)


def _apply_settings(draft: Draft) -> None:
    source, options, recipe = draft.source, draft.source.options, draft.recipe
    for name in SETTINGS:
        if recipe.get(name) is not None and options.overrides(name):
            source.omit(
                "setting", f"{name} {recipe.pop(name)}", "an option overrides it", Level.DETAIL
            )
    statements = settings.in_force(source, draft.statements)
    capacity.check_unit(draft, statements)
    stated = settings.values(source, statements, draft.notation, capacity.weight_unit(draft))
    _drop_equivalent_z(stated, options.distribution)
    recipe.update(stated)
    for name in SETTINGS:
        if (value := getattr(options, name)) is not None:
            recipe[name] = number_of(name, value) if name == "capacity" else value
            source.record(name, f"{value}, from the option")
    in_file = (one.number for one in statements if one.name == "capacity")
    capacity.settle_percent(draft, next(in_file, options.capacity))


def _drop_equivalent_z(stated: Recipe, distribution: str | None) -> None:
    """A sheet often shows the z that goes with its confidence. Any other pair is refused later."""
    model = DISTRIBUTIONS.get(distribution or stated.get("distribution", "normal"))
    confidence, z = stated.get("confidence", 0), stated.get("z", math.inf)
    if model and 0.5 <= confidence < 1 and abs(model.safety_factor(confidence) - z) < 0.01:
        del stated["z"]

"""Spacing, groups that stay together, and labels that stay apart."""

import pytest
from fleet_oracle import planner_cases
from hypothesis import given
from hypothesis import strategies as st

import ckp
from ckp._engine.limits import start_limits
from ckp._packing import pack_within
from ckp._packing.prepare.request import request_of


def pack_by(problem, by, **arguments):
    """What `ckp pack --by` does, which `ckp.pack` has no argument for."""
    return pack_within(problem, request_of(problem, **arguments, by=by), start_limits())


@pytest.mark.parametrize(
    "features", ["spacing", "together", "by", "spacing together", "spacing together by"]
)
@given(data=st.data())
def test_packings_agree_with_enumeration(features, data):
    case = data.draw(planner_cases(features.split()))
    if case.by is None:
        packing = case.check_packing(lambda: ckp.pack(case.problem, **case.arguments))
    else:
        packing = case.check_packing(lambda: pack_by(case.problem, case.by, **case.arguments))
    if packing is not None and case.goal != "balance":
        evaluations = ckp.evaluate(case.problem, packing)
        assert [k for k, each in enumerate(evaluations) if not each.fits] == packing.overloaded
        assert [each.load for each in evaluations] == packing.loads.tolist()

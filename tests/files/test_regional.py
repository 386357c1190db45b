"""Tables as spreadsheets in other languages and currencies export them."""

import pytest
from files.helpers import items, read, read_and_warnings


@pytest.mark.parametrize("label", ["Team A Ergebnis", "Celkem", "Yhteensä", "I alt", "합계"])
def test_subtotals(label):
    text = f"name;profit;mean;std / x;10;5;1 / y;12;6;2 / {label};22;11;3 / z;5;4;1"
    problem, said = read_and_warnings(text)
    assert (problem.names, label in said) == (("x", "y", "z"), True)


def test_a_total_under_an_unknown_label_is_doubted_without_profits():
    with pytest.raises(ValueError, match=r"may be a total.*--totals"):
        read("name,mean,std / a,10,1 / b,12,1 / c,14,1 / Samtals,36,3")


@pytest.mark.parametrize(("yes", "no"), [("WAHR", "FALSCH"), ("oui", "non"), ("T", "F")])
def test_flags(yes, no):
    problem = read(f"profit;mean;std;is_required / 1;2;3;{yes} / 4;5;7;{no}")
    assert problem.required.tolist() == [True, False]


def test_currencies():
    problem = read('profit,mean,std / "₹1,200",₹5,1 / "₹2,500",6 ₹,2')
    assert items(problem) == [[1200, 2500], [5, 6], [1, 2], None]


def test_a_capacity_is_read_or_asked_for():
    table = " / Project,NPV,Cost,Cost SD / A,5,20,2"
    assert read("Annual capital budget,50" + table, capacity=None).capacity == 50
    problem, said = read_and_warnings("Capacity,~30" + table, capacity=None)
    assert problem.capacity is None
    assert "'Capacity, ~30' is left out" in said

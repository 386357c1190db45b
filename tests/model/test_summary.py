import pytest

import ckp


def lines_of_selection(count):
    names = [f"project, phase {j}" for j in range(count)]
    text = repr(ckp.solve(ckp.Problem(mean=[1] * count, std=0, capacity=count, names=names)))
    return names, text[text.index("selected") : text.index("\nprofit")].splitlines()


@pytest.mark.parametrize("count", [1, 13, 50])
def test_up_to_fifty_names_are_all_printed_and_none_is_split(count):
    names, lines = lines_of_selection(count)
    assert " ".join(line[12:] for line in lines) == f"{count} of {count}: {', '.join(names)}"
    assert all(line.startswith(" " * 12 + "project") for line in lines[1:])
    assert max(map(len, lines)) <= 100


def test_a_longer_selection_shows_only_its_start():
    assert lines_of_selection(51)[1][-1].endswith("phase 11, ...")

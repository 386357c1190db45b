"""The reader's two steps, and what its one entry point returns."""

from dataclasses import replace

import pytest
from files.helpers import file_of

from ckp._files import ReadOptions, omissions, only_source, open_sources, read_source
from ckp._files.grids.candidates import candidate_grids
from ckp._files.items.infer import infer
from ckp._files.items.load import load

TABLE = "capacity,20 / name,profit,mean,std,host / a,10,5,1,h1 / b,12,6,2,h2 / Total,22,11,,"


def opened(text, **options):
    return only_source(open_sources(file_of(text), ReadOptions(**options)))


def test_the_layout_says_where_everything_stands():
    _, layout = infer(candidate_grids(opened(TABLE)))
    assert layout.header_line == 2
    assert layout.item_rows.tolist() == [2, 3]
    assert layout.roles == {"name": 0, "profit": 1, "mean": 2, "std": 3}
    assert layout.unclaimed == [4]
    assert [(setting.name, setting.text) for setting in layout.settings] == [("capacity", "20")]


def test_loading_follows_the_layout_and_not_the_headers():
    grid, layout = infer(candidate_grids(opened(TABLE)))
    by_host = replace(layout, roles=layout.roles | {"name": 4})
    assert load(grid, by_host).arguments["names"] == ["h1", "h2"]


def test_a_bad_cell_passes_the_first_step_and_is_refused_by_the_second():
    grid, layout = infer(candidate_grids(opened(TABLE.replace("a,10,5,1", "a,10,5,-1"))))
    with pytest.raises(ValueError, match="row 3, column 'std': '-1' must not be negative"):
        load(grid, layout)


def test_one_call_gives_the_arguments_of_pack_and_the_carried_cells():
    _, loaded = read_source(opened(TABLE, packing=True, bins=2, current="host", pinned=["b"]))
    assert loaded.pack_arguments == (2, "cost", ["h1", "h2"], None, ["b"], 0, None)
    assert loaded.carried.cells_of([1]) == {"profit": [12], "host": ["h2"]}


def test_each_reading_of_a_source_has_its_own_notes():
    source = opened(TABLE)
    first, second = read_source(source).notes, read_source(source).notes
    assert first == second
    assert first is not second
    assert "'Total' is left out" in str(omissions(first)[0])

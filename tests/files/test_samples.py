"""Samples alone, samples by kind, and times that nearly agree."""

import numpy as np
import pytest
from files.helpers import file_of, read, read_and_warnings

import ckp

pytestmark = pytest.mark.filterwarnings("ignore:.*(no profit given|left out)")

NAMED = "name,profit / a,5 / b,6"
SEEN = np.array([[1, 4], [3, 8], [5, 3], [2, 9]])


def alone(content, **options):
    file = file_of(content)
    return ckp.read(file, samples=file, capacity=99, **options)


def long(time):
    rows = (f"{time(t, j)},{'ab'[j]},{value}" for (t, j), value in np.ndenumerate(SEEN))
    return " / ".join(["time,vm,cpu", *rows])


def wide(header, row):
    return " / ".join([header, *(row.format(t=t, a=a, b=b) for t, (a, b) in enumerate(SEEN))])


@pytest.mark.parametrize(
    "content",
    [
        wide("time,a,b,cluster", "0{t}:00,{a},{b},prod"),
        wide("a,b,Time", "{a},{b},0{t}:00"),
        wide("cluster,when,a,b", "prod,2026-03-0{t},{a},{b}"),
        wide("time,a,b,note", "0{t}:00,{a},{b},n{t}"),
        long(lambda t, _: 300 * t),
        wide("time,cluster,a,b", "0{t}:00,3,{a},{b}"),
        wide("time,a,b,zone", "0{t}:00,{a},{b},1{t}"),
        long(lambda t, _: f"{300 * t},7").replace("time", "time,cluster"),
        "Thing,Day 1,Day 2,Day 3,Day 4 / a,1,3,5,2 / b,4,8,3,9",
        "Customer,Jan,Feb,Mar,Apr / a,1,3,5,2 / b,4,8,3,9",
        "| a | b | / |---|--:| / " + " / ".join(f"| {a} | {b} |" for a, b in SEEN),
        "vm,rack,Mon,Tue,Wed,Thu / a,7,1,3,5,2 / b,8,4,8,3,9",
    ],
)
def test_samples_alone_name_their_items(content):
    problem = alone(content, columns={"profit": ""})
    assert problem.names == ("a", "b")
    np.testing.assert_allclose(problem.cov, np.cov(SEEN.T))


def test_a_long_table_may_start_with_a_gap_and_vary_its_spelling():
    content = "time,vm,cpu / 1/1/26,é,NaN / 2/1/26,É,1 / 3/1/26,e\u0301,3 / 4/1/26,é,2"
    assert alone(content, missing="skip").mean.tolist() == [2]


@pytest.mark.parametrize("header", ["Build,a,b", "Thing,Mon,Tue"])
def test_two_plausible_layouts_are_an_error_that_each_option_settles(header):
    content = f"{header} / red,1,4 / green,3,8 / blue,5,3"
    with pytest.raises(ValueError, match=r"--layout wide.*--layout rows"):
        alone(content)
    assert alone(content, layout="wide").mean.tolist() == [3, 5]
    assert alone(content, layout="rows").mean.tolist() == [2.5, 5.5, 4]


def test_a_column_of_ids_is_named_and_can_be_made_an_item():
    content = wide("time,cluster,a,b", "0{t}:00,3,{a},{b}")
    with pytest.warns(UserWarning, match="'cluster' is left out"):
        alone(content)
    assert alone(content, columns={"name": ""}).names == ("cluster", "a", "b")


def test_a_fault_in_the_first_row_does_not_hide_the_header():
    with pytest.raises(ValueError, match="row 2, column 'cpu': '#DIV/0!' is not a number"):
        alone(long(lambda t, _: f"2026-03-0{t + 1}").replace("a,1", "a,#DIV/0!"))


def test_numeric_ids_beside_two_measures_are_not_taken_for_times():
    content = "time,vm,cpu,mem / 0,101,1,5 / 0,102,4,5 / 60,101,3,6 / 60,102,8,6"
    with pytest.raises(ValueError, match="sample=HEADER"):
        alone(content)
    assert alone(content, columns={"sample": "cpu"}).mean.tolist() == [2, 6]


def test_kinds_that_differ_only_in_case_are_one():
    waiting, log = "id,type / 1,Hernia / 2,hernia", "type,min / Hernia,40 / HERNIA,60"
    assert read(waiting, samples=log, columns={"kind": "type"}).mean.tolist() == [50, 50]


@pytest.mark.parametrize(
    "samples",
    [
        long(lambda t, j: 300 * t + 2 * j),
        long(lambda t, j: f"2026-03-01T00:{5 * t:02}:0{j}Z"),
        long(lambda t, j: f"03/01/2026 0{t}:0{j} PM"),
        long(lambda t, j: f"00:{5 * t + 1 - j:02}:{59 * j:02}"),
        "time,a,b"
        + "".join(f" / {60 * t},{a}, / {60 * t + 1},,{b}" for t, (a, b) in enumerate(SEEN)),
    ],
)
def test_times_that_nearly_agree_are_one_observation(samples):
    np.testing.assert_allclose(read(NAMED, samples=samples).cov, np.cov(SEEN.T))


@pytest.mark.parametrize("missing", [None, "skip"])
def test_items_that_are_never_observed_together_are_not_advised_to_skip(missing):
    samples = long(lambda t, j: 300 * t + 150 * j)
    with pytest.raises(ValueError, match=r"different times.*--independent"):
        read(NAMED, samples=samples, missing=missing)
    problem = read(NAMED, samples=samples, independent=True)
    np.testing.assert_allclose(problem.std, SEEN.std(axis=0, ddof=1))
    assert ckp.evaluate(problem.replace(z=1, calibrate=False), [True, True]).load == pytest.approx(
        SEEN.mean(axis=0).sum() + np.sqrt(SEEN.var(axis=0, ddof=1).sum())
    )


@pytest.mark.parametrize(
    "log",
    [
        "Date,Procedure,Minutes / 1 May,Hip,120 / 1 May,Hip,150 / 2 May,Knee,40 / 2 May,Eye,9"
        " / 3 May,Knee,50 / 3 May,Knee,60",
        "Procedure,Time / Hip,2:00 / Knee,0:40 / Hip,2:30 / Knee,0:50 / Knee,1:00",
        "Hip (min),Knee (min) / 120,40 / 150,50 / ,60",
    ],
)
def test_items_of_a_kind_share_its_samples(log):
    waiting = "Patient,Procedure / P1,Hip / P2,Knee / P3,Hip"
    problem, _ = read_and_warnings(
        waiting, samples=log, columns={"kind": "Procedure"}, capacity="4h"
    )
    assert (problem.names, problem.capacity) == (("P1", "P2", "P3"), 240)
    assert problem.mean.tolist() == [135, 50, 135]
    np.testing.assert_allclose(problem.std, [450**0.5, 10, 450**0.5])


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Hip,1 / Hip,2", "no row is named 'Knee'"),
        ("Hip,1 / Hip,2 / Knee,3", "2 observations of 'Knee'"),
    ],
)
def test_a_kind_with_too_few_samples_is_named(log, message):
    with pytest.raises(ValueError, match=message):
        read("id,type / 1,Hip / 2,Knee", samples=f"type,min / {log}", columns={"kind": "type"})


def test_a_kind_may_be_called_a_total():
    waiting, log = "id,type / 1,Hip total / 2,Eye / 3,Eye", "Hip total,Eye / 9,1 / 7,3"
    assert read(waiting, samples=log, columns={"kind": "type"}).mean.tolist() == [8, 2, 2]


def test_labels_that_come_in_turn_may_be_items_though_no_time_repeats():
    content = "time,Rechner,cpu,mem / 0,a,1,5 / 1,b,4,5 / 300,a,3,6 / 301,b,8,6"
    with pytest.raises(ValueError, match=r"--layout wide.*--layout long"):
        alone(content)
    assert alone(content, columns={"sample": "cpu"}).mean.tolist() == [2, 6]


def test_a_column_that_was_never_observed_is_named():
    with pytest.warns(UserWarning, match=r"the column 'b' is left out \(empty\)"):
        assert alone("time,a,b / 0,1, / 1,2,", missing="skip").names == ("a",)


def test_a_layout_that_the_table_does_not_have_is_a_plain_error():
    with pytest.raises(ValueError, match="no row is named 'a'"):
        read(NAMED, samples="a,b / 1,2 / 3,4", layout="rows")


@pytest.mark.parametrize("header", ["Theatre,Surgery time", "Age,Time (min)", "Start,End"])
def test_a_log_by_kind_does_not_take_its_durations_for_times(header):
    log = f"kind,{header} / hip,1,120 / hip,2,130 / eye,2,55 / eye,1,65"
    waiting, options = "name,kind / p,hip / q,eye", dict(capacity=480, columns={"kind": "kind"})
    with pytest.raises(ValueError, match="could each hold the observed values"):
        read(waiting, samples=log, **options)
    options["columns"]["sample"] = header.partition(",")[2]
    assert read(waiting, samples=log, **options).mean.tolist() == [125, 60]


def test_scrapes_that_sometimes_share_a_second_are_still_joined():
    rows = [f"{60 * t},{a}, / {60 * t + 1},,{b}" for t, (a, b) in enumerate(SEEN)]
    problem = alone(" / ".join(["time,a,b", "0,1,4", *rows[1:]]), missing="skip")
    assert np.allclose(problem.cov, np.cov(SEEN.T))


def test_times_that_cannot_be_joined_are_not_skipped_as_gaps():
    with pytest.raises(ValueError, match="share few of their times"):
        alone(long(lambda t, j: f"01.01.2026 10.0{t}.0{j}"), missing="skip")


@pytest.mark.parametrize("first", ["search-index", "time-service", "server"])
def test_a_machine_may_be_headed_like_a_time_or_an_id(first):
    problem = alone(wide(f"collected_at,{first},b", "170000000{t},{a}.5,{b}"))
    assert (problem.names, problem.mean.tolist()) == ((first, "b"), [3.25, 6])


@pytest.mark.parametrize("independent", [False, True])
def test_two_hosts_of_one_job_are_not_pooled(independent):
    rows = (f"{t},node,{'ab'[j]},{value}" for (t, j), value in np.ndenumerate(SEEN))
    content = " / ".join(["time,job,instance,value", *rows, "0,other,c,1", "1,other,c,2"])
    with pytest.raises(ValueError, match=r"same time and item.*--column name=HEADER"):
        alone(content, independent=independent)
    problem = alone(content, independent=independent, missing="skip", columns={"name": "instance"})
    assert problem.names == ("a", "b", "c")


@pytest.mark.parametrize("label", ["3", "1{t}"])
def test_the_items_are_listed_so_that_a_numeric_label_can_be_told(label):
    content = wide("time,a,b,Standort", "0{t}:00,{a},{b}," + label)
    with pytest.warns(UserWarning, match=r"'a', 'b', 'Standort'; if one is a label.*name=HEADER"):
        alone(content)
    assert alone(content, columns={"name": "Standort"}, layout="wide").names == ("a", "b")


@pytest.mark.parametrize("host", ["10.0.0.{}:9100", "node{}:9100", "10.0.0.{}"])
def test_an_address_is_no_time(host):
    a, b = host.format(1), host.format(2)
    problem = alone(f"instance,timestamp,value / {a},0,60 / {a},300,62 / {b},0,55 / {b},300,57")
    assert (problem.names, problem.mean.tolist()) == ((a, b), [61, 56])


@pytest.mark.parametrize(("header", "columns"), [("pts", {"profit": "pts"}), ("NPV", {})])
def test_a_profit_and_a_total_beside_the_observations_are_none_of_them(header, columns):
    content = f"name,{header},mon,tue / a,40,1,3 / b,50,2,4 / Total,90,3,7"
    assert alone(content, columns=columns).mean.tolist() == [2, 3]


def test_a_row_called_total_is_no_item_of_samples_alone():
    assert alone("name,t1,t2 / a,1,2 / b,2,3 / Total,3,5", layout="rows").names == ("a", "b")


def test_the_time_is_a_column_of_the_samples():
    items, samples = "name,profit,ram / a,4,8 / b,5,16", "when,a,b / 1,1,2 / 2,3,4"
    assert read(items, samples=samples, columns={"time": "when"}).mean.tolist() == [2, 3]
    with pytest.raises(ValueError, match="no column is headed 'then', among 'when'"):
        read(items, samples=samples, columns={"time": "then"})


def test_a_column_of_dashes_holds_no_observations():
    samples = "time,item,cpu,note / 0,a,1,- / 0,b,2,- / 9,a,3,- / 9,b,4,-"
    assert read(NAMED, samples=samples).mean.tolist() == [2, 3]


def test_a_waiting_list_with_no_items_is_a_plain_error():
    with pytest.raises(ValueError, match=r"<input>: .*the 0 items"):
        read("id,type", samples="type,min / Hip,1 / Hip,2", columns={"kind": "type"})

"""Units in cells, headers, settings and options."""

import datetime

import pytest
from files.helpers import read, read_and_warnings, workbook


@pytest.mark.parametrize(
    ("content", "capacity", "means", "limit"),
    [
        ("weight / 2:05 / 0:45", "4:00", [125, 45], 240),
        ("weight / 2:05 / 0:45", "8 h", [125, 45], 480),
        ("weight (m:ss) / 2:05 / 0:45", "10min", [125, 45], 600),
        ("weight / 1:00:30 / 0:00:01.5", "1h", [3630, 1.5], 3600),
        ("weight / 1h 30m / 2 hours / 90m", "7h30m", [90, 120, 90], 450),
        ("weight (h) / 90 min / 2", 8, [1.5, 2], 8),
        ("weight_mins / 90 / 2", "1.5h", [90, 2], 90),
        ("weight / 512Mi / 2Gi", "6Gi", [512, 2048], 6144),
        ("weight / 1.1 GB / 5 MB", "1 TB", [1100, 5], 10**6),
        ("weight (bytes) / 1Ki / 2M / 7", "1G", [1024, 2 * 10**6, 7], 10**9),
        ("weight (cores) / 250m / 2", "2500m", [0.25, 2], 2.5),
        ("cpu weight / 250m / 2", 4, [0.25, 2], 4),
        ("weight / 250m / 100m", "2 cores", [250, 100], 2000),
        ("Length (mm) / 2.4 m / 900", "6m", [2400, 900], 6000),
        ("length / 5' 6\" / 3'-2\" / 4' / 7\"", "8'", [66, 38, 48, 7], 96),
        ("Part,length / a,28 1/2 / b,3-1/4", 96, [28.5, 3.25], 96),
        ('Part,length / a,28 1/2" / b,1\' 3-1/4"', "8'", [28.5, 15.25], 96),
        ("duration,sd / 2h 5m,0 / 45m,0", "8h", [125, 45], 480),
        ("weight / 1 lb 4 oz / 2 lb", "3 lb", [20, 32], 48),
        ("name;weight / a;1,5 h / b;20 min", "2h", [90, 20], 120),
        ("Capacity: 2 TB / profit,weight (GB) / 1,2", None, [2], 2000),
        ("Capacity (h),8 / profit,weight (min) / 1,2", None, [2], 480),
        ("Capacity: 7:30 / profit,weight / 1,0:20", None, [20], 450),
        ("Capacity: 30 hours / profit,weight / 1,2", None, [2], 30),
    ],
)
def test_like_kinds_are_converted(content, capacity, means, limit):
    problem, _ = read_and_warnings(content, capacity=capacity)
    assert (problem.mean.tolist(), problem.capacity) == (means, limit)


def test_spreads_take_the_unit_of_the_means():
    assert read("mean (h),std (min) / 2,30", capacity="8h").std.tolist() == [0.5]
    assert read("mean (h) / 2", std="15 min").std.tolist() == [0.25]
    assert read("mean,std / 2h,0", capacity="8h").std.tolist() == [0]


def test_samples_in_two_units_need_a_capacity_with_one():
    samples = "time,a (MB),b (GB) / 0:00,1400,18 / 0:05,1600,17"
    problem = read("name,profit / a,1 / b,1", samples=samples, capacity="20 GB")
    assert (problem.mean.tolist(), problem.capacity) == ([1500, 17500], 20000)


@pytest.mark.parametrize("names", ["web_ms / db_s", "web / db"])
def test_samples_take_a_unit_from_the_end_of_a_name(names):
    samples = "time,web_ms,db_s / 0:00,1400,2 / 0:05,1600,4"
    problem = read(f"name / {names}", samples=samples, capacity="5 s")
    assert (problem.mean.tolist(), problem.capacity) == ([1500, 3000], 5000)
    with pytest.raises(ValueError, match="the capacity 10 has no unit"):
        read(f"name / {names}", samples=samples)


def test_letters_that_number_the_items_are_no_units():
    samples = "vm-g,vm-h,vm-s / 1,2,3 / 3,4,5"
    assert read("name / vm-g / vm-h / vm-s", samples=samples).mean.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    "samples",
    [
        "vm,t1,t2 / a (MB),1,2 / b (GB),3,4",
        "time,vm,use / 0,a_ms,1 / 0,b_s,2 / 1,a_ms,3 / 1,b_s,4",
    ],
)
def test_rows_that_are_labelled_with_two_units_are_refused(samples):
    with pytest.raises(ValueError, match="names give the units"):
        read("name / a / b", samples=samples)


def test_a_total_may_have_another_unit():
    content = "name,weight / a,2h / b,30 min / Total,150 min"
    assert read_and_warnings(content, capacity="8h")[0].names == ("a", "b")


def test_a_worksheets_times_are_durations():
    rows = [["weight"], [datetime.time(2, 5)], [datetime.timedelta(hours=30)]]
    assert read(workbook(jobs=rows), capacity="1h").mean.tolist() == [7500, 108000]


@pytest.mark.parametrize(
    ("content", "capacity", "message"),
    [
        ("weight / 2h / 90", "8h", "'90' has no unit, but '2h' has one"),
        ("weight / 2h / 90 min", 480, "the capacity 480 has no unit"),
        ("weight / 120", "8h", "has a unit, but the items' numbers have none"),
        ("weight / 2h / 1 GB", "8h", "must be in the same unit"),
        ("weight / 2h / 1 d", "8h", "must be in the same unit"),
        ("weight (GB) / 2", "8h", "must be in the same unit"),
        ("weight / $2 / €3", 9, "must be in the same unit"),
        ("weight / $2", "€9", "must be in the same unit"),
        ("Cost ($k),Cost SD ($M) / 2,1", 9, "must be in the same unit"),
        ("profit,weight / $2,1 / €3,1", 9, "a second currency"),
        ("profit,weight / 2M,1", 9, "'2M' is not a number"),
        ("weight / 2 parsecs", 9, "'2 parsecs' is not a number"),
        ("weight / 2", "lots", "capacity is 'lots'"),
    ],
)
def test_what_cannot_be_compared_is_refused(content, capacity, message):
    with pytest.raises(ValueError, match=message):
        read(content, capacity=capacity)


def test_only_known_units_are_units():
    assert read("Low (L),Likely (M),High (H) / 1,2,9").mean.tolist() == [3]
    assert read("weight,Required (y/n) / 1,y").required.tolist() == [True]
    problem, said = read_and_warnings("weight,Required (ICU bed) / 1,yes")
    assert (problem.required, "ICU" in said) == (None, True)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("name,length,unit / a,2.4,m / b,800,mm", "gives the rows different units"),
        ("name,mean (h),variance (min^2) / a,2,900", "not in the square of the unit"),
    ],
)
def test_a_unit_that_is_not_converted_is_not_ignored(content, fault):
    with pytest.raises(ValueError, match=fault):
        read(content, capacity=3000)


def test_a_short_clock_time_beside_seconds_needs_its_header_to_say_what_it_is():
    with pytest.raises(ValueError, match=r"'59:30' could be hours or minutes.*\(m:ss\)"):
        read("weight / 59:30 / 1:00:30", capacity="2h")
    assert read("weight (m:ss) / 59:30 / 1:00:30", capacity="2h").mean.tolist() == [3570, 3630]


def test_an_unknown_unit_of_the_capacity_is_not_passed_over():
    with pytest.warns(UserWarning, match="'Tonnen', is taken to be that of the weights"):
        assert read("Capacity: 2 Tonnen / weight (kg) / 1", capacity=None).capacity == 2

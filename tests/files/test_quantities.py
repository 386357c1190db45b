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
        ("Capacity: 30 hours / profit,weight (h) / 1,2", None, [2], 30),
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
    with pytest.raises(ValueError, match=r"ICU bed.*--column required="):
        read("weight,Required (ICU bed) / 1,yes")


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


@pytest.mark.parametrize(
    "content",
    [
        "Capacity: 2 Tonnen / weight (kg) / 1",
        "Capacity: 8 hours / weight / 90 / 120 / 5",
        "Capacity (min),480 / weight / 1.5 / 2 / 0.5",
    ],
)
def test_a_capacity_whose_unit_may_not_be_the_weights_is_refused(content):
    with pytest.raises(ValueError, match=r"may not be the unit of the weights.*--capacity"):
        read(content, capacity=None)


@pytest.mark.parametrize(
    ("cell", "amount"),
    [
        *[(f"2{suffix}", 2 * 1000**k) for k, suffix in enumerate("kMGTPE", 1)],
        *[(f"2{prefix}i", 2 * 1024**k) for k, prefix in enumerate("KMGTPE", 1)],
        *[("400m", 0.4), ("129e6", 129e6), ("12E3", 12e3), ("+.5Ki", 512), ("5.Ki", 5120)],
    ],
)
def test_each_of_kubernetes_quantities(cell, amount):
    assert read(f"name,weight (bytes) / a,{cell}").mean.tolist() == [amount]


def test_large_numbers_beside_kubernetes_suffixes_are_bytes():
    problem = read("weight / 128974848 / 128974848000m / 123Mi / 129M", capacity="1Gi")
    assert problem.mean.tolist() == [128974848] * 3 + [129 * 10**6]
    assert read("cpu weight / 500u / 2000000n / 1").mean.tolist() == [0.0005, 0.002, 1]


@pytest.mark.parametrize(
    ("content", "capacity", "message"),
    [
        ("weight / 2B / 1B", "1000M", "B could be bytes or billions"),
        ("weight / 1Gb / 100MB", "1GB", "bits or bytes"),
        ("weight (Mb) / 800", "300MB", "bits or bytes"),
        ("weight (mW) / 800", "2MW", "must be in the same unit"),
        ("weight / 800 W", "2kW", "same unit; ckp does not convert between kW and W"),
        ("weight / 2 d / 3 h", "8h", "same unit; ckp does not convert between h and d"),
        ("name,weight / a,2 Mg / b,1 kg", "2kg", "matched with its case"),
        ("weight / 512m / 2Gi", "4Gi", "m could be milli, mega"),
        ("weight / 512 / 2Gi", "4Gi", "'512' has no unit"),
        ("weight / £120k / 90", 9, "'90' has no currency sign"),
        ("weight (£k) / £120k", 9, "have a multiplier; keep one"),
        ("weight (£k) / 120", "£850k", "must be a plain number of £k"),
        ("name,weight,unit / a,8,Mb / b,1,MB", 9, "gives the rows different units"),
    ],
)
def test_a_suffix_with_two_meanings_is_refused(content, capacity, message):
    with pytest.raises(ValueError, match=message):
        read(content, capacity=capacity)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("£340k", 340_000), ("$1.1M", 1_100_000), ("$2B", 2 * 10**9), ("2.5 bn €", 25 * 10**8)],
        *[("($5k)", -5000), ("$(500.00)", -500), ("(7.50) €", -7.5), ("$ -", 0), ("3/8", 0.375)],
    ],
)
def test_money_and_fractions_as_people_write_them(cell, value):
    assert read(f"name,profit,weight / a,{cell},1").profit.tolist() == [value]


def test_decimal_commas_in_an_unused_column_put_a_point_in_doubt():
    with pytest.raises(ValueError, match=r"could be 1250 or 1\.250"):
        read("name\tprofit\tweight\tprice / a\t1\t1.250\t2,5")


def with_formats(rows, **formats):
    def change(sheet):
        for cell, number_format in formats.items():
            sheet[cell].number_format = number_format

    return workbook(change, jobs=rows)


def test_a_workbooks_format_gives_its_column_a_unit():
    rows = [["Capacity", 3], ["mean", "std"], [90, 0.5]]
    data = with_formats(rows, B1='0 "h"', A3='0 "min"', B3=r"0.0\ \h")
    problem = read(data, capacity=None)
    assert (problem.capacity, problem.mean[0], problem.std[0]) == (180, 90, 30)
    # These formats show the stored numbers in thousands and in millions.
    assert read(with_formats([["weight"], [5], [7]], A2='0,"k"', A3='0,,"M"')).mean[1] == 7


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("weight", '0 "min"', '0 "h"'),
        ("weight", "0", '0 "h"'),
        ("weight (min)", '0 "h"', '0 "h"'),
        ("weight", '"$"0', "[$€-407] 0"),
        ("weight", '0 "boxes"', '0 "pallets"'),
    ],
)
def test_formats_that_disagree_are_refused(header, first, second):
    with pytest.raises(ValueError, match="the cell's format shows"):
        read(with_formats([[header], [90], [2]], A2=first, A3=second))

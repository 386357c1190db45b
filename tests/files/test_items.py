"""What an item table's headers and settings are taken to mean."""

import json
import re

import pytest
from files.helpers import A_B, C_D, CLEAN, HEAD, items, read, read_and_warnings


@pytest.mark.parametrize(
    "header",
    [
        "Project,NPV,Cost,Cost SD",
        "Project,Expected revenue,Expected cost,Cost std. dev.",
        "job,value,cpu_mean,cpu_std",
        "job,totalValue,meanDuration,sdDuration",
        "job,value,Weight (mean),Weight (SD)",
        "job,value,weight_kg,sd_kg",
        "job,value,mean_min,std_min",
        "job,value,mean (h),std (hours)",
    ],
)
def test_headers_of_several_words(header):
    assert items(read(f"{header} / a,5,4,3")) == [[5], [4], [3], ("a",)]


def test_a_standard_spelling_beats_a_loose_one():
    content = "name,npv,profit,cost,mean,cost sd,std,must have / a,1,5,1,4,1,3,speed"
    problem, said = read_and_warnings(content, columns={"required": ""})
    assert (items(problem), problem.required) == ([[5], [4], [3], ("a",)], None)
    assert "the columns 'npv', 'cost', 'cost sd'" in said


@pytest.mark.parametrize("header", ["is_required", "Must have?", "isMandatory", "Compulsory"])
def test_spellings_of_required(header):
    assert read(f"profit,weight,{header} / 1,2,yes / 1,2,").required.tolist() == [True, False]


@pytest.mark.parametrize(
    "content",
    [
        "weights,values / 4,5",
        "id,name,weight (kg),value,category / 7,a,4,5,x",
        "item,value,weight,quantity / a,5,4,3",
        ",value,weight / 0,5,4",
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_weights_with_no_spread_are_certain(content):
    assert items(read(content))[:3] == [[5], [4], [0]]


@pytest.mark.parametrize(
    "content",
    [
        "value,weight,uncertainty / 5,4,1",
        "value,weight,tolerance / 5,4,±1",
        "value,weight,+/- / 5,4,10%",
        "value,weight,max / 5,4,6",
        "value,weight, / 5,4,1",
        "value,weight,height_sd / 5,4,1",
        "value,mean weight / 5,4",
        "value,mean,min,max / 5,4,3,6",
    ],
)
def test_a_column_that_could_be_the_spread_is_not_ignored(content):
    with pytest.raises(ValueError, match=r"no std column.*--std"):
        read(content)
    assert read_and_warnings(content, std="25%")[0].std.tolist() == [1]
    assert read_and_warnings(content, std=0)[0].std.tolist() == [0]


@pytest.mark.parametrize(
    "content",
    [
        "value,min,most likely,max / 1,1,2,9",
        "value,Optimistic (d),Likely (d),Pessimistic (d) / 1,1,2,9",
        "value,cost_low,cost_mode,cost_high / 1,1,2,9",
        "value,best case,most likely,worst case,expected,sd / 1,1,2,9,3,1.33",
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_three_estimates_give_pert_weights(content):
    problem = read(content)
    assert (problem.mean[0], problem.distribution) == (3, "normal")
    assert problem.std[0] == pytest.approx(8 / 6, rel=1e-2)


@pytest.mark.parametrize(
    "content",
    [
        HEAD + A_B + "Capacity,30 / Confidence,,99%",
        HEAD + A_B + "# capacity: 30 / # confidence: 0.99",
        "Budget,$30 / Confidence (%),99 / " + HEAD + A_B,
        "Capacity: 30 hours / Confidence: 99 percent / name,profit,mean (h),std (h) / " + A_B,
        "name,profit,mean,std,,Capacity,30 / a,10,5,1,,Confidence,99% / b,12,6,2",
        "name,profit,mean,std / a,10,5,1 / b,12,6,2,,Confidence: 99% / ,,,,,Max weight,30",
        "name,profit,mean,std,Setting,Amount / a,10,5,1,Confidence,99% / b,12,6,2,Capacity,30",
        "capacity,30 / name,profit,mean,std,, / ,$,h,h,,confidence: 99% / " + A_B,
        "capacity,30 / confidence,99% / " + HEAD + "Unit,points,story points,- / Team: / " + A_B,
        ",,,name,profit,mean,std / Capacity,30,,a,10,5,1 / Confidence,99%,,b,12,6,2",
        "capacity,30 / confidence,99% / " + HEAD + ",$,kg,kg / a,10,5,1 / " + HEAD + "b,12,6,2",
    ],
)
def test_settings_are_found_wherever_they_stand(content):
    problem, _ = read_and_warnings(content, capacity=None)
    assert (problem.capacity, problem.confidence, problem.names) == (30, 0.99, ("a", "b"))


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        ("capacity,30 / budget,1000 / " + HEAD + A_B, "--capacity"),
        ("capacity,30 / confidence,99% / z,2.33 / " + HEAD + A_B, "--confidence"),
        ("Capacity,Confidence / 30,99% / " + HEAD + A_B, "--confidence"),
        ("Capacity: 30 on 2 sites / " + HEAD + A_B, "--capacity"),
    ],
)
def test_settings_that_are_not_plain_need_their_options(content, flag):
    with pytest.raises(ValueError, match=flag):
        read(content, capacity=None)
    problem, _ = read_and_warnings(content, capacity=30, confidence=0.99)
    assert (problem.capacity, problem.confidence, problem.names) == (30, 0.99, ("a", "b"))


@pytest.mark.parametrize(
    "value",
    [
        "1.5k",
        "1.5 K",
        "2M",
        "$2m",
        "3 million",
        "2G",
        "7:30",
        "7h30",
        "7 h 30",
        "1/2",
        "2 x 32",
        "10-12",
        "2万",
        "30-ish",
        "8 hours x 5",
    ],
)
@pytest.mark.parametrize("form", ["# capacity: {}", "Capacity,{}"])
def test_a_setting_is_read_whole_or_refused(form, value):
    content = f"{form.format(value)} / {CLEAN}"
    with pytest.raises(ValueError, match=re.escape(repr(value))):
        read(content, capacity=None)
    assert read(content, capacity=7).capacity == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Capacity,1.5,million / " + CLEAN, "'1.5 million' is not a plain number"),
        ("Capacity: 2 kg / profit,weight (GB) / 1,2", "must be in the same unit"),
        ("capacity,9 / profit,mean_kg,std_g / 1,2,3", "must be in the same unit"),
        ("capacity,9 / " + HEAD + ",$,kg,g / " + A_B, "must be in the same unit"),
        ("capacity,9 / " + HEAD + "a,1,50,20%", "only one is in percent"),
        ("capacity,9 / profit,weight / 1,5% / 1,5", "'5' has no unit, but '5%' has one"),
        ("capacity,33 / profit,weight / 1,14%", "'33' has no unit, but '14%' has one"),
        ("capacity,33% / profit,weight / 1,14", "the capacity 33% means 0.33"),
        ("capacity,9 / " + HEAD + A_B + "capacity,8", "'8' differs from one given elsewhere"),
        ("capacity,9 / " + HEAD + A_B + "c;1;2;3", "row 5, column 'profit': the value is missing"),
        (HEAD + A_B + "Total Recall,3,,1 / " + C_D, "row 4, column 'mean': the value is missing"),
        (HEAD + A_B + 'Subtotal,22,11, / c,"1,500",6,1', "'1,500' could be 1500 or 1.500"),
        ("NPV,Capex,Project length / 10,200,3", "no mean column"),
        (HEAD + A_B + "Pro Max,9,,1", "row 4, column 'mean': the value is missing"),
        (HEAD + A_B + "Total hip replacement,9,1o,1", "'1o' is not a number"),
        ("name,value,mean,sd,lead / new,TBD,TBD,TBD,weeks / a,4,3,1,2", "'TBD' is not a number"),
        ("profit,mean,variance / $,h,min² / 4,3,900", "not in the square of the unit"),
        ("profit,mean,std (% of mean) / 4,3,20", "only one is in percent"),
        (HEAD + "a,n/a,n/a,n/a / " + A_B, "'n/a' is not a number"),
        ('profit,weight,note / 1,2,"big / 3,4,"small"', "row 2, column 'note'.*quote left open"),
        ("value,low,likely,high / 1,1,9,2", "'2' is below the likely estimate"),
        ("Plan / Thing,Payoff,Outlay / a,1,2", "row 2: no profit column among 'Thing', 'Payoff'"),
        ('// plan / { / "profit": [1], / "mean": [2] / }', "JSON cannot have a comment"),
        ("value,cpu_avg,mem_avg,sd / 1,2,3,4", "both 'cpu_avg' and 'mem_avg'"),
    ],
)
def test_what_contradicts_itself_is_refused(content, message):
    with pytest.raises(ValueError, match=message):
        read(content, capacity=None)


def test_percentages_are_compared_with_percentages():
    in_cells = read("profit,mean,std / 1,14%,2%", capacity="33%")
    in_header = read("profit,mean (%),std (%) / 1,14,2", capacity="33%")
    assert (in_cells.mean[0], in_cells.capacity, in_header.capacity) == (0.14, 0.33, 33)


@pytest.mark.parametrize(
    ("content", "mean", "unused"),
    [
        ("value,low,likely,high,mean / 1,1,2,9,4", 3, "mean"),
        ("profit,mean,std,variance / 1,2,3,9", 2, "variance"),
    ],
)
def test_a_second_way_to_give_the_weights_is_named(content, mean, unused):
    problem, said = read_and_warnings(content)
    assert (problem.mean.tolist(), f"'{unused}' is left out" in said) == ([mean], True)


@pytest.mark.parametrize("form", ['{{"capacity": 20, {}}}', '{{{}, "capacity": 20}}'])
def test_a_key_among_durations_is_the_capacity_unless_an_option_says_not(form):
    content = form.format('"build": 10, "lint": 5, "docs": 2')
    problem = read(content, capacity=None)
    assert (problem.names, problem.capacity) == (("build", "lint", "docs"), 20)
    assert "capacity" in read(content, columns={"capacity": ""}).names


def test_a_single_column_may_have_a_capacity_and_a_footnote_under_it():
    problem = read("Part,weight / a,3 / b,4 / capacity,9", capacity=None)
    assert (problem.names, problem.capacity) == (("a", "b"), 9)
    problem, said = read_and_warnings("Part,weight / a,3 / b,4 / Source: the workshop")
    assert (problem.names, "the workshop" in said) == (("a", "b"), True)


@pytest.mark.parametrize("remark", ["# Forecast confidence: 80%", "# at 99% confidence"])
def test_a_remark_that_may_give_the_confidence_needs_the_option(remark):
    with pytest.raises(ValueError, match=r"may give the confidence.*--confidence"):
        read(HEAD + A_B + remark)
    assert read_and_warnings(HEAD + A_B + remark, confidence=0.9)[0].confidence == 0.9


def test_a_budget_under_its_label_is_named_as_left_out():
    content = "name,profit,mean,std,,Budget,Confidence / a,10,5,1,,30,99% / b,12,6,2"
    problem, said = read_and_warnings(content, capacity=None)
    assert (problem.capacity, problem.confidence) == (None, 0.99)
    assert "'Budget' is left out" in said


def test_a_note_in_an_items_row_is_not_a_setting():
    content = "name,profit,weight,type,year,note / a,1,2,Capacity,2026,capacity: 5"
    problem, said = read_and_warnings(f"capacity,9 / {content}", capacity=None)
    assert (problem.capacity, "'note'" in said) == (9, True)


RECORDS = [
    {"Job": "a", "Value": 5, "avg": 4, "SD": 3},
    {"SD": 4, "avg": 6, "Value": 6.5, "Job": "b"},
]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"title": "Q3", "capacity": 10, "items": RECORDS}),
        json.dumps({key: [record[key] for record in RECORDS] for key in RECORDS[0]}),
        '{"a": {"value": 5, "weight": {"mean": 4, "sd": 3}},'
        ' "b": {"value": "6.5", "weight": {"mean": 6, "sd": 4}}}',
        '[["name", "profit", "mean", "std"], ["a", 5, 4, 3], ["b", 6.5, 6, 4]]',
        "name,a,b / profit,5,6.5 / mean,4,6 / std,3,4",
        "[draft] / " + CLEAN,
    ],
)
def test_other_shapes_of_the_same_table(content):
    assert items(read(content)) == items(read(CLEAN))


def test_records_are_held_to_the_rules_of_tables():
    with pytest.raises(ValueError, match="record 2, key 'SD': the value is missing"):
        read(json.dumps([RECORDS[0], RECORDS[1] | {"SD": None}]))
    problem, said = read_and_warnings(json.dumps([RECORDS[0] | {"rank": 2, "must": True}]))
    assert (problem.required.tolist(), "the key 'rank' is left out" in said) == ([True], True)


def test_a_column_of_flags_headed_likely_is_no_estimate():
    problem, said = read_and_warnings("profit,min,max,likely / 1,2,4,yes / 3,1,7,no")
    assert (problem.mean.tolist(), "'likely' is left out" in said) == ([3, 4], True)


@pytest.mark.parametrize("first", ["Story,Story", "1/1/2026 10:11:00,1/1/2026 10:12:00"])
def test_names_come_from_a_column_that_tells_the_items_apart(first):
    one, two = first.split(",")
    assert read(f"X,Summary,value,weight / {one},a,1,2 / {two},b,3,4").names == ("a", "b")


def test_a_length_rivals_a_weight():
    content = "Part,Length (mm),Weight (kg) / Leg,2720,8.4"
    with pytest.raises(ValueError, match=r"both 'Weight \(kg\)' and 'Length \(mm\)'.*mean=HEADER"):
        read(content)


def test_spaces_do_not_split_a_table_that_has_commas():
    with pytest.raises(ValueError, match="among 'Procedure', 'Mean ± SD'"):
        read("Procedure,Mean ± SD / Hip replacement,125 ± 25 / Knee replacement,110 ± 20")


@pytest.mark.parametrize("parts", [("10-204", "10-205", "20-110"), ("bolt", "bolt", "nut")])
def test_part_numbers_and_names_that_repeat_are_still_the_names(parts):
    rows = (f"{part},{maker},1,2" for part, maker in zip(parts, "xyz", strict=True))
    assert read(" / ".join(["part,maker,value,weight", *rows])).names == parts


@pytest.mark.parametrize("column", ["length / 1,2,3:45", "bore / 1,2,1 1/2"])
def test_a_running_time_or_a_fraction_is_no_rival_of_a_weight_with_a_profit(column):
    assert read_and_warnings(f"value,weight,{column}")[0].mean.tolist() == [2]

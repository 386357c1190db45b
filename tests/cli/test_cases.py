"""Small made-up files, each of a kind that is easy to misread, with what its author means."""

# ruff: noqa: E501

import gzip
import itertools
import json
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

from ckp._cli import main

openpyxl = pytest.importorskip("openpyxl")


@dataclass
class Case:
    kind: str
    files: dict  # name: text with " / " for a line break, or a workbook
    arguments: str  # of `ckp solve`; or "pack", and then those of `ckp pack`
    profit: float | None  # the right profit, or count of bins; None if there can be none
    refusal: str | None = None  # exit 2 is right too, if the message matches this
    note: str = ""  # with an answer, standard error must match this
    prints: str = ""  # and standard output this


def best(profit, mean, spread, capacity, confidence=0.95, required=()):
    """By enumeration. `spread` holds deviations, or is a covariance matrix."""
    cov = np.diag(np.square(spread)) if np.ndim(spread) == 1 else np.array(spread)
    z = NormalDist().inv_cdf(confidence)
    masks = (np.array(x) for x in itertools.product((0, 1), repeat=len(profit)))
    fit = (x for x in masks if x @ mean + z * np.sqrt(max(x @ cov @ x, 0)) <= capacity)
    return max(float(x @ profit) for x in fit if all(x[j] for j in required))


def observed(profit, rows, capacity):
    return best(profit, np.mean(rows, axis=0), np.cov(np.transpose(rows)), capacity)


def fewest(mean, spread, capacity):
    """The fewest bins at 95%, by enumeration."""
    cov = np.diag(np.square(spread)) if np.ndim(spread) == 1 else np.array(spread)
    for count in range(1, len(mean)):
        for place in itertools.product(range(count), repeat=len(mean)):
            bins = np.eye(count)[list(place)].T
            deviations = np.sqrt(np.maximum(((bins @ cov) * bins).sum(axis=1), 0))
            if (bins @ mean + NormalDist().inv_cdf(0.95) * deviations <= capacity).all():
                return count
    return len(mean)


def table(header, rows):
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


def workbook(rows, change=lambda book, sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book, book.active)
    return book


def percent_std(book, sheet):
    for row in range(2, sheet.max_row + 1):
        sheet.cell(row, 4).number_format = "0%"


def with_sheet(name, rows, state="visible"):
    def change(book, sheet):
        other = book.create_sheet(name)
        other.sheet_state = state
        for row in rows:
            other.append(row)

    return change


HEAD = ["name", "profit", "mean", "std"]
TWO = "name,profit / web,95 / db,120"
SEEN = [[14, 18], [15, 17], [13, 19]]
PLAIN = best([5, 9, 15, 11], [20, 30, 50, 40], [0] * 4, 70)

CASES = [
    # Files that could be misread in silence.
    Case("a correlation matrix beside a std column",
         {"t.csv": "name,profit,mean,std / A,10,100,20 / B,8,100,20", "c.csv": ",A,B / A,1,0.5 / B,0.5,1"},
         "t.csv --cov c.csv --capacity 220", best([10, 8], [100, 100], [[400, 200], [200, 400]], 220)),
    Case("a covariance that contradicts the std column",
         {"t.csv": "name,profit,mean,std / A,10,100,20 / B,8,100,20", "c.csv": ",A,B / A,4,1 / B,1,9"},
         "t.csv --cov c.csv --capacity 220", None, "std"),
    Case("three-point estimates, which mean PERT weights",
         {"t.csv": "task,value,min,most likely,max" + "".join(f" / t{j},1,1,2,9" for j in range(12))},
         "t.csv --capacity 40", best([1] * 12, [3] * 12, [8 / 6] * 12, 40)),
    Case("samples headed by numeric ids",
         {"t.csv": "vm,profit / 101,95 / 102,120", "s.csv": "time,101,102 / 08:00,10,12 / 08:05,11,14 / 08:10,12,13"},
         "t.csv --samples s.csv --capacity 40", 215),
    Case("samples with no header, and a row that looks like the ids",
         {"t.csv": "id,profit / 1,95 / 2,120", "s.csv": "30,35 / 28,33 / 2,1 / 5,6 / 6,5"},
         "t.csv --samples s.csv --capacity 40",
         observed([95, 120], [[30, 35], [28, 33], [2, 1], [5, 6], [6, 5]], 40), "header"),
    Case("subtotal rows",
         {"t.csv": "name,profit,mean,std / a,10,5,1 / b,12,6,2 / Team A total,22,11,3 / c,5,4,1 / d,6,3,1 / Team B total,11,7,2"},
         "t.csv --capacity 30", 33, "Team A total"),
    Case("a total above the observations",
         {"t.csv": TWO, "s.csv": "Time,web,db / Total,42,54 / 00:00,14,18 / 00:05,15,17 / 00:10,13,19"},
         "t.csv --samples s.csv --capacity 40", observed([95, 120], SEEN, 40), "Total"),
    Case("std shown in percent in a workbook",
         {"t.xlsx": workbook([HEAD, ["a", 5, 50, 0.2], ["b", 5, 49, 0.2]], percent_std)},
         "t.xlsx --capacity 100", None, "%|percent"),
    Case("a merged `required` cell",
         {"t.xlsx": workbook([[*HEAD, "required"], ["a", 1, 40, 1, "yes"], ["b", 1, 40, 1], ["c", 9, 40, 1, "no"]],
                             lambda book, sheet: sheet.merge_cells("E2:E3"))},
         "t.xlsx --capacity 100", 2, "merged"),
    Case("a hidden sheet, when the visible one is not understood",
         {"t.xlsx": workbook([["name", "p", "q", "r"], ["a", 1, 40, 1]],
                             with_sheet("old", [HEAD, ["stale", 9, 1, 1]], "veryHidden"))},
         "t.xlsx --capacity 100", None, "header|column"),
    Case("settings on a sheet of their own",
         {"t.xlsx": workbook([HEAD, ["a", 10, 12, 1], ["b", 12, 14, 2]], with_sheet("Settings", [["Confidence", 0.99]]))},
         "t.xlsx --capacity 30", best([10, 12], [12, 14], [1, 2], 30, 0.99), "Settings"),
    Case("a setting beside the table",
         {"t.csv": "name,profit,mean,std,,, / a,10,12,1,,Confidence,99% / b,12,14,2,,"},
         "t.csv --capacity 30", best([10, 12], [12, 14], [1, 2], 30, 0.99), "(?i)confidence"),
    Case("a capacity with a suffix", {"t.csv": "# capacity: 1.5k / name,profit,mean,std / a,10,500,10 / b,12,600,20"},
         "t.csv", 22, r"1\.5k"),
    Case("a capacity as a time", {"t.csv": "Capacity: 7:30 / name,profit,mean,std / a,10,5,0.1 / b,12,2.2,0.1"},
         "t.csv", None, "7:30"),
    Case("a missing closing quote", {"t.csv": 'name,profit,mean,std / "web, eu,90,10,1 / "db",5,20,2 / "mail",7,5,1'},
         "t.csv --capacity 50", None, "quot"),
    Case("another spelling of required", {"t.csv": "name,profit,mean,std,is_required / a,1,25,1,yes / b,12,14,2,"},
         "t.csv --capacity 30", 1),
    Case("a column that is left out must be named",
         {"t.csv": "item,value,mean,std,colour / A,10,4,1,red / B,7,3,1,blue"}, "t.csv --capacity 20", 17, note="colour"),
    # Ordinary files that must not be refused.
    Case("certain weights, in the plural", {"t.csv": "weights,values / 20,5 / 30,9 / 50,15 / 40,11"},
         "t.csv --capacity 70", PLAIN),
    Case("certain weights, beside an id and a column of text",
         {"t.csv": "id,name,weight,value,category / 1,A,20,5,x / 2,B,30,9,y / 3,C,50,15,x / 4,D,40,11,y"},
         "t.csv --capacity 70", PLAIN),
    Case("certain weights, by saying so", {"t.csv": "name,price,profit / A,20,5 / B,30,9 / C,50,15 / D,40,11"},
         "t.csv --capacity 70 --column mean=price --std 0", PLAIN),
    Case("one relative spread for every item", {"t.csv": "name,mean,profit / A,20,5 / B,30,9 / C,50,15 / D,40,11"},
         "t.csv --capacity 70 --std 20%", best([5, 9, 15, 11], [20, 30, 50, 40], [4, 6, 10, 8], 70)),
    Case("one column in two roles", {"t.csv": "case,minutes,sd / hip,120,30 / knee,95,20 / hand,45,15 / spine,210,60"},
         "t.csv --capacity 420 --column profit=minutes --column mean=minutes",
         best([120, 95, 45, 210], [120, 95, 45, 210], [30, 20, 15, 60], 420)),
    Case("a budget sheet", {"t.csv": "Budget,50 / Project,NPV,Cost,Cost SD / A,5,20,2 / B,9,30,3"}, "t.csv", 9),
    Case("unknown headers are listed as they are", {"t.csv": "Project,Payoff,Outlay,Outlay SD / A,5,20,2"},
         "t.csv --capacity 50", None, "'Payoff'"),
    Case("a column of ratings headed Confidence", {"t.csv": "name,profit,mean,std,Confidence / a,10,14,3,High / b,12,15,3,Low"},
         "t.csv --capacity 30 --confidence 95%", 12),
    Case("`n capacity`, then `profit weight`", {"t.txt": "4 70 / 5 20 / 9 30 / 15 50 / 11 40"}, "t.txt", PLAIN),
    Case("the same, with a solution on a last line", {"t.txt": "4 70 / 5 20 / 9 30 / 15 50 / 11 40 / 1 0 1 0"}, "t.txt", PLAIN),
    Case("kplib's layout", {"t.kp": " / 4 / 70 /  / 5 20 / 9 30 / 15 50 / 11 40"}, "t.kp", PLAIN),
    Case("Jooken's layout", {"t.in": "4 / 0 5 20 / 1 9 30 / 2 15 50 / 3 11 40 / 70"}, "t.in", PLAIN),
    Case("Pisinger's layout; a file may hold many such blocks",
         {"t.csv": "knapPI_1_4_100_1 / n 4 / c 70 / z 20 / time 0.00 / 1,5,20,1 / 2,9,30,0 / 3,15,50,1 / 4,11,40,0 / -----"},
         "t.csv", PLAIN),
    Case("a JSON list of records",
         {"t.json": '[{"name": "a", "profit": 10, "mean": 5, "std": 1}, {"name": "b", "profit": 12, "mean": 6, "std": 2}]'},
         "t.json --capacity 30", 22),
    Case("samples in long form",
         {"t.csv": TWO, "s.csv": "timestamp,vm,cpu / 0,web,14 / 0,db,18 / 300,web,15 / 300,db,17 / 600,web,13 / 600,db,19"},
         "t.csv --samples s.csv --capacity 33", observed([95, 120], SEEN, 33)),
    Case("samples with a row for each item", {"t.csv": TWO, "s.csv": "vm,t1,t2,t3 / web,14,15,13 / db,18,17,19"},
         "t.csv --samples s.csv --capacity 33", observed([95, 120], SEEN, 33)),
    Case("samples in percent, against a capacity of 33 percent",
         {"t.csv": TWO, "s.csv": "Time,web,db / 00:00,14%,18% / 00:05,15%,17% / 00:10,13%,19%"},
         "t.csv --samples s.csv --capacity 33%", observed([95, 120], SEEN, 33)),
    Case("a gap in the samples: the error names the way out",
         {"t.csv": TWO, "s.csv": "Time,web,db / 00:00,14,18 / 00:05,,17 / 00:10,13,19 / 00:15,15,17"},
         "t.csv --samples s.csv --capacity 25", None, "--missing"),
    Case("a gap in the samples, skipped",
         {"t.csv": TWO, "s.csv": "Time,web,db / 00:00,14,18 / 00:05,,17 / 00:10,13,19 / 00:15,15,17"},
         "t.csv --samples s.csv --capacity 25 --missing skip", 120),
    Case("a size with a unit", {"t.csv": "name,profit,mean,std / a,10,5,1"}, "t.csv --capacity 30 --memory-limit 2G", 10),
]  # fmt: skip

USE = [
    [20, 31, 12],
    [23, 33, 15],
    [16, 28, 10],
    [21, 30, 13],
    [24, 35, 16],
    [18, 29, 11],
    [22, 32, 12],
]
SERVERS = fewest(np.mean(USE, axis=0), np.cov(np.transpose(USE)), 60)
SCRAPED = table("timestamp,vm,cpu", [
    (f"2026-03-01 00:{5 * t:02}:0{j}", vm, row[j]) for t, row in enumerate(USE) for j, vm in enumerate(("web", "db", "mail"))
])  # fmt: skip
HIP, KNEE = [120, 150, 105], [45, 55, 60, 40]

CASES += [
    # More files that could be misread.
    Case("a text column beside the samples",
         {"s.csv": table("Time,web,db,mail,cluster", [(f"2026-03-01 0{t}:00", *row, "prod") for t, row in enumerate(USE)])},
         "pack s.csv --samples s.csv --capacity 60", SERVERS, note="cluster"),
    Case("rows that could be items or observations",
         {"s.csv": table("Build,web,db,mail", [(f"Run {t}", *row) for t, row in enumerate(USE)])},
         "pack s.csv --samples s.csv --capacity 60 --layout wide", SERVERS),
    Case("machines that are scraped a second apart",
         {"t.csv": "name,profit / web,1 / db,1 / mail,1", "s.csv": SCRAPED},
         "t.csv --samples s.csv --capacity 73 --missing skip", observed([1, 1, 1], USE, 73)),
    Case("points between thousands, beside a currency",
         {"t.csv": "Project,NPV,Cost,Cost SD / A,300 €,1.200 €,100 € / B,200 €,950 €,80 € / C,250 €,2.500 €,200 €"},
         "t.csv --capacity 3000", best([300, 200, 250], [1200, 950, 2500], [100, 80, 200], 3000), "decimal"),
    Case("one item's own confidence",
         {"t.csv": "Feature,Value,Confidence,Mean,SD / A,10,,14,3 / B,12,50%,15,3 / C,1,,15,3"},
         "t.csv --capacity 30", best([10, 12, 1], [14, 15, 15], [3] * 3, 30), "Confidence", "Confidence"),
    Case("a setting from a column is named",
         {"t.csv": "Feature,Value,Confidence,Mean,SD / A,10,50%,14,3 / B,12,50%,15,3"},
         "t.csv --capacity 30", 22, note="(?i)confidence"),
    Case("a spread that stands by the profit", {"t.csv": "Project,NPV,SD,Cost / A,120,40,50 / B,90,30,30 / C,150,60,40"},
         "t.csv --capacity 130", None, "SD"),
    Case("an operation that is called Total",
         {"t.csv": "Procedure,Mean,SD / Hernia,60,10 / Arthroscopy,60,10 / Total hip replacement,120,20 / Cataract,30,5"},
         "pack t.csv --capacity 240 --totals none", fewest([60, 60, 120, 30], [10, 10, 20, 5], 240)),
    Case("brackets that change a header's meaning",
         {"t.csv": "Procedure,Value,Mean,SD,Required (ICU bed) / Bypass,5,200,30,yes / Hip,8,120,20,no / Knee,6,90,15,no"},
         "t.csv --capacity 270", best([5, 8, 6], [200, 120, 90], [30, 20, 15], 270), "ICU", "ICU"),
    Case("two currencies in a column", {"t.csv": "name,profit,mean,std / A,$300,$1200,$100 / B,€200,€950,€80"},
         "t.csv --capacity 3000", None, "€|currenc"),
    Case("samples in two units", {"s.csv": "Time,web (MB),db (GB) / 00:00,1400,18 / 00:05,1500,17 / 00:10,1300,19"},
         "pack s.csv --samples s.csv --capacity 2000", None, "GB|unit"),
    Case("cutting stock, which looks like kplib", {"t.txt": "4 / 100 / 62 3 / 45 4 / 38 3 / 17 5"}, "pack t.txt", 6, "--layout"),
    # More ordinary files.
    Case("cutting stock, by name", {"t.txt": "4 / 100 / 62 3 / 45 4 / 38 3 / 17 5"}, "pack t.txt --layout cutting", 6),
    Case("BPPLIB's format", {"t.txt": "6 / 100 / 62 / 45 / 38 / 17 / 55 / 70"}, "pack t.txt", fewest([62, 45, 38, 17, 55, 70], [0] * 6, 100)),
    Case("VPSolver's format", {"t.vbp": "2 / 10 16 / 3 / 6 4 2 / 3 11 2 / 4 5 3"}, "pack t.vbp", 4),
    Case("a cut list", {"t.csv": "name,length,qty / rail,2400,6 / post,1700,8 / slat,900,10"}, "pack t.csv --capacity 6000", 7, note="qty"),
    Case("Kubernetes quantities",
         {"t.txt": "NAME    CPU(cores)   MEMORY(bytes) / api-0   1400m        2100Mi / api-1   300m         3Gi / logs-0  250m         2Gi"},
         "pack t.txt --capacity 2500m --column mean=CPU(cores) --std 0 --budget MEMORY(bytes)=6Gi", 2),
    Case("hours and minutes", {"t.csv": "Procedure,Mean duration,SD / Hip,2:05,0:25 / Knee,0:45,0:10 / Hernia,1:00,0:15"},
         "pack t.csv --capacity 4:00", fewest([125, 45, 60], [25, 10, 15], 240)),
    Case("letters in brackets are no units",
         {"t.csv": "Task,Value,Optimistic (O),Most likely (M),Pessimistic (P) / A,1,1,3,9 / B,2,2,4,8"}, "t.csv --capacity 30", 3),
    Case("long samples with decimal commas",
         {"t.csv": TWO, "s.csv": "time;vm;cpu / 08:00;web;14,5 / 08:00;db;18,2 / 08:05;web;15,5 / 08:05;db;17,1 / 08:10;web;13,5 / 08:10;db;19,9"},
         "t.csv --samples s.csv --capacity 40", 215),
    Case("long samples as the only table",
         {"s.csv": table("time,vm,cpu", [(f"0{t}:00", vm, row[j]) for t, row in enumerate(USE) for j, vm in enumerate(("web", "db", "mail"))])},
         "pack s.csv --samples s.csv --capacity 60", SERVERS),
    Case("a waiting list, and a log of past operations by kind",
         {"w.csv": "Patient,Procedure / P1,Hip / P2,Knee / P3,Hip / P4,Knee",
          "s.csv": table("Date,Procedure,Minutes", [("2026-01-05", kind, m) for kind, past in (("Hip", HIP), ("Knee", KNEE)) for m in past])},
         "pack w.csv --samples s.csv --column kind=Procedure --capacity 240",
         fewest([np.mean(HIP), np.mean(KNEE)] * 2, [np.std(HIP, ddof=1), np.std(KNEE, ddof=1)] * 2, 240)),
    Case("samples taken as independent", {"t.csv": "name,profit / web,1 / db,1 / mail,1", "s.csv": table("web,db,mail", USE)},
         "t.csv --samples s.csv --capacity 73 --independent", best([1] * 3, np.mean(USE, axis=0), np.std(USE, axis=0, ddof=1), 73)),
    Case("test timings, as a JSON object", {"t.json": '{"a.py::one": 31.0, "a.py::two": 27.5, "b.py::one": 22.0, "b.py::two": 18.5}'},
         "pack t.json --capacity 50", fewest([31, 27.5, 22, 18.5], [0] * 4, 50)),
    Case("a compressed table", {"t.csv.gz": gzip.compress(b"name,profit,mean,std\na,10,5,1\nb,7,9,1\n")}, "t.csv.gz --capacity 12", 10),
]  # fmt: skip


CUTS = "rail,1300,4 / post,2200,3"
CODES = table("ref,code,minutes", [(900 + 3 * k, *row) for k, row in enumerate(
    [(41200, 50), (41350, 110), (52010, 30), (41200, 60), (41350, 130), (52010, 35), (41200, 55), (41350, 120), (52010, 40)]
)])  # fmt: skip


def shown_in_units(book, sheet):
    sheet["C2"].number_format, sheet["C3"].number_format = '0 "min"', '0 "h"'


CASES += [
    # Columns, units and encodings that could change an answer unseen.
    Case("billions, read as bytes", {"t.csv": "name,profit,cost,sd / a,5,900M,10M / b,4,2B,10M / c,1,500M,10M"},
         "t.csv --capacity 1000M", 5, "2B"),
    Case("bits beside bytes", {"t.csv": "name,profit,weight / a,5,800Mb / b,4,100MB"}, "t.csv --capacity 300MB", 9, "Mb"),
    Case("milliwatts beside megawatts", {"t.csv": "name,profit,weight / a,5,800mW / b,4,1MW"}, "t.csv --capacity 2MW", 9, "mW"),
    Case("units that only a workbook's formats show",
         {"t.xlsx": workbook([["name", "profit", "weight"], ["a", 1, 90], ["b", 2, 2]], shown_in_units)},
         "t.xlsx --capacity 150", 2, "format|unit"),
    Case("a quantity in `solve`", {"t.csv": "name,profit,weight,qty / bolt,5,2,10 / nut,9,3,0 / bar,1,4,2"}, "t.csv --capacity 20", 50, note="qty"),
    Case("replicas", {"t.csv": "name,replicas,mean,std / web,10,2,0 / db,3,3,0"}, "pack t.csv --capacity 6", 5, note="replicas"),
    Case("a count beside a size", {"t.csv": "size,count / 90,3 / 55,4 / 35,2"}, "pack t.csv --capacity 120 --std 0", 6),
    Case("a quantity under an unknown header", {"t.csv": "Name;Length;Stück / Latte;950;7 / Leiste;400;3"},
         "pack t.csv --capacity 3000", 3, "copies="),
    Case("a column of requirements", {"t.csv": "name,profit,mean,std,requires / web,10,2,0.1,db / db,-1,2,0.1,"}, "t.csv --capacity 3", 0, "needs="),
    Case("a spread beside a length", {"t.csv": "name,profit,length,uncertainty / a,5,10,4 / b,4,10,4 / c,4,10,4"},
         "t.csv --capacity 30", 9, "uncertainty"),
    Case("a budget's spread", {"t.csv": "name,profit,mean,std,memory,memory sd / a,5,10,1,8,3 / b,4,10,1,8,3 / c,4,10,1,8,3"},
         "t.csv --capacity 40 --budget memory=24", 9, "memory sd"),
    Case("a decimal mark that shows late, in a budget",
         {"t.tsv": "name\tprofit\tweight\tvolume" + "".join(f" / box {j}\t1\t1.250\t{'2,5' if j > 100 else 2}" for j in range(102))},
         "t.tsv --capacity 5000 --budget volume=1000", 4, "decimal"),
    Case("numbered projects, printed as other numbers", {"t.csv": "Project,NPV,weight / 1,10,5 / 2,40,4 / 3,30,6 / 4,50,3"},
         "t.csv --capacity 7", 90, prints=r'"selected": \["?2"?, "?4"?\]'),
    Case("a repeating first column is no name", {"t.csv": "assembly,member,length,qty / gate,stile,900,1 / gate,brace,700,1 / fence,rail,800,1"},
         "pack t.csv --capacity 3000", 1, prints="brace"),
    Case("a rising number beside the samples", {"s.csv": "build,web,db,mail / 21,10,12,5 / 23,11,13,6 / 24,9,12,4 / 27,10,11,5 / 28,10,12,5"},
         "pack s.csv --samples s.csv --capacity 33", 1, "build"),
    Case("text that is not UTF-8", {"t.csv": "name,profit,weight\nПалатка,10,4\n".encode("cp1251")}, "t.csv --capacity 7", None, "--encoding"),
    Case("two tables of samples", {"a.csv": "web,db / 1,2 / 2,1 / 1,1", "b.csv": "web,db / 50,60 / 55,65 / 52,61"},
         "pack a.csv --samples b.csv --samples a.csv --capacity 100", None, "--samples"),
    # Ordinary files that are easy to refuse.
    Case("money with a suffix", {"t.csv": "name,NPV,cost / roof,£340k,£120k / lift,£210k,£90k / boiler,£180k,£70k"},
         "t.csv --capacity 200000 --std 0", 520000),
    Case("Excel's accounting format", {"t.csv": 'name,profit,weight / a," $1,200.00 ",2 / b," $(500.00)",2 / c," $-   ",1'}, "t.csv --capacity 9", 1200),
    Case("a bare fraction", {"t.csv": "part,length,qty / shim,3/4,8 / block,2 1/2,4"}, "pack t.csv --capacity 8", 2),
    Case("Kubernetes' other quantities", {"t.csv": "name,profit,memory / a,5,500k / b,4,129M / c,3,1Gi"},
         "t.csv --column mean=memory --std 0 --capacity 1Gi", 9),
    Case("a quoted cell of two lines", {"t.csv": b'name,profit,mean,std,notes\r\na,1,2,0,"sizes\r\n1,2,3,4,5"\r\nb,4,5,0,x\r\n'}, "t.csv --capacity 9", 5),
    Case("a cut list with a row of units", {"t.csv": f"name,length,qty / ,mm,pcs / {CUTS}"}, "pack t.csv --capacity 6000", 3),
    Case("a cut list under a row of headings", {"t.csv": f"Details,Values, / name,length,qty / {CUTS}"}, "pack t.csv --capacity 6000", 3),
    Case("a cut list with no rows", {"t.csv": "name,length,qty"}, "pack t.csv --capacity 6000", 0, "no (rows|items)"),
    Case("a bare list of weights", {"t.txt": "31 / 12 / 27 / 9 / 18 / 23"}, "pack t.txt --capacity 40", 4),
    Case("kinds that are numbers", {"t.csv": "name,code / a,41200 / b,41350 / c,41350 / d,52010 / e,41200", "s.csv": CODES},
         "pack t.csv --samples s.csv --column kind=code --column sample=minutes --capacity 240", 2),
]  # fmt: skip


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.kind)
def test_the_command_gives_the_right_answer_or_names_the_cause(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in case.files.items():
        if isinstance(content, str):
            Path(name).write_text(content.replace(" / ", "\n") + "\n")
        elif isinstance(content, bytes):
            Path(name).write_bytes(content)
        else:
            content.save(name)
    packs, arguments = (
        case.arguments.startswith("pack "),
        case.arguments.removeprefix("pack ").split(),
    )
    try:  # These cases test the reading, so their samples are taken at face value.
        code = main(["pack" if packs else "solve", *arguments, "--json", "--no-calibrate"])
    except SystemExit as stop:  # for an error in the arguments
        code = stop.code
    out, err = capsys.readouterr()
    if code:
        assert code == 2
        assert case.refusal, err
        assert re.search(case.refusal, err)
    else:
        assert json.loads(out)["count" if packs else "profit"] == pytest.approx(
            case.profit, rel=1e-12
        )
        assert re.search(case.note, err)
        assert re.search(case.prints, out)
        assert err.count("\n") <= 2
        assert main(["check", *arguments, "--time-limit", "1"]) == 0

import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from strategies import hard_knapsack

import ckp
from ckp._cli import main

JOBS = "name,profit,mean,std\n=a,60,50,12\nb,45,30,3\nc,30,20,2\n"
FIELDS = {
    "x",
    "selected",
    "profit",
    "bound",
    "gap",
    "status",
    "load",
    "probability",
    "observed",
    "knapsacks",
    "seconds",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds jobs.csv. Returns its code, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("capacity,90\n" + JOBS)

    def call(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("options", "profit"),
    [
        ("", 75),
        ("--confidence 0.7", 105),
        ("--confidence 70%", 105),
        ("--capacity 200", 135),
        ("--confidence 70% --distribution any", 90),
        ("--gap 0.1% --time-limit 9", 75),
    ],
)
def test_options_reach_the_solver(run, options, profit):
    code, out, err = run(f"solve jobs.csv --json {options}")
    assert (code, err, json.loads(out)["profit"]) == (0, "", profit)
    assert set(json.loads(out)) == FIELDS


def test_the_heuristic_adds_its_trace(run):
    answer = json.loads(run("solve jobs.csv --method jump --json")[1])
    assert set(answer) == FIELDS | {"gamma", "trace"}
    assert set(answer["trace"][0]) == {"gamma", "profit", "load", "fits"}


@pytest.mark.parametrize("line", ["solve -", "solve"])
def test_generate_pipes_into_solve(run, line):
    generated = run("generate sc 50 --seed 3 --confidence 90%")[1]
    expected = ckp.solve(ckp.generate("SC", 50, seed=3, confidence=0.9))
    assert run(line, generated) == (0, f"{expected}\n", "")


def test_samples_and_cov(run):
    Path("cpu.csv").write_text("c,b,=a\n20,30,50\n22,28,51\n18,32,49\n")
    answer = json.loads(run("solve jobs.csv --samples cpu.csv --json")[1])
    assert (answer["selected"], answer["observed"]) == (["=a", "b"], 1)
    Path("cov.csv").write_text("144,-36,0\n-36,9,0\n0,0,4\n")
    assert json.loads(run("solve jobs.csv --cov cov.csv --capacity 95 --json")[1])["profit"] == 105


def test_one_bad_file_does_not_lose_the_others(run):
    code, out, err = run("solve jobs.csv missing.csv --json jobs.csv -o all.json")
    assert (code, err) == (2, "ckp: error: missing.csv: No such file or directory\n")
    lines = list(map(json.loads, out.splitlines()))
    assert [line["file"] for line in lines] == ["jobs.csv"] * 2
    assert json.loads(Path("all.json").read_text()) == lines


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve jobs.csv --confidence 95", "for 95%, give 0.95"),
        ("solve jobs.csv --confidence high", "'high' is not a share"),
        ("solve jobs.csv --capacity -1", "capacity is -1"),
        ("solve jobs.csv --time-limit nan", "time_limit is nan"),
        ("solve jobs.csv -o jobs.csv", "would overwrite an input"),
        ("solve jobs.csv -o plan.doc", "must end in .csv"),
        ("solve jobs.csv -o nowhere/plan.csv", "nowhere: No such folder"),
        ("solve .", "Is a directory"),
        ("solve", "the file is empty"),
        ("frontier jobs.csv --low 0.2", "low is 0.2"),
        ("generate SC -5", "n is -5"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(run, line, message):
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_infeasible_gets_code_1(run):
    code, out, _ = run("solve --capacity 1", "profit,weight,required\n1,2,yes\n")
    assert (code, out) == (1, "status      infeasible (the required items cannot fit)\n")


def test_the_output_table_holds_the_chosen_items_as_text(run):
    run("solve jobs.csv --confidence 0.7 -o plan.csv")
    assert Path("plan.csv").read_text() == "name,profit,mean,std\n'=a,60,50.0,12.0\nb,45,30.0,3.0\n"


def test_frontier(run):
    code, out, _ = run("frontier jobs.csv --json -o steps.csv")
    assert (code, [step["profit"] for step in json.loads(out)]) == (0, [105, 90, 75])
    assert Path("steps.csv").read_text().splitlines()[1].endswith(",105,optimal,'=a; b")


@pytest.mark.parametrize(
    "line", ["solve jobs.csv", "solve jobs.csv --method jump", "frontier jobs.csv"]
)
def test_plots_are_saved(run, line):
    pytest.importorskip("matplotlib")
    assert run(f"{line} --plot picture.png")[0] == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


def test_a_closed_pipe_does_not_lose_the_output_file(run):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ckp", "solve", "jobs.csv", "-o", "plan.json"]
    assert subprocess.run(command, stdout=writer).returncode == 0
    os.close(writer)
    assert json.loads(Path("plan.json").read_text())["profit"] == 75


def test_version_and_help(run):
    assert run("--version")[:2] == (0, f"ckp {ckp.__version__}\n")
    for command in "solve", "frontier", "generate":
        assert "exit codes" in run(f"{command} --help")[1]


def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best(tmp_path):
    weight, capacity = hard_knapsack()
    problem = ckp.Problem(weight, weight, [3e11] * len(weight), capacity=capacity)
    ckp.write(problem, tmp_path / "hard.json")
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "ckp", "solve", tmp_path / "hard.json", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"Ctrl-C" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, answer["status"]) == (130, "feasible")
    assert ckp.evaluate(problem, answer["x"]).fits
    assert 0.98 * answer["bound"] < answer["profit"] < answer["bound"]

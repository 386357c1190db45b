import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cli.helpers import unusual
from strategies import hard_knapsack

import ckp
from ckp._cli.arguments import parse

JOBS = "name,profit,mean,std\n=a,60,50,12\nb,45,30,3\nc,30,20,2\n"
FIELDS = {
    "x",
    "selected",
    "joint_probability",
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


def heed_ctrl_c():
    """The tests may run as a background job, whose children would inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("options", "profit"),
    [
        ("", 75),
        ("--confidence 0.7", 105),
        ("--confidence 70%", 105),
        ("--capacity 200", 135),
        ("--confidence 70% --distribution any", 90),
        ("--gap 0.1% --time-limit 9 --memory-limit 1.5GiB", 75),
    ],
)
def test_options_reach_the_solver(run, options, profit):
    code, out, err = run(f"solve jobs.csv --json {options}")
    assert (code, unusual(err), json.loads(out)["profit"]) == (0, "", profit)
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
    assert (code, unusual(err)) == (2, "ckp: error: missing.csv: No such file or directory\n")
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
        ("solve jobs.csv --memory-limit 2X", "'2X' is not a size"),
        ("solve jobs.csv --capacity 1.5k", "'1.5k' has a suffix"),
        ("solve jobs.csv --std -1", "std is -1"),
        ("frontier jobs.csv --gap 5", "gap is 5"),
        ("solve .", "Is a directory"),
        ("solve", "the file is empty"),
        ("frontier jobs.csv --low 0.2", "low is 0.2"),
        ("generate SC -5", "n is -5"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(run, line, message):
    code, out, err = run(line)
    assert (code, out, unusual(err).count("\n")) == (2, "", 1)
    assert message in err


def test_infeasible_gets_code_1(run):
    code, out, _ = run("solve --capacity 1", "profit,weight,required\n1,2,yes\n")
    assert code == 1
    assert out.startswith("status      infeasible (the required items cannot fit)\nconflict ")
    assert out.endswith("the capacity of 1\n            requiring 0\n")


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
@pytest.mark.slow
def test_plots_are_saved(run, line):
    pytest.importorskip("matplotlib")
    assert run(f"{line} --plot picture.png")[0] == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("rest", "code", "has_answer"),
    [
        ("jobs.csv 2>&-", 0, True),
        ("jobs.csv 2>/dev/full", 0, True),
        ("absent.csv 2>/dev/full", 2, False),
        ("jobs.csv >/dev/full", 2, False),
    ],
)
def test_a_stream_that_fails_keeps_the_answer_and_the_exit_code(run, rest, code, has_answer):
    command = ["sh", "-c", f'"$0" -m ckp solve {rest}', sys.executable]
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, "optimal" in done.stdout) == (code, has_answer)


def test_check_shows_the_excluded_items(run):
    ckp.write(ckp.Problem([3, 4], [1, 1], 0.1, capacity=9, excluded=[0, 1]), "fixed.json")
    code, out, _ = run("check fixed.json")
    assert code == 0
    assert "1 excluded" in out
    assert [line.split()[-1] for line in out.splitlines()[-3:]] == ["excluded", "no", "yes"]


@pytest.mark.slow
def test_a_closed_pipe_does_not_lose_the_output_file(run):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ckp", "solve", "jobs.csv", "-o", "plan.json"]
    assert subprocess.run(command, stdout=writer).returncode == 0
    os.close(writer)
    assert json.loads(Path("plan.json").read_text())["profit"] == 75


def test_version_and_help(run):
    assert run("--version")[:2] == (0, f"ckp {ckp.__version__}\n")
    for command in "solve", "frontier", "check", "generate":
        assert "exit codes" in run(f"{command} --help")[1]


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best(tmp_path):
    weight, capacity = hard_knapsack()
    problem = ckp.Problem(weight, weight, [3e11] * len(weight), capacity=capacity)
    ckp.write(problem, tmp_path / "hard.json")
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "ckp", "solve", tmp_path / "hard.json", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, preexec_fn=heed_ctrl_c
    ) as process:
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


def test_sizes():
    sizes = ["2G", "2GiB", "2 gb", "1.5k", "64B", "1e6"]
    limits = [parse(["solve", "--memory-limit", size]).memory_limit for size in sizes]
    assert limits == [2**31, 2**31, 2 * 10**9, 1536, 64, 10**6]


UNTIDY = """Plan for March
# by the planners
Budget,50
Project,NPV,Cost,Cost SD,priority
A,5,20,2,1
B,9,30,3,2
Total,14,50,,
"""


def test_what_is_left_out_or_assumed_takes_two_lines(run):
    Path("plan.csv").write_text(UNTIDY)
    code, out, err = run("solve plan.csv")
    left_out, assumed = err.splitlines()
    assert (code, out.splitlines()[2]) == (0, "profit      9")
    assert left_out.startswith("ckp: warning: plan.csv, row 7: 'Total' is left out")
    assert all(text in left_out for text in ("'priority'", "'Plan for March'"))
    assert all(text in assumed for text in ("ckp: note:", "'Cost SD' for std", "'Budget' in row 3"))


def test_check_prints_the_whole_account(run):
    Path("plan.csv").write_text(UNTIDY)
    code, out, err = run("check plan.csv")
    assert (code, err) == (0, "")
    for text in "header in row 4", "profit from 'NPV'", "'# by the planners'", "'priority'":
        assert text in out
    assert out.endswith(
        "name  profit  mean  std\nA          5    20    2\nB          9    30    3\n"
    )


def test_check_needs_no_capacity_and_shows_how_far_it_got(run):
    code, out, _ = run("check", JOBS)
    assert (code, "solving needs --capacity" in out) == (0, True)
    code, out, err = run("check", JOBS + "d,1,x,1\n")
    assert (code, "mean from 'mean'" in out, "'x' is not a number" in err) == (2, True, True)


def test_the_instances_of_one_file_are_treated_as_many_files(run):
    block = "{}\nn 2\nc {}\nz 0\ntime 0.00\n1,5,20,0\n2,9,30,0\n-----\n\n".format
    Path("set.csv").write_text(block("one", 50) + block("bad", "5x") + block("three", 30))
    code, out, err = run("solve set.csv --json")
    answers = [(line["file"], line["profit"]) for line in map(json.loads, out.splitlines())]
    assert (code, answers) == (2, [("set.csv:one", 14), ("set.csv:three", 9)])
    assert unusual(err).startswith("ckp: error: set.csv:bad, row 12")
    assert json.loads(run("solve set.csv --instance three --json")[1]).keys() == FIELDS
    assert "holds 3 instances" in run("frontier set.csv")[2]


def test_a_frontier_says_which_steps_are_unproven(run):
    weight, capacity = hard_knapsack()
    ckp.write(ckp.Problem(weight, weight, [3e11] * len(weight), capacity=capacity), "hard.json")
    code, out, _ = run("frontier hard.json --time-limit 0")
    assert code == 0
    assert "99.9%" in out.splitlines()[-1]
    assert "(time_limit, not proven best) bound" in out.splitlines()[-1]


def test_a_frontiers_workbook_keeps_every_name(run):
    openpyxl = pytest.importorskip("openpyxl")
    names, ones = [f"{j:0999}" for j in range(70)], np.ones(70)
    ckp.write(ckp.Problem(ones, ones, ones, capacity=999, names=names), "many.json")
    assert run("frontier many.json -o steps.xlsx")[0] == 0
    _, step = openpyxl.load_workbook("steps.xlsx").active.values
    assert len(step[4:]) > 1  # the names did not fit in one cell
    assert "; ".join(step[4:]).split("; ") == names


@pytest.mark.slow
def test_output_to_standard_output_is_appended(tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with open(log, "a") as stream:
        command = [sys.executable, "-m", "ckp", "generate", "SC", "3", "-o", "/dev/stdout"]
        subprocess.run(command, stdout=stream, check=True)
    assert log.read_text().startswith('earlier\n{\n  "format"')


def test_an_ignored_ctrl_c_stays_ignored(run, monkeypatch):
    handlers = []

    def interrupted(problem, limits):
        handlers.append(signal.getsignal(signal.SIGINT))
        signal.raise_signal(signal.SIGINT)
        return ckp.solve(problem)

    monkeypatch.setattr("ckp._cli.solve.solve_within", interrupted)
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert run("solve jobs.csv")[0] == 0
    finally:
        signal.signal(signal.SIGINT, previous)
    assert handlers == [signal.SIG_IGN]


@pytest.mark.parametrize("start", [["-m", "ckp"], ["bin/ckp"]])
def test_ctrl_c_during_start_up_is_quiet(tmp_path, start):
    """A stand-in for NumPy sends the signal while it is being imported."""
    (tmp_path / "numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/ckp").write_text("from ckp._cli import main; main()")
    path = os.pathsep.join(map(str, (tmp_path, Path(ckp.__file__).parents[1])))
    done = subprocess.run(
        [sys.executable, *start, "solve"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        preexec_fn=heed_ctrl_c,
    )
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.slow
def test_a_terminal_shows_progress_while_reading():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "ckp", "check"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    with subprocess.Popen(command, **pipes) as process:
        os.close(terminal)
        shown = b""
        while b"reading" not in shown:  # it waits for its input
            shown += os.read(screen, 1000)
        process.communicate(JOBS.encode())
    os.close(screen)
    assert process.returncode == 0


def test_the_help_of_pack_names_only_its_own_options(run):
    out = run("pack --help")[1]
    assert "--at-most" in out
    for flag in "--at-least", "--exactly", "--profit-std", "--alternatives", "--method":
        assert flag not in out

"""The command and the library, with the facilities that Windows lacks taken away."""

import _thread
import errno
import io
import json
import os
import signal
import sys
from concurrent.futures import Executor, Future
from pathlib import Path
from threading import Event, Timer
from unittest.mock import Mock

import pytest

import ckp
from ckp._base import system
from ckp._cli import main, terminal
from ckp._files import output

JOBS = "capacity,90\nname,profit,mean,std\nρ,60,20,1\nb,45,80,3\n"


@pytest.fixture(autouse=True)
def windows(tmp_path, monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", True)
    for name in "chown", "geteuid", "sched_getaffinity":
        monkeypatch.delattr(os, name, raising=False)
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text(JOBS, "utf-8")


def printed(monkeypatch, line, encoding="cp1252"):
    """The bytes that a command sends to a standard output that Windows has redirected."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n")
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(line.split()) == 0
    return stream.buffer.getvalue()


def failing(code, *filename):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code), *filename)

    return fail


@pytest.mark.parametrize(
    ("encoding", "shown"), [("utf-8", "ρ ×3"), ("cp1252", r"\u03c1 ×3"), ("cp437", r"\u03c1 x3")]
)
def test_a_code_page_gets_what_it_can_show(monkeypatch, encoding, shown):
    ckp.write(ckp.read("jobs.csv").replace(copies=3), "many.json")
    assert f": {shown}\n" in printed(monkeypatch, "solve many.json", encoding).decode(encoding)
    assert json.loads(printed(monkeypatch, "solve jobs.csv --json", encoding))["selected"] == ["ρ"]


def test_redirected_output_has_the_bytes_of_a_written_file(monkeypatch):
    printed(monkeypatch, "generate SC 3 --seed 1 -o written.json")
    assert printed(monkeypatch, "generate SC 3 --seed 1") == Path("written.json").read_bytes()


def test_files_are_still_written_after_the_pipe_closes(monkeypatch):
    with open("pipe", "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        monkeypatch.setattr(pipe, "write", failing(errno.EINVAL))
        assert main(["solve", "jobs.csv", "-o", "plan.csv"]) == 0
        # The command met the closed pipe, and sent all further output to the null device.
        assert os.path.samestat(os.fstat(pipe.fileno()), os.stat(os.devnull))
    assert Path("plan.csv").exists()


def test_a_full_disk_is_not_taken_for_a_closed_pipe(monkeypatch, capsys):
    with open("disk", "w") as disk:
        monkeypatch.setattr(sys, "stdout", disk)
        monkeypatch.setattr(disk, "write", failing(errno.ENOSPC))
        assert main(["solve", "jobs.csv"]) == 2
    assert os.strerror(errno.ENOSPC) in capsys.readouterr().err


@pytest.mark.parametrize(
    ("patterns", "files"),
    [
        ("*.csv", ["a1.csv", "a[1].csv", "jobs.csv"]),
        ("j?bs.csv a[1]*", ["jobs.csv", "a[1].csv"]),
        ("a[1].csv a1.csv", ["a[1].csv", "a1.csv"]),
    ],
)
def test_wildcards_are_expanded(monkeypatch, patterns, files):
    for name in "a1.csv", "a[1].csv", "~$jobs.csv":
        Path(name).write_text(JOBS, "utf-8")
    lines = printed(monkeypatch, f"solve {patterns} --json").splitlines()
    assert [json.loads(line)["file"] for line in lines] == files


def test_a_wildcard_for_one_file_must_match_one(capsys):
    assert main(["frontier", "*.csv"]) == 0
    Path("more.csv").write_text(JOBS, "utf-8")
    assert main(["frontier", "*.csv"]) == 2
    assert "*.csv matches 2 files" in capsys.readouterr().err


def test_a_wildcard_that_matches_nothing_is_a_missing_file(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", failing(errno.EINVAL, "*.xlsx"))
        assert main(["check", "*.xlsx"]) == 2
    assert capsys.readouterr().err == "ckp: error: *.xlsx: No such file\n"


def test_other_systems_leave_wildcards_to_the_shell(monkeypatch, capsys):
    monkeypatch.setattr(system, "WINDOWS", False)
    assert main(["solve", "*.csv"]) == 2
    assert capsys.readouterr().err.startswith("ckp: error: *.csv: ")


def test_a_file_that_excel_holds_is_refused_before_solving(monkeypatch, capsys):
    Path("plan.csv").write_text("old")
    monkeypatch.setattr(output, "open", failing(errno.EACCES, "plan.csv"), raising=False)
    assert main(["solve", "jobs.csv", "-o", "plan.csv"]) == 2
    out, err = capsys.readouterr()
    assert (out, "plan.csv" in err, "Excel" in err) == ("", True, True)


def test_a_file_that_excel_opens_meanwhile_stays_whole(monkeypatch, capsys):
    Path("plan.csv").write_text("old")
    monkeypatch.setattr(os, "replace", failing(errno.EACCES, "a draft"))
    assert main(["solve", "jobs.csv", "-o", "plan.csv"]) == 2
    error = capsys.readouterr().err.splitlines()[-1]
    assert (error.startswith("ckp: error: plan.csv: "), "Excel" in error) == (True, True)
    assert (sorted(os.listdir()), Path("plan.csv").read_text()) == (["jobs.csv", "plan.csv"], "old")


def test_a_file_is_replaced_without_chown_proc_or_dev(monkeypatch):
    def elsewhere(name):
        return Path(str(name).replace("/proc/", "/none/").replace("/dev/", "/none/"))

    monkeypatch.setattr(output, "Path", elsewhere)
    Path("plan.json").write_text("old")
    old = os.stat("plan.json")
    ckp.write(ckp.read("jobs.csv"), "plan.json")
    assert not os.path.samestat(os.stat("plan.json"), old)  # replaced, and not written in place
    assert ckp.solve(ckp.read("plan.json")).selected == ["ρ"]


def test_progress_is_erased_without_escape_sequences(monkeypatch):
    screen, lines, drawn = io.StringIO(), ["reading 合計.csv", "done"], Event()

    def describe():
        if len(lines) > 1:
            return lines.pop(0)
        drawn.set()
        return lines[0]

    monkeypatch.setattr(screen, "isatty", lambda: True)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(terminal, "_REDRAW_SECONDS", 0.001)
    monkeypatch.setattr(terminal, "perf_counter", lambda: 0)
    with terminal.progress(describe):
        drawn.wait()
    _, first, *_, last, erased, end = screen.getvalue().split("\r")
    assert (first, last) == ("0 s  reading 合計.csv", "0 s  done".ljust(21))
    assert (erased, end) == (" " * 21, "")


def test_a_batch_heeds_an_interrupt_that_wakes_no_wait():
    """`interrupt_main` only leaves a note for the main thread, as Ctrl-C does on Windows."""
    future = Future()
    interrupt, rescue = Timer(0.05, _thread.interrupt_main), Timer(60, future.set_result, [[]])

    class Stuck(Executor):
        def submit(self, *_):
            interrupt.start()
            rescue.start()
            return future

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ckp.solve_many([ckp.read("jobs.csv")], executor=Stuck())
    finally:
        rescue.cancel()
        signal.signal(signal.SIGINT, previous)
    assert future.cancelled()


def test_a_batch_counts_processors_without_their_affinity(monkeypatch):
    problem = ckp.read("jobs.csv")
    cpu_count = Mock(return_value=2)
    monkeypatch.setattr(os, "cpu_count", cpu_count)
    results = ckp.solve_many([problem] * 2, progress=True)  # which always starts the threads
    assert [result.profit for result in results] == [60, 60]
    cpu_count.assert_called()


def test_wildcards_are_expanded_for_a_fleet_and_for_a_sampled_budget(monkeypatch):
    Path("fleet-1.csv").write_text("name,capacity\nlarge,200\n")
    Path("memory-1.csv").write_text("ρ,b\n1,2\n2,1\n1,1\n", "utf-8")
    line = "pack jobs.csv --bins fleet-{0}.csv --budget m=99 --budget-samples m=memory-{0}.csv"
    assert printed(monkeypatch, line.format("*")) == printed(monkeypatch, line.format(1))

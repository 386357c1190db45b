import io
import sys
from pathlib import Path

import pytest

from ckp._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds jobs.csv. Returns its code, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text(
        "capacity,90\nname,profit,mean,std\n=a,60,50,12\nb,45,30,3\nc,30,20,2\n"
    )

    def call(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return call

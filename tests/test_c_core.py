"""Builds the C core with tests/c/stress.c under AddressSanitizer and UBSan, and runs it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SANITIZE = ["-std=c11", "-O1", "-g", "-fsanitize=address,undefined,float-cast-overflow"]


@pytest.fixture(scope="module")
def compiler(tmp_path_factory):
    """CI must have a compiler with sanitizers. Elsewhere the tests skip without one."""
    if not (ROOT / "csrc").exists():
        pytest.skip("a wheel is being tested, away from the C sources")
    command = os.environ.get("CC", "cc")
    if not os.environ.get("CI"):
        probe = [command, *SANITIZE, "-xc", "-", "-o", tmp_path_factory.mktemp("probe") / "probe"]
        source = b"int main(void) { return 0; }"
        if not shutil.which(command) or subprocess.run(probe, input=source).returncode:
            pytest.skip("no C compiler with sanitizers")
    return command


@pytest.mark.parametrize("flags", [[], ["-DCKP_PORTABLE"]], ids=["native", "portable"])
def test_sanitizers_are_clean_with_failing_allocations(compiler, flags, tmp_path):
    sources = [*sorted(ROOT.glob("csrc/*.c")), ROOT / "tests/c/stress.c"]
    options = [*SANITIZE, "-fno-sanitize-recover=all", "-Drealloc=failing_realloc", *flags]
    program = tmp_path / "stress"
    subprocess.run(
        [compiler, *options, "-I", ROOT / "csrc", *sources, "-lm", "-o", program], check=True
    )
    run = subprocess.run([program, "3000"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert int(run.stdout.split()[2]) > 3000  # failed allocations

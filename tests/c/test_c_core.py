"""Builds each program in tests/c with the core, under AddressSanitizer and UBSan, and runs it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAMS = sorted(Path(__file__).parent.glob("*.c"))
SANITIZE = ["-std=c11", "-O1", "-g", "-fsanitize=address,undefined,float-cast-overflow"]

pytestmark = pytest.mark.slow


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


@pytest.fixture(
    scope="module", params=["-UCKP_PORTABLE", "-DCKP_PORTABLE"], ids=["native", "portable"]
)
def build_with_core(compiler, request, tmp_path_factory):
    """The command that compiles a program and links it to the core."""
    folder = tmp_path_factory.mktemp("core")
    command = [compiler, *SANITIZE, "-fno-sanitize-recover=all", request.param, "-I", ROOT / "csrc"]
    sources = sorted(ROOT.glob("csrc/*/*.c"))
    core = ["-Drealloc=failing_realloc", "-r", *sources, "-o", folder / "core.o"]
    subprocess.run([*command, *core], check=True)
    return [*command, folder / "core.o"]


@pytest.mark.parametrize("source", PROGRAMS, ids=lambda path: path.stem)
def test_sanitizers_are_clean_with_failing_allocations(build_with_core, source, tmp_path):
    subprocess.run([*build_with_core, source, "-lm", "-o", tmp_path / "program"], check=True)
    run = subprocess.run([tmp_path / "program", "3000"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("program", ["independent.c", "scenarios.c"])
def test_a_search_takes_the_same_path_without_vector_instructions(compiler, program, tmp_path):
    sources = [Path(__file__).with_name(program), *sorted(ROOT.glob("csrc/*/*.c"))]
    flags = ["-std=c11", "-O1", "-ffp-contract=off", "-I", ROOT / "csrc"]
    rename = ["-Drealloc=failing_realloc", "-r", *sources[1:], "-o", tmp_path / "core.o"]
    link = [sources[0], tmp_path / "core.o", "-lm", "-o", tmp_path / "program"]
    digests = []
    for variant in ("-UCKP_PORTABLE", "-DCKP_PORTABLE"):
        subprocess.run([compiler, *flags, variant, *rename], check=True)
        subprocess.run([compiler, *flags, variant, *link], check=True)
        digests.append(subprocess.check_output([tmp_path / "program", "1000"]))
    assert digests[0] == digests[1] != b""

"""Runs the case files and programs that are stored for a release."""

import re
import shutil

import harness

RELEASE = harness.SOURCE_DIR / "tests/stored/release-0.1.0"
CASES = sorted(path.stem for path in (RELEASE / "cases").glob("*.yaml"))

# The arguments of each program.
PROGRAMS = {"bratu": [], "cahn-hilliard": ["2"], "hyperelasticity": [], "poisson": []}


def run_case(folder, name, ranks=1, changes=None):
    """Runs a case for one refinement, or for two time steps."""
    shutil.copy(RELEASE / "cases" / f"{name}.yaml", folder)
    (folder / "geometry").symlink_to(harness.EXAMPLES / "geometry")
    overrides = {"adapt.steps": 1, **({"time.end": 0.02} if name == "moving-source" else {})}
    return harness.run_case(folder, folder / f"{name}.yaml", overrides | (changes or {}), ranks)


def flatten(value, path=""):
    """A report as a dict from paths, such as /steps/0/dofs, to numbers and strings."""
    if not isinstance(value, (dict, list)):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {leaf: entry for key, item in items
            for leaf, entry in flatten(item, f"{path}/{key}").items()}


def compile_program(source, folder, flags):
    program = folder / source.stem
    harness.execute(["mpicc", "-std=c11", "-Wall", "-Werror", "-D_XOPEN_SOURCE=700", source, "-o",
                     program, *flags, "-lm"]).succeeded()
    return program


def printed_numbers(program, arguments, ranks):
    text = harness.execute([program, *arguments], ranks, program.parent).succeeded().stdout
    return [[float(word) for word in re.findall(r"-?\d[-+.e\d]*", line)]
            for line in text.splitlines()]

"""The fixtures of the tests."""

import functools
import itertools
import os
import pathlib
import shutil

import pytest

pytest.register_assert_rewrite("harness")
import harness  # noqa: E402

INNER_RESULTS = pytest.StashKey()


@pytest.fixture
def run(tmp_path):
    """run(case, overrides=None, ranks=1): harness.run_case, in a new folder each time."""
    numbers = itertools.count()

    def run_in_new_folder(*arguments, **options):
        folder = tmp_path / f"run{next(numbers)}"
        folder.mkdir()
        return harness.run_case(folder, *arguments, **options)

    return run_in_new_folder


@pytest.fixture(scope="session")
def corpus():
    """The folder of other projects' geometry files."""
    if not os.environ.get("OCTIGA_CORPUS"):
        pytest.skip("OCTIGA_CORPUS is not set")
    return pathlib.Path(os.environ["OCTIGA_CORPUS"]).resolve(strict=True)


@pytest.fixture
def pvpython(tmp_path):
    """pvpython(script, *arguments): harness.run_pvpython."""
    if not shutil.which("pvpython"):
        pytest.skip("ParaView's pvpython is not installed")
    return functools.partial(harness.run_pvpython, tmp_path)


@pytest.fixture
def inner_results(request):
    """A list of (name, outcome, text) to fill. Each counts as a test of its own."""
    return request.node.stash.setdefault(INNER_RESULTS, [])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_makereport(item, call):
    if call.when != "call":
        return
    path, line, title = item.location
    for name, outcome, text in item.stash.get(INNER_RESULTS, []):
        detail = {"passed": None, "failed": text, "skipped": (str(item.path), line, text)}[outcome]
        item.ihook.pytest_runtest_logreport(report=pytest.TestReport(
            f"{item.nodeid}::{name}", (path, line, f"{title} {name}"), {}, outcome, detail, "call"))

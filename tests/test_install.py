"""What `make install` and `make dist` give to a user."""

import re
import shlex
import shutil
import tarfile

import pytest

import harness

pytestmark = pytest.mark.slow

PROGRAM = r"""
#include <octiga/octiga.h>

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const octiga_status status = octiga_run(MPI_COMM_WORLD, argv[1], 0, NULL, NULL, NULL);
  if (status != OCTIGA_OK)
    printf("%s: %s\n", octiga_version(), octiga_error_message());
  MPI_Finalize();
  return (int)status;
}
"""


def output(*command, **options):
    return harness.execute(command, **options).succeeded().stdout


def make(*arguments):
    output("make", "-C", harness.BUILD_DIR, *arguments, env={"MAKEFLAGS": None})


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    make("install", f"prefix={folder}")
    return folder


def pkg_config(prefix, *options):
    return shlex.split(output("pkg-config", f"--define-variable=prefix={prefix}", *options,
                              "octiga", env={"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}))


def test_installed_command_runs(prefix):
    version = output(prefix / "bin/octiga", "--version").split()
    assert version == ["octiga", *pkg_config(prefix, "--modversion")]


def test_program_builds_with_pkg_config_and_the_library_prints_nothing(prefix, tmp_path):
    (tmp_path / "client.c").write_text(PROGRAM)
    (tmp_path / "case.yaml").write_text(
        "{geometry: square, problem: {type: poisson, exact: x}, output: {directory: out}}")
    output("mpicc", "-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "client.c", "-o",
           "client", *pkg_config(prefix, "--cflags", "--libs"), f"-Wl,-rpath,{prefix}/lib",
           cwd=tmp_path)
    # A client lacks tests/sanitizers.c, so with sanitizers it would report Open MPI's leaks.
    options = {"cwd": tmp_path, "env": {"LSAN_OPTIONS": "detect_leaks=0"}}
    good = harness.execute(["./client", "case.yaml"], ranks=2, **options).succeeded()
    assert (good.stdout, good.stderr) == ("", "")
    assert (tmp_path / "out/report.json").is_file()
    bad = harness.execute(["./client", "absent.yaml"], **options)
    assert bad.status == 2
    assert "absent.yaml" in bad.stdout


def test_library_exports_exactly_what_the_headers_declare(prefix):
    headers = "".join(path.read_text() for path in (prefix / "include/octiga").iterdir())
    declared = set(re.findall(r"^OCTIGA_PUBLIC\b[^(;]*\b(\w+)\(", headers, re.MULTILINE))
    symbols = output("nm", "-D", "--defined-only", prefix / "lib/liboctiga.so")
    assert {line.split()[-1] for line in symbols.splitlines()} == declared


def test_archive_holds_every_tracked_file(tmp_path):
    if not (shutil.which("git") and (harness.SOURCE_DIR / ".git").exists()):
        pytest.skip("the source is not a git checkout")
    tracked = output("git", "-c", "safe.directory=*", "ls-files", "-z", cwd=harness.SOURCE_DIR)
    wanted = {name for name in tracked.split("\0") if name and not name.startswith((".ci", ".git"))}
    make("dist", "distdir=archive-test")
    archive = shutil.move(harness.BUILD_DIR / "archive-test.tar.gz", tmp_path)
    with tarfile.open(archive) as tar:
        packed = {name.partition("/")[2] for name in tar.getnames()}
    assert wanted - packed == set()


def test_configure_names_all_that_is_missing_at_once(tmp_path):
    if (harness.SOURCE_DIR / "config.status").exists():
        pytest.skip("a source tree that holds a build cannot be configured again elsewhere")
    (tmp_path / "source").symlink_to(harness.SOURCE_DIR)
    (tmp_path / "yaml.h").write_text("#error hidden\n")
    result = harness.execute(["source/configure", f"--with-hypre={tmp_path}",
                              f"CPPFLAGS=-I{tmp_path}"], cwd=tmp_path)
    assert result.status == 1
    packages = re.search("apt-get install (.*)", result.stderr)[1].split()
    assert {"libhypre-dev", "libyaml-dev"} <= set(packages)
    assert "libjansson-dev" not in packages

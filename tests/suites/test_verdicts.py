"""Random suites go through their real runner and through `run`, and the verdicts agree."""
import random
import shutil

import pytest

import random_suites
from project import IS_EXHAUSTIVE
from suites import (Catch2, catch2_verdicts, ctest_verdicts, filter_for, gtest_verdicts,
                    make_verdicts, meson_verdicts, new_cxx, run_verdicts, seed_store,
                    use_new_runners)

both_versions = pytest.mark.parametrize("is_new", [False, True], ids=["usual", "new"])


@pytest.fixture(params=range(8 if IS_EXHAUSTIVE else 1))
def rng(request):
    return random.Random(request.param)


def compare(project, truth, *suite):
    """Natively, and under the recorder. Afterwards all that failed is selected."""
    assert set(truth.values()) >= {"passed", "failed"}
    seed_store(project)
    assert run_verdicts(project, *suite, "-j2", status=1) == truth
    shutil.rmtree(project.root / ".rts")
    assert run_verdicts(project, *suite, "-j2", "--record=edges", status=1) == truth
    assert set(project.select(*suite)) >= {name for name in truth if truth[name] == "failed"}


@both_versions
def test_ctest(project, rng, is_new):
    if is_new:
        use_new_runners(project)
    project.build(random_suites.ACTOR)
    project.write("inert", "#!/bin/sh\n")
    project.write("headless", "exit 3\n").chmod(0o755)
    project.write("orphan", "#!/absent\n").chmod(0o755)
    text = random_suites.ctest_file(rng, 400 if IS_EXHAUSTIVE else 120, project.root)
    project.write("build/CTestTestfile.cmake", "").write_text(text)
    truth = {name: verdict for name, verdict in ctest_verdicts(project, "-j2").items()
             if f"({name} PROPERTIES DISABLED" not in text}
    compare(project, truth, "--ctest=build")


@both_versions
def test_meson(project, rng, is_new):
    if is_new:
        use_new_runners(project)
    project.build(random_suites.ACTOR)
    size = 400 if IS_EXHAUSTIVE else 100
    project.write("meson.build", random_suites.meson_file(rng, size, has_exit_codes=is_new))
    project.run("meson setup build")
    truth = meson_verdicts(project)
    assert len(truth) == size
    compare(project, truth, "--meson=build")


def test_automake(project, rng):
    project.build(random_suites.ACTOR)
    folders, size = ["hard", "soft", "serial"], 12 if IS_EXHAUSTIVE else 3
    for path, text in random_suites.automake_files(rng, size, project.root, folders).items():
        project.write(path, text).chmod(0o755)
    project.write("Makefile.am", f"SUBDIRS = {' '.join(folders)}\n")
    project.write("configure.ac", f"""
        AC_INIT([p], [1])
        AM_INIT_AUTOMAKE([foreign])
        AC_REQUIRE_AUX_FILE([tap-driver.sh])
        AC_CONFIG_FILES([Makefile {' '.join(f'{folder}/Makefile' for folder in folders)}])
        AC_OUTPUT
        """)
    project.run("autoreconf -i && mkdir build && cd build && ../configure")
    theirs = make_verdicts(project)
    truth = {f"{folder}/{name}": verdict for name, verdict in theirs.items()
             for folder in folders if name.startswith(folder)}
    assert len(truth) == len(folders) * size
    compare(project, truth, "--automake=build")


@both_versions
def test_googletest(project, rng, is_new):
    libraries = "-lgtest_main -lgtest"
    project.build(random_suites.gtest_source(rng, 60 if IS_EXHAUSTIVE else 16),
                  new_cxx(libraries) if is_new else f"g++ {libraries}")
    truth = gtest_verdicts(project)
    compare(project, truth, "--gtest=t")
    option = "--gtest_filter=" + filter_for(project, "gtest", "--gtest=t")
    assert gtest_verdicts(project, option) == {
        name: truth[name] for name in project.select("--gtest=t")}


@both_versions
def test_catch2(project, rng, is_new):
    catch2 = Catch2(is_new)
    project.build(random_suites.catch2_source(rng, 60 if IS_EXHAUSTIVE else 16, catch2),
                  catch2.compiler)
    truth = catch2_verdicts(project)
    compare(project, truth, "--catch2=t")
    assert catch2_verdicts(project, filter_for(project, "catch2", "--catch2=t")) == {
        name: truth[name] for name in project.select("--catch2=t")}

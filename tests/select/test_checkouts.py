"""A second checkout is judged by its own files, wherever the store lies."""
import shutil

import pytest

from project import Project

CMAKE = """
cmake_minimum_required(VERSION 3.20)
project(x NONE)
enable_testing()
add_test(NAME absolute COMMAND /bin/cat ${CMAKE_SOURCE_DIR}/data/a)
file(RELATIVE_PATH data ${CMAKE_BINARY_DIR} ${CMAKE_SOURCE_DIR}/data)
add_test(NAME relative COMMAND /bin/cat ${data}/b)
add_test(NAME outside COMMAND /bin/cat $ENV{SHARED_FILE})
"""
# The sources, the build folder and the store's option, of each checkout.
LAYOUTS = {
    "in the build folder": (("main", "main/build", None), ("pull", "pull/out", None)),
    "beside the sources": (("main-src", "main-build", None), ("pull-src", "pull-build", None)),
    "at another depth": (("main", "main/build", None), ("x/y/pull", "x/y/pull/build", None)),
    "within the first": (("main", "main/build", None), ("main/pull", "main/pull/build", None)),
    "elsewhere": (("main", "main/build", "cache/rts"), ("pull", "pull/build", "cache/rts")),
    "above both": (("main", "main/build", ".rts"), ("pull", "pull/build", ".rts")),
}


def check_out(top, sources, build, store):
    for name, text in ("CMakeLists.txt", CMAKE), ("data/a", "a"), ("data/b", "b"):
        top.write(f"{sources}/{name}", text)
    top.environment["SHARED_FILE"] = str(top.write("shared/file", "shared"))
    top.run(["cmake", "-S", sources, "-B", build])
    project = Project(top.root / build, top.recorder)
    if store:
        project.environment["RTS_STORE"] = str(top.root / store)
    return project


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_second_checkout_is_judged_by_its_own_files(project, layout):
    first, second = LAYOUTS[layout]
    main, pull = check_out(project, *first), check_out(project, *second)
    main.rts("record", "--ctest=.", "--record", main.recorder)
    if not first[2]:
        shutil.copytree(main.root / ".rts", pull.root / ".rts")

    def expect(*names):
        assert pull.select() == list(names)
        # Its relative path is another one, and so its command.
        redefined = {"relative"} if layout == "beside the sources" else set()
        assert set(pull.select("--ctest=.")) == set(names) | redefined

    for first_is_there in True, False:
        expect()
        project.write(f"{second[0]}/data/a", "edited")
        expect("absolute")
        (project.root / second[0] / "data/b").unlink()
        expect("absolute", "relative")
        project.write(f"{second[0]}/data/a", "a")
        project.write(f"{second[0]}/data/b", "b")
        if first_is_there:
            project.write(f"{first[0]}/data/a", "edited")
            expect()
            assert main.select() == ["absolute"]
            project.run(f"rm -r {first[1]} {first[0]}/data {first[0]}/CMakeLists.txt; "
                        f"rmdir --ignore-fail-on-non-empty {first[0]}")
    project.write("shared/file", "edited")
    expect("outside")


def test_another_folder_of_one_checkout_is_no_second_checkout(project):
    for folder in ".", "build":
        project.write(f"{folder}/data", "a")
    project.write("unrelated/other", "")
    project.environment["RTS_STORE"] = str(project.root.parent / "store")
    project.record_one("/bin/cat data")
    project.write("data", "edited")
    for folder in "build", "unrelated", "..":
        assert project.rts("select", folder=folder).stdout == "/bin/cat data\n"


def test_the_sources_are_no_second_checkout_of_their_build_folder(project):
    project.write("src/CMakeLists.txt", CMAKE)
    project.run("cmake -S src -B build; echo a > src/copied; cp src/copied build")
    project.environment["RTS_STORE"] = str(project.root / "build/.rts")
    project.record_one("/bin/cat copied", folder="build")
    project.write("build/copied", "edited")
    assert project.rts("select", folder="src").stdout == "/bin/cat copied\n"


@pytest.mark.parametrize("store", [".rts", "build/.rts"])
def test_whatever_names_the_old_checkout_selects(tmp_path, recorder, store):
    main = Project(tmp_path / "main", recorder)
    main.write("data/x", "a\n")
    main.write("script", f'read x < "{main.root}/data/x"; echo $x')
    main.write("variable", f'top={main.root}; read x < $top/data/x; echo $x')
    main.write("harmless", f'# {main.root}/docs, {main.root}2\nread x < data/x; echo $x')
    main.run("mkdir build; ln -s $PWD/data link")
    main.write("tests", "".join(f"{name}\t/bin/sh {name}\n"
                                for name in ("script", "variable", "harmless")) +
               f"link\tcd link && read x < x && echo $x\ncommand\t/bin/cat {main.root}/data/x\n")
    main.rts("record", "--tests=tests", "--record", main.recorder, f"--store={store}")
    shutil.copytree(main.root, tmp_path / "pull", symlinks=True)
    pull = Project(tmp_path / "pull")
    main.write("data/x", "edited\n")
    commands = dict(line.split("\t") for line in (pull.root / "tests").read_text().splitlines())
    astray = {name for name, command in commands.items() if "edited" in pull.run(command).stdout}
    reasons = pull.reasons("--tests=tests", f"--store={store}")
    assert set(reasons) == astray == set(commands) - {"harmless"}
    script = "script" if store == ".rts" else pull.root / "script"
    assert reasons["script"] == [
        f"used {script}, which still names the folder that the project has moved from"]

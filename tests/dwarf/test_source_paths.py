"""Source files are found under prefix maps and through symbolic links, in every output."""
import json
import re

import pytest
from project import IS_EXHAUSTIVE, Project

SOURCES = {
    "src/main.c": '#include "limit.h"\nint util(int);\nint main(void) { return util(limit()); }\n',
    "src/core/util.c": "int util(int n)\n{\n    return n + 41;\n}\n",
    "include/limit.h": "static inline int limit(void) { return 1; }\n",
}
UNITS = "-I{0}/include {0}/src/main.c {0}/src/core/util.c"


def write_sources(project, folder="."):
    for name, text in SOURCES.items():
        project.write(f"{folder}/{name}", text)


def record(project, program):
    """It fails, so that there is something to localize."""
    project.rts("record", "--", program, status=1)


def reported_files(project, *options):
    return {each["file"] for each in project.json("coverage", *options)["files"]}


def check_every_output(project):
    assert reported_files(project) == set(SOURCES)
    assert reported_files(project, "--include", "src/core") == {"src/core/util.c"}
    text = project.rts("localize", "--top", "0").stdout
    assert set(re.findall(r"^([^\s:]+):\d+: #", text, re.M)) == set(SOURCES)
    lcov = project.rts("coverage", "--format", "lcov").stdout
    assert set(re.findall(r"^SF:(.*)", lcov, re.M)) == {
        str(project.root.resolve() / name) for name in SOURCES}
    sarif = json.loads(project.rts("localize", "--top", "0", "--format", "sarif").stdout)
    assert {result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
            for result in sarif["runs"][0]["results"]} == set(SOURCES)
    project.rts("report", "-o", "report.html")
    assert "return n + 41;" in (project.root / "report.html").read_text()


# The build folder, how the sources are named from there, and the maps. $R is the project's root.
LAYOUTS = [
    ("build", "$R", "-ffile-prefix-map=$R=."),
    ("build", "$R", "-fdebug-prefix-map=$R="),
    ("build", "$R", "-ffile-prefix-map=$R/="),
    ("build/debug", "$R", "-fdebug-prefix-map=$R=/usr/src/app-1.0"),
    ("build/debug", "../..", "-fdebug-prefix-map=$R/build/debug=."),
    ("build", "..", "-ffile-prefix-map=$R=/app"),
    ("../build", "$R", "-ffile-prefix-map=$R=."),
    (".", ".", "-ffile-prefix-map=$R=app"),
]
COMPILERS = ["gcc -g", "clang -g", "gcc -gdwarf-4", "clang -gdwarf-4", "gcc -g -gsplit-dwarf"]


@pytest.mark.parametrize("compiler, layout", [
    (compiler, layout) for i, compiler in enumerate(COMPILERS) for k, layout in enumerate(LAYOUTS)
    if IS_EXHAUSTIVE or i in (0, 1 + k % 4)], ids=str)
def test_prefix_maps(project, compiler, layout):
    folder, sources, maps = layout
    write_sources(project)
    project.run(f"R=$PWD; mkdir -p {folder} && cd {folder} && "
                f"{compiler} {maps} {UNITS.format(sources)} -o t")
    record(project, f"{folder}/t")
    check_every_output(project)
    assert project.json("coverage")["notes"] == []


def test_sources_in_a_folder_of_their_own_beside_the_build(project):
    write_sources(project, "app")
    project.run("S=$PWD/app; mkdir build && cd build && "
                f"gcc -g -ffile-prefix-map=$S=. {UNITS.format('$S')} -o t")
    record(project, "build/t")
    assert reported_files(project) == {f"app/{name}" for name in SOURCES}


def test_cmake_with_the_store_in_a_build_folder_elsewhere(project, tmp_path):
    write_sources(project)
    project.write("CMakeLists.txt", """
        cmake_minimum_required(VERSION 3.16)
        project(app C)
        add_compile_options(-g -ffile-prefix-map=${CMAKE_SOURCE_DIR}=.)
        add_executable(t src/main.c src/core/util.c)
        target_include_directories(t PRIVATE include)
    """)
    project.run("cmake -B ../build && cmake --build ../build")
    build = Project(tmp_path / "build")
    record(build, "./t")
    assert reported_files(build) == {str(project.root / name) for name in SOURCES}


def test_a_file_of_a_prebuilt_library_is_not_the_projects_of_that_name(project):
    for name in ("util", "inflate", "deflate"):
        project.write(f"../zlib/{name}.c", f"int z_{name}(void) {{ return 0; }}\n")
    write_sources(project)
    project.run("cd ../zlib && gcc -g -fdebug-prefix-map=$PWD=/build/zlib -c *.c && rm *.c")
    project.run(f"gcc -g -ffile-prefix-map=$PWD=/app {UNITS.format('.')} ../zlib/*.o -o t")
    record(project, "./t")
    assert reported_files(project) == {
        *SOURCES, "/build/zlib/util.c", "/build/zlib/inflate.c", "/build/zlib/deflate.c"}


def test_a_deleted_file_keeps_its_name(project):
    write_sources(project)
    project.run(f"gcc -g {UNITS.format('.')} -o t && mv src/core/util.c util.c")
    record(project, "./t")
    assert reported_files(project) == set(SOURCES)


@pytest.mark.parametrize("link_stays", [True, False])
def test_a_checkout_that_is_built_through_a_link(project, link_stays):
    write_sources(project)
    project.run(f"ln -s project ../link && cd ../link && gcc -g {UNITS.format('.')} -o t")
    record(project, "./t")
    if link_stays:
        pattern = project.root.parent / "link/src/core"
        assert reported_files(project, "--include", pattern) == {"src/core/util.c"}
    else:
        project.run("rm ../link")
    check_every_output(project)


def test_links_within_the_project(project):
    write_sources(project)
    project.run("mkdir build && ln -s ../src ../include build && cd build && "
                f"gcc -g {UNITS.format('.')} -o t")
    record(project, "build/t")
    check_every_output(project)
    assert reported_files(project, "--include", "build/include") == {"include/limit.h"}


def test_a_link_out_of_the_project_keeps_its_name(project):
    write_sources(project)
    project.run("mv src/core ../core && ln -s ../../core src/core && ln -s project ../link && "
                f"cd ../link && gcc -g {UNITS.format('.')} -o t")
    record(project, "./t")
    check_every_output(project)


def test_the_headers_of_a_compiler_under_any_prefix_are_left_out(project):
    write_sources(project)
    headers = "../gcc-16/lib/gcc/x86_64-linux-gnu/16/include"
    project.run(f"mkdir -p {headers} && mv include/limit.h {headers} && "
                f"gcc -g -I{headers} {UNITS.format('.')} -o t")
    record(project, "./t")
    assert reported_files(project) == {"src/main.c", "src/core/util.c"}

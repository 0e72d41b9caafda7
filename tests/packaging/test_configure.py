"""What configure says when something is missing, and that it tells interfaces apart.

Each run but the first starts from the first one's cache, with the answers that matter taken out.
"""
import os
import re
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
pytestmark = pytest.mark.xdist_group("configure")


def configure(folder, *arguments):
    return subprocess.run([SOURCE / "configure", "--quiet", "-C", "--disable-dependency-tracking",
                           *arguments], cwd=folder, capture_output=True, text=True,
                          env={"PATH": os.environ["PATH"]})


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("configured")
    assert configure(folder, "--no-create").returncode == 0
    return (folder / "config.cache").read_text()


def configure_without(folder, cache, forgotten, *arguments):
    (folder / "config.cache").write_text(
        re.sub(rf"^(ac_cv_env_|\w*({forgotten})).*\n", "", cache, flags=re.M))
    return configure(folder, *arguments)


@pytest.mark.parametrize("header, package", [
    ("zlib.h", "zlib1g-dev"), ("gelf.h", "libelf-dev"), ("Zydis/Zydis.h", "libzydis-dev"),
    ("jansson.h", "libjansson-dev"), ("libiberty/demangle.h", "libiberty-dev"),
    ("xxhash.h", "libxxhash-dev"), ("zstd.h", "libzstd-dev"),
    ("libdwarf.h", "libdwarf-dev"), ("stdio.h", "libc6-dev")])
def test_a_missing_header_names_its_package(tmp_path, cache, header, package):
    (tmp_path / header).parent.mkdir(exist_ok=True)
    (tmp_path / header).write_text("#error as if it were not there\n")
    result = configure_without(tmp_path, cache, re.sub(r"\W", "_", header), "CPPFLAGS=-I.")
    assert result.returncode != 0 and f"on Debian, install {package}" in result.stderr


@pytest.mark.parametrize("setting, package", [
    ("CC=absent", "gcc"), ("MAKE=absent", "make"), ("PKG_CONFIG=false", "pkg-config"),
    ("PKG_CONFIG_LIBDIR=/absent", "valgrind")])
def test_a_missing_program_names_its_package(tmp_path, cache, setting, package):
    result = configure_without(tmp_path, cache, "CC|PKG_CONFIG", setting)
    assert result.returncode != 0 and f"on Debian, install {package}" in result.stderr


@pytest.mark.parametrize("is_later", [False, True])
def test_both_generations_of_the_interfaces_are_detected(tmp_path, cache, is_later):
    (tmp_path / "libdwarf.h").write_text(
        f"typedef int Dwarf_Obj_Access_Interface{'_a' * is_later};\n")
    (tmp_path / "pub_tool_aspacemgr.h").write_text(
        "#define VG_(name) vgPlain_##name\ntypedef struct { long value; } SysRes;\n"
        f"{'SysRes' if is_later else 'void *'} VG_(am_shadow_alloc)(unsigned long size);\n")
    result = configure_without(tmp_path, cache, "Dwarf_Obj", f"CPPFLAGS=-I{tmp_path}")
    assert result.returncode == 0, result.stderr
    defined = re.findall(r"^#define (\w+) 1$", (tmp_path / "config.h").read_text(), re.M)
    assert ("HAVE_LIBDWARF_0X" in defined) == ("HAVE_SHADOW_ALLOC_SYSRES" in defined) == is_later

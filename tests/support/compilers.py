"""Newer compilers and linkers, from the conda-forge prefix that NEW_TOOLS names."""
import os
import subprocess
from pathlib import Path

import pytest


def spelt_out(command):
    """A command that starts with new-X runs the X under $NEW_TOOLS, with the linkers there."""
    name, _, flags = command.partition(" ")
    if not name.startswith("new-"):
        return command
    if not os.environ.get("NEW_TOOLS"):
        pytest.skip("NEW_TOOLS is not set; see `./bootstrap check-toolchains`")
    folder, name = Path(os.environ["NEW_TOOLS"], "bin"), name.removeprefix("new-")
    if not name.startswith("clang"):
        linker = f"-B{folder} " if "-fuse-ld" in flags else ""
        return (f"{folder}/x86_64-conda-linux-gnu-{name} -static-libgcc -fno-link-libatomic "
                f"{linker}{flags}")
    libgcc = subprocess.check_output(["gcc", "-print-libgcc-file-name"], text=True)
    return (f"{folder}/{name} --no-default-config --target=x86_64-linux-gnu --sysroot=/ "
            f"--gcc-install-dir={Path(libgcc).parent} {flags}")

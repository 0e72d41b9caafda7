"""`make install`, staged in a scratch folder."""
import re
import subprocess

from project import BUILD


def test_a_staged_install_records_and_uninstalls(project, tmp_path):
    stage = tmp_path / "stage"
    make = ["make", "-C", BUILD, f"DESTDIR={stage}"]
    subprocess.run([*make, "install"], check=True, capture_output=True)
    (program,) = stage.glob("**/bin/rts-offline")
    del project.environment["VALGRIND_LIB"]
    shown = project.run([program, "record", "--name=test", "--", "sh", "-c", "echo $VALGRIND_LIB"])
    assert shown.stdout == f"{program.parent.parent}/libexec/rtscov\n"
    project.run([program, "record", "--name=traced", "--record=native", "--", "/bin/true"])
    assert project.json("select")["unaffected"] == ["test", "traced"]

    for pattern in ("man1/rts-offline-select.1", "man1/rtscov.1", "completions/rts-offline.bash",
                    "libexec/rtscov/rtscov-fork-cases.so", "libexec/rtscov/rtscov-list-check.so",
                    "libexec/rtscov/rtscov-launch", "libexec/rtscov/rtscov-alter"):
        assert len(list(stage.glob(f"**/{pattern}"))) == 1

    prefix = re.search(r"^prefix = (.*)", (BUILD / "Makefile").read_text(), re.M)[1]
    links = [link.readlink() for link in stage.glob("**/valgrind/rtscov-*")]
    if prefix == "/usr/local":
        assert [str(link) for link in links] == [f"{prefix}/libexec/rtscov/rtscov-amd64-linux"]

    subprocess.run([*make, "uninstall"], check=True, capture_output=True)
    assert [path for path in stage.rglob("*") if not path.is_dir()] == []
    assert list(stage.rglob("rtscov")) == []

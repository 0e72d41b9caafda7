"""Two builds of one program, and what `impact` finds between them."""
import shutil

from flows import labels, triples


def build_both(project, source, old, new, flags="gcc -g"):
    """Leaves the binaries `old` and `t`. The source's `@` is first one text and then the other."""
    project.build(source.replace("@", old), flags)
    shutil.copy(project.root / "t", project.root / "old")
    project.build(source.replace("@", new), flags)


def by_cause(project, report):
    found = {cause: triples([chain for chain in report["chains"] if chain["cause"] == cause],
                            labels(project)) for cause in ("new", "value", "path")}
    return {cause: chains for cause, chains in found.items() if chains}


def edits(project, report):
    numbers = labels(project)
    return {(edit["kind"], numbers.get(edit["at"]["line"]), edit.get("name"))
            for edit in report["edits"]}

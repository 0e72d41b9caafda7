"""Each module here is a generator, aimed at one rule by which the comparison excuses a difference.

To add one, add a module that defines

    SCENES                  three or more scenes (see scenes.py), and SUFFIX = ".cc" if they are C++
    or template(random)     which returns a whole program (see templates.py)

and, if its rule applies only to some builds, `favours(kind)`. Every other program is then built in
one of those ways, and with `allows(kind)` all are. SETTINGS is the text of a .rtscov.conf. One that
sets IS_KNOWN_LIMIT measures what docs/safety.md does not promise, and
runs only if it is named.
"""
import importlib
import itertools
import pkgutil
from random import Random
from typing import Sequence

from differential import scenes
from differential.build_kinds import BuildKind, all_kinds
from differential.templates import Template

_MODULES = {module.name: importlib.import_module(f"{__name__}.{module.name}")
            for module in pkgutil.iter_modules(__path__)}
NAMES = sorted(_MODULES)
DEFAULT = [name for name in NAMES if not hasattr(_MODULES[name], "IS_KNOWN_LIMIT")]


def draw_template(name: str, random: Random) -> Template:
    module = _MODULES[name]
    template = (module.template(random) if hasattr(module, "template") else
                scenes.assemble(module.SCENES, random, getattr(module, "SUFFIX", ".c")))
    template.settings = getattr(module, "SETTINGS", "")
    return template


def draw_kinds(name: str, compilers: Sequence[str], linkers: Sequence[str],
               random: Random) -> list[BuildKind]:
    """The kinds that a generator's programs take in turn."""
    kinds = list(filter(getattr(_MODULES[name], "allows", None),
                        all_kinds(compilers, linkers, random)))
    favours = getattr(_MODULES[name], "favours", lambda kind: False)
    if favoured := [kind for kind in reversed(kinds) if favours(kind)]:
        return [kind for pair in zip(itertools.cycle(favoured), kinds) for kind in pair]
    return kinds

"""Scenes from several families in one program, where one's data lies beside another's."""
from random import Random

from differential import scenes
from differential.generators import (address_map, array_ends, folded_offsets, function_pointers,
                                     jump_tables, number_tables, strings, swapped_globals)
from differential.templates import Template

FAMILIES = [address_map, array_ends, folded_offsets, function_pointers, jump_tables, number_tables,
            strings, swapped_globals]


def template(random: Random) -> Template:
    return scenes.assemble([random.choice(family.SCENES) for family in FAMILIES], random)

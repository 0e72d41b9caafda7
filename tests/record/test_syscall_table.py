"""The table of system calls, against the kernel's headers."""
import re
from pathlib import Path

PRINTER = r"""
#include "vgtool/inputs/syscall_table.h"
int printf(const char *, ...);
int main(void) {
    for (unsigned number = 0; number < 2000; number++)
        if (rts_syscall_name(number))
            printf("%s %u\n", rts_syscall_name(number), number);
    return rts_syscall_name(-1) != 0;
}
"""


def test_it_has_every_call_of_the_kernel_and_needs_no_libc(project):
    project.build(PRINTER, f"gcc -Wall -Wextra -Werror -I{Path(__file__).resolve().parents[2]} "
                  "-ffreestanding -nostdinc -isystem $(gcc -print-file-name=include)")
    table = [tuple(line.split()) for line in project.run("./t").stdout.splitlines()]
    macros = project.run("gcc -E -dM -include asm/unistd_64.h -xc /dev/null").stdout
    kernel = set(re.findall(r"__NR_(\w+) (\d+)", macros))
    assert len(kernel) > 330 and kernel <= set(table)
    assert len(dict(table)) == len(table)

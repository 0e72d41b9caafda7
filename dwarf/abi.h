/* All that ELF and DWARF leave to the processor's ABI. Another processor gets a file beside
 * amd64/abi.h, which defines:
 *
 *   ABI_NAME                  what messages call it
 *   ABI_MACHINE               its e_machine
 *   ABI_LOADER                the dynamic loader's soname
 *   ABI_LIBRARY_CACHE_FLAGS   the flags of its libraries in /etc/ld.so.cache
 *   ABI_HEEDED_PROPERTIES     the GNU properties of its own that the loader checks or acts on
 *   ABI_RELOCATION_*          its dynamic relocations
 *   ABI_STACK_POINTER         a DWARF register number
 *   abi_is_callee_saved       whether calls preserve a register, other than the frame pointer
 */
#ifndef DWARF_ABI_H
#define DWARF_ABI_H

#include "dwarf/amd64/abi.h"

#endif

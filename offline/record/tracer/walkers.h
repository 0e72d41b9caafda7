/* System libraries that find variables by walking `environ`, where no hook hears of it. A project
 * module that imports one of their functions asks for what that function may find.
 */
#ifndef OFFLINE_RECORD_TRACER_WALKERS_H
#define OFFLINE_RECORD_TRACER_WALKERS_H

#include "dwarf/elf/image.h"

void walkers_note_imports(const Image *image);

#endif

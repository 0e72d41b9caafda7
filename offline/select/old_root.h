/* A checkout that has moved is compared at its new place. A binary that was not rebuilt may still
 * name the old one, in its search path or in a string, and so use other files than those compared.
 */
#ifndef OFFLINE_SELECT_OLD_ROOT_H
#define OFFLINE_SELECT_OLD_ROOT_H

#include "dwarf/elf/image.h"
#include "offline/store/recording.h"

/* Whether the image names, under the recorded root, a path that the test used or a folder above
 * one. */
bool names_old_root(const Image *image, const Recording *recording);

#endif

/* The sections that Criterion finds through a binary's section headers, so that no code refers to
 * them. Each is an array of pointers: to cases, to suites, or to the hooks of one kind.
 */
#ifndef OFFLINE_BINARY_CRITERION_SECTIONS_H
#define OFFLINE_BINARY_CRITERION_SECTIONS_H

#include "dwarf/elf/image.h"

#define CRITERION_CASES_SECTION "cr_tst"

bool section_is_criterions(const Section *section);
bool image_has_criterion_sections(const Image *image);

/* "suite/name" of the case that a slot in the section of cases points to, for the caller to free.
 * NULL if it points to none. */
char *criterion_case_name(const Image *image, uint64_t slot);

/* The function that runs that case; 0 if there is none. */
uint64_t criterion_case_function(const Image *image, uint64_t slot);

#endif

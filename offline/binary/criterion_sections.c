#include "offline/binary/criterion_sections.h"

#include <string.h>

#include "offline/base/memory.h"
#include "offline/binary/layout.h"

bool section_is_criterions(const Section *section)
{
    return strlen(section->name) == strlen(CRITERION_CASES_SECTION) &&
           strncmp(section->name, "cr_", strlen("cr_")) == 0;
}

bool image_has_criterion_sections(const Image *image)
{
    VEC_EACH (section, image->sections)
        if (section_is_criterions(section))
            return true;
    return false;
}

/* A `struct criterion_test` starts with its name, and that of its suite. */
char *criterion_case_name(const Image *image, uint64_t slot)
{
    uint64_t test = stored_address(image, slot);
    uint64_t name = test ? stored_address(image, test) : 0,
             suite = name ? stored_address(image, test + sizeof(uint64_t)) : 0;
    return suite ? format_text("%s/%s", stored_text(image, suite), stored_text(image, name)) : NULL;
}

/* That comes next. */
uint64_t criterion_case_function(const Image *image, uint64_t slot)
{
    uint64_t test = stored_address(image, slot);
    return test ? stored_address(image, test + 2 * sizeof(uint64_t)) : 0;
}

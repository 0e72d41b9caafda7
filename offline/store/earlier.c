#include "offline/store/earlier.h"

char *earlier_folder(const char *folder)
{
    return path_join(folder, RTS_EARLIER_FOLDER);
}

bool earlier_load(Recording *earlier, const char *folder)
{
    char *kept = earlier_folder(folder);
    *earlier = (Recording){0};
    bool has_passed = file_is_real_folder(kept) && recording_load(earlier, kept, &(Error){0}) &&
                      earlier->verdict == VERDICT_PASSED;
    free(kept);
    return has_passed;
}

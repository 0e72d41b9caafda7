/* The inputs that the settings file declares for every test: variables, and files by pattern. */
#ifndef OFFLINE_SELECT_INPUTS_DECLARED_H
#define OFFLINE_SELECT_INPUTS_DECLARED_H

#include "offline/select/inputs/file_cache.h"
#include "offline/select/reason.h"
#include "offline/store/recording.h"
#include "offline/suite/suite.h"

/* The files that match the `input` patterns now, as recorded paths. Free with texts_free. */
Texts declared_files(const FileCache *file_cache);

/* `defined` may be NULL. */
void declared_compare(FileCache *file_cache, const Texts *files, const Recording *recording,
                      const TestCase *defined, Reasons *reasons);

#endif

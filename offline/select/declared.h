/* The inputs that the settings file declares for every test: variables, and files by pattern. */
#ifndef OFFLINE_SELECT_DECLARED_H
#define OFFLINE_SELECT_DECLARED_H

#include "offline/compare/reason.h"
#include "offline/select/present.h"
#include "offline/store/recording.h"

/* The files that match the `input` patterns now, as recorded paths. Free with texts_free. */
Texts declared_files(const Present *present);

void declared_compare(Present *present, const Texts *files, const Recording *recording,
                      Reasons *reasons);

#endif

/* The sources that a build folder was configured from. */
#ifndef OFFLINE_SELECT_INPUTS_SOURCE_FOLDER_H
#define OFFLINE_SELECT_INPUTS_SOURCE_FOLDER_H

/* By what CMake, Meson or Automake has written there; NULL if none has. The caller frees it. */
char *source_folder_of(const char *build_folder);

#endif

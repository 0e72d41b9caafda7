/* Waits for binaries to be rebuilt. It polls, which also works on network and container mounts. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_REBUILDS_H
#define OFFLINE_DIAGNOSE_IMPACT_REBUILDS_H

#include <stdint.h>

#include "offline/base/memory.h"

/* Returns once no linker is at work on the files, with a stamp of what they are then. */
uint64_t rebuilds_await_quiet(const Texts *paths);

/* Returns once they no longer have that stamp. */
void rebuilds_await_change(const Texts *paths, uint64_t stamp);

#endif

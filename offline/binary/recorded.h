/* The binaries that a recording ran, from the store. */
#ifndef OFFLINE_BINARY_RECORDED_H
#define OFFLINE_BINARY_RECORDED_H

#include "offline/binary/binary.h"
#include "offline/store/recording.h"
#include "offline/store/store.h"

/* The store's copy of a project module; check its `problem`. */
Binary *recorded_binary(Binaries *binaries, const Store *store, const RecordedModule *module);

#endif

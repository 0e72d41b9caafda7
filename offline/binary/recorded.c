#include "offline/binary/recorded.h"

Binary *recorded_binary(Binaries *binaries, const Store *store, const RecordedModule *module)
{
    char *path = store_object_path(store, module->hash);
    Binary *binary = binaries_open(binaries, path, &module->hash);
    free(path);
    if (!binary->original_path)
        binary->original_path = path_join(store->root, module->real_path);
    return binary;
}

#include "offline/binary/binary.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/store/limits.h"

static char *load(Binary *binary, const RtsHash *expected)
{
    Error error;
    if (!file_read_regular(binary->path, MAX_BINARY_BYTES, &binary->content, &error))
        return copy_text(error.message);
    binary->hash = hash_bytes(binary->content.bytes, binary->content.size);
    if (expected && !rts_same_hash(binary->hash, *expected))
        return format_text("%s does not hold what was recorded", binary->path);
    const char *problem = image_open(&binary->image, binary->content.bytes, binary->content.size);
    return problem ? format_text("cannot analyse %s: %s", binary->path, problem) : NULL;
}

Binary *binaries_open(Binaries *binaries, const char *path, const RtsHash *expected)
{
    Binary *binary = (Binary *)map_get_text(&binaries->by_path, path);
    if (binary)
        return binary;
    binary = allocate(1, sizeof *binary);
    binary->path = copy_text(path);
    binary->problem = load(binary, expected);
    map_put_text(&binaries->by_path, path, (uintptr_t)binary);
    VEC_PUSH(binaries->all, binary);
    return binary;
}

void binaries_lend(Binaries *binaries, const char *path, Binary *binary)
{
    if (!binary->problem && !map_get_text(&binaries->by_path, path))
        map_put_text(&binaries->by_path, path, (uintptr_t)binary);
}

void binaries_free(Binaries *binaries)
{
    VEC_EACH (each, binaries->all) {
        Binary *binary = *each;
        if (binary->debug_info)
            debuginfo_close(binary->debug_info);
        code_index_free(&binary->code_index);
        free(binary->referrers.items);
        data_blocks_free(&binary->data_blocks);
        data_blocks_free(&binary->exported_blocks);
        layout_free(&binary->layout);
        layout_free(&binary->exports);
        map_free(&binary->dynamic_names);
        image_close(&binary->image);
        free(binary->content.bytes);
        free(binary->problem);
        free(binary->path);
        free(binary->original_path);
        free(binary);
    }
    free(binaries->all.items);
    map_free(&binaries->by_path);
}

bool binary_is_defective(const char *path, Error *error)
{
    Binaries binaries = {0};
    const Binary *binary = binaries_open(&binaries, path, NULL);
    bool is_defective = binary->problem && binary->content.size >= SELFMAG &&
                        memcmp(binary->content.bytes, ELFMAG, SELFMAG) == 0;
    if (is_defective)
        error_set(error, "%s", binary->problem);
    binaries_free(&binaries);
    return is_defective;
}

DebugInfo *binary_debug_info(Binary *binary)
{
    if (!binary->debug_info && !binary->problem)
        binary->debug_info = debuginfo_open(
            binary->path, binary->original_path ? binary->original_path : binary->path);
    return binary->debug_info;
}

const Layout *binary_layout(Binary *binary)
{
    if (!binary->layout.image)
        layout_build(&binary->layout, &binary->image, true);
    return &binary->layout;
}

const Layout *binary_exports(Binary *binary)
{
    if (!binary->exports.image)
        layout_build(&binary->exports, &binary->image, false);
    return &binary->exports;
}

CodeIndex *binary_code_index(Binary *binary)
{
    if (!binary->code_index.starts.bits)
        code_index_build(&binary->code_index, binary_layout(binary));
    return &binary->code_index;
}

const DataBlocks *binary_data_blocks(Binary *binary, bool use_local_names)
{
    use_local_names &= binary->image.symbols.count > 0;
    DataBlocks *data = use_local_names ? &binary->data_blocks : &binary->exported_blocks;
    if (!data->layout)
        data_blocks_build(data, use_local_names ? binary_layout(binary) : binary_exports(binary),
                          binary_code_index(binary));
    return data;
}

const Referrers *binary_referrers(Binary *binary)
{
    if (binary->referrers.count == 0)
        binary->referrers = referrers_find(&binary->image, binary_code_index(binary));
    return &binary->referrers;
}

const Symbol *binary_mentions(Binary *binary, const char *name)
{
    if (binary->dynamic_names.used == 0)
        VEC_EACH (symbol, binary->image.dynamic_symbols)
            map_put_text(&binary->dynamic_names, symbol->name, (uintptr_t)symbol);
    return (const Symbol *)map_get_text(&binary->dynamic_names, name);
}

#include "offline/localize/changes.h"

#include <string.h>

#include "offline/base/hash.h"

enum {
    MAX_TEXT_BYTES = 4096,
    MAX_ALIGNED_CELLS = 1 << 24
};

/* Consecutive instructions of one line. */
typedef struct {
    uint64_t address, hash;
} Stretch;

typedef VEC(Stretch) Stretches;

typedef struct {
    const Origin *origin;
    const Layout *layout;
    Map object_hashes;
} Version;

static uint64_t mix(uint64_t hash, uint64_t more)
{
    return hash_bytes((uint64_t[]){hash, more}, 2 * sizeof hash).low;
}

/* Without the numbers that tell clones and statics apart. */
static uint64_t hash_name(const char *name)
{
    return hash_bytes(name, strcspn(name, ".@")).low;
}

/* `size` is 0 for a string. */
static uint64_t hash_target(const Version *version, uint64_t address, size_t size)
{
    const Image *image = version->layout->image;
    uint64_t slot = section_is_stubs(image_section_at(image, address))
                        ? instruction_stub_slot(image, address)
                        : address;
    const Relocation *import = image_relocation_at(image, slot);
    const Symbol *symbol = layout_object_at(version->layout, address);
    if (symbol)
        return mix(hash_name(symbol->name), address - symbol->start);
    symbol = import ? import->symbol : layout_label_at(version->layout, address);
    if (symbol || import || section_is_code(image_section_at(image, address)))
        return symbol ? hash_name(symbol->name) : 0;
    Bytes bytes = image_bytes_at(image, address);
    size_t length = 0;
    /* The offsets in a jump table, unlike text, have a high byte of ones. */
    if (size == 0 && bytes.size >= sizeof(int32_t) && bytes.data[3] == UINT8_MAX)
        return 0;
    while (length < lesser(bytes.size, size ? size : MAX_TEXT_BYTES) &&
           (size || bytes.data[length]))
        length++;
    return hash_bytes(bytes.data, length).low;
}

static uint64_t hash_word(const Version *version, uint64_t address, size_t size)
{
    const Image *image = version->layout->image;
    const Relocation *pointer = image_relocation_at(image, address);
    uint64_t word = 0;
    image_read(image, address, &word, size);
    if (pointer)
        return pointer->symbol ? hash_name(pointer->symbol->name)
                               : hash_target(version, pointer->addend, 0);
    return image->is_fixed && image_segment_at(image, word) ? hash_target(version, word, 0) : word;
}

static uint64_t hash_contents(Version *version, const Symbol *object)
{
    uint64_t hash = map_get(&version->object_hashes, object->start, 0);
    if (hash)
        return hash;
    uint64_t stored = image_bytes_at(version->layout->image, object->start).size;
    uint64_t end = lesser(object->end, object->start + stored);
    for (uint64_t at = object->start; at < end; at += sizeof at)
        hash = mix(hash, hash_word(version, at, lesser(sizeof at, end - at)));
    map_put(&version->object_hashes, object->start, 0, hash | 1);
    return hash | 1;
}

static uint64_t hash_field(Version *version, const Field *field)
{
    if (field->kind == FIELD_THREAD_LOCAL ||
        !image_segment_at(version->layout->image, field->value))
        return field->kind == FIELD_NUMBER ? field->value : 0;
    const Symbol *object = layout_object_at(version->layout, field->value);
    return mix(hash_target(version, field->value, field->kind == FIELD_ACCESS ? field->size : 0),
               object ? hash_contents(version, object) : 0);
}

static uint64_t hash_instruction(Version *version, const Instruction *instruction)
{
    uint64_t hash = instruction_shape_hash(instruction);
    for (size_t i = 0; i < instruction->field_count; i++)
        hash = mix(hash, hash_field(version, &instruction->fields[i]));
    if (instruction->flow == FLOW_CALL)
        hash = mix(hash, hash_target(version, instruction->target, 0));
    DebugInfo *info = origin_debug_info(version->origin);
    FrameVariable local;
    if (instruction->frame.offset_width && info &&
        debuginfo_frame_variable(info, instruction->address, instruction->frame.offset, &local))
        hash = mix(hash, hash_name(local.name) + instruction->frame.offset - local.cfa_offset);
    return hash;
}

static Stretches stretches_of(Version *version, const Symbol *function)
{
    Stretches stretches = {0};
    Instruction instruction = {.length = 1};
    unsigned line = 0;
    for (uint64_t at = function->start; at < function->end && instruction.length;
         at += instruction.length) {
        instruction_decode(version->layout->image, at, &instruction);
        if (instruction.flow == FLOW_PADDING)
            continue;
        unsigned next = place_at(version->origin, at).line;
        if (stretches.count == 0 || next != line)
            VEC_PUSH(stretches, (Stretch){at, 0});
        line = next;
        Stretch *last = &stretches.items[stretches.count - 1];
        last->hash = mix(last->hash, hash_instruction(version, &instruction));
    }
    return stretches;
}

/* Marks those of `now` that a longest common subsequence with `before` leaves out. */
static void align(const Stretch *now, size_t rows, const Stretch *before, size_t columns,
                  bool *is_changed)
{
    memset(is_changed, true, rows);
    if (rows * columns > MAX_ALIGNED_CELLS)
        return;
    size_t width = columns + 1;
    uint16_t *common = allocate((rows + 1) * width, sizeof *common);
    for (size_t i = rows; i-- > 0;)
        for (size_t k = columns; k-- > 0;)
            common[i * width + k] =
                now[i].hash == before[k].hash
                    ? common[(i + 1) * width + k + 1] + 1U
                    : greater(common[(i + 1) * width + k], common[i * width + k + 1]);
    for (size_t i = 0, k = 0; i < rows && k < columns;) {
        if (now[i].hash == before[k].hash) {
            is_changed[i++] = false;
            k++;
        } else if (common[(i + 1) * width + k] >= common[i * width + k + 1]) {
            i++;
        } else {
            k++;
        }
    }
    free(common);
}

static void compare_stretches(Atlas *atlas, Build *build, const Stretches *now,
                              const Stretches *before, Ids *lines)
{
    size_t head = 0, tail = 0, shorter = lesser(now->count, before->count);
    while (head < shorter && now->items[head].hash == before->items[head].hash)
        head++;
    while (head + tail < shorter &&
           now->items[now->count - 1 - tail].hash == before->items[before->count - 1 - tail].hash)
        tail++;
    size_t rows = now->count - head - tail, columns = before->count - head - tail;
    bool *is_changed = allocate(now->count + 1, sizeof *is_changed);
    align(now->items + head, rows, before->items + head, columns, is_changed + head);
    if (columns > 0 && !memchr(is_changed, true, now->count))
        is_changed[head] = is_changed[head ? head - 1 : 0] = is_changed[head + rows] = true;
    for (size_t i = 0; i < now->count; i++)
        if (is_changed[i])
            VEC_PUSH(*lines, atlas_line(atlas, atlas_site(atlas, build, now->items[i].address)));
    free(is_changed);
}

/* Static functions of one name may be several, so the one from the same file is taken. */
static const Symbol *earlier_function(const Version *now, const Version *before,
                                      const Symbol *symbol)
{
    const Symbol *only = layout_only_label_named(before->layout, symbol->name);
    if (only)
        return only;
    const char *file = place_at(now->origin, symbol->start).file;
    VEC_EACH (label, before->layout->labels) {
        if (strcmp(label->name, symbol->name) != 0)
            continue;
        const char *other = place_at(before->origin, label->start).file;
        if (file && other && strcmp(basename(file), basename(other)) == 0)
            return label;
    }
    return NULL;
}

void changes_find(Atlas *atlas, Build *build, Binary *earlier, Ids *lines)
{
    Origin origin = build->origin;
    origin.binary = earlier;
    Version now = {&build->origin, binary_layout(build->origin.binary), {0}},
            before = {&origin, binary_layout(earlier), {0}};
    VEC_EACH (symbol, now.layout->labels) {
        if (symbol->type != STT_FUNC || !build_known_site(build, symbol->start))
            continue;
        const Symbol *old = earlier_function(&now, &before, symbol);
        Stretches stretches = stretches_of(&now, symbol),
                  old_stretches = old ? stretches_of(&before, old) : (Stretches){0};
        compare_stretches(atlas, build, &stretches, &old_stretches, lines);
        free(stretches.items);
        free(old_stretches.items);
    }
    map_free(&now.object_hashes);
    map_free(&before.object_hashes);
}

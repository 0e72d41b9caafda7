#include "offline/binary/startup.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/binary/instruction.h"

enum {
    MAX_PART_DEPTH = 4,
    MAX_INLINE_DEPTH = 64
};

/* Each list holds parts of mangled names. */

/* What compilers and GoogleTest split a constructor into. */
static const char *const parts[] = {"__static_initialization_and_destruction",
                                    "__cxx_global_var_init", "_Test13AddToRegistryEv", NULL};
static const char *const registrars[] = {"23MakeAndRegisterTestInfo",
                                         "TypeParameterizedTest",
                                         "ParameterizedTestSuite",
                                         "parameterized_test_registry",
                                         "_Test13AddToRegistryEv",
                                         "5Catch7AutoRegC",
                                         NULL};
/* A new file of cases brings one more of these. */
static const char *const stream_starters[] = {"8ios_base4InitC", NULL};
static const char *const framework_variables[] = {
    "10test_info_E", "gtest_", "7testing", "autoRegistrar", "__ioinit", "_ZSt4cerr", "_ZT", NULL};

static bool is_among(const char *const *fragments, const char *name)
{
    while (name && *fragments && !strstr(name, *fragments))
        fragments++;
    return name && *fragments;
}

typedef struct {
    uint64_t address, part;
    VEC(StartupUse) uses;
    uint64_t statement;
} Listed;

typedef VEC(Listed) Listing;

static StartupUse use_at(const Layout *layout, uint64_t address)
{
    const Image *image = layout->image;
    StartupUse use = {.address = address};
    bool is_stub = section_is_stubs(image_section_at(image, address));
    const Relocation *slot =
        is_stub ? image_relocation_at(image, instruction_stub_slot(image, address)) : NULL;
    const Symbol *symbol = slot ? slot->symbol : layout_object_at(layout, address);
    symbol = symbol ? symbol : layout_label_at(layout, address);
    Bytes bytes = image_bytes_at(image, address);
    if (symbol) {
        use.name = symbol->name;
        use.offset = is_stub ? 0 : address - symbol->start;
    } else if (bytes.size > 0 && !image_is_writable(image, address) &&
               memchr(bytes.data, 0, bytes.size)) {
        use.text = (const char *)bytes.data;
    }
    return use;
}

/* Code may load an address from a constant, or from the table of globals. */
static void add_field(Listed *listed, const Layout *layout, const Field *field)
{
    const Image *image = layout->image;
    const Relocation *slot = field->kind == FIELD_ACCESS && !layout_object_at(layout, field->value)
                                 ? image_relocation_at(image, field->value)
                                 : NULL;
    if (slot && slot->symbol && !slot->symbol->is_defined)
        VEC_PUSH(listed->uses, (StartupUse){.name = slot->symbol->name});
    else if (slot)
        VEC_PUSH(listed->uses,
                 use_at(layout, slot->addend + (slot->symbol ? slot->symbol->start : 0)));
    else if (field->kind != FIELD_THREAD_LOCAL && image_section_at(image, field->value))
        VEC_PUSH(listed->uses, use_at(layout, field->value));
}

static void list_instructions(const Layout *layout, uint64_t start, unsigned depth,
                              Listing *listing, Ranges *code)
{
    const Symbol *function = layout_label_at(layout, start);
    if (!function)
        return;
    ranges_add(code, start, function->end);
    Instruction instruction;
    for (uint64_t at = start; at < function->end; at += instruction.length) {
        instruction_decode(layout->image, at, &instruction);
        bool leaves =
            instruction.flow == FLOW_CALL ||
            (instruction.flow == FLOW_JUMP && instruction.target - start >= function->end - start);
        StartupUse callee = leaves ? use_at(layout, instruction.target) : (StartupUse){0};
        Listed listed = {.address = at, .part = start};
        /* A jump to the function's cold part is left out; a test that ran that is selected. */
        if (leaves && instruction.flow == FLOW_JUMP &&
            (!callee.name || strstr(callee.name, ".cold")))
            continue;
        if (depth < MAX_PART_DEPTH && is_among(parts, callee.name)) {
            list_instructions(layout, instruction.target, depth + 1, listing, code);
            if (!is_among(registrars, callee.name))
                continue;
            callee.address = 0;
        }
        if (leaves)
            VEC_PUSH(listed.uses, callee);
        for (size_t i = 0; i < instruction.field_count; i++)
            add_field(&listed, layout, &instruction.fields[i]);
        if (instruction.flow != FLOW_PADDING)
            VEC_PUSH(*listing, listed);
        if (instruction.flow == FLOW_INVALID)
            break;
    }
}

/* A number that stands for the line in the initialiser itself, whatever has been inlined there, or
 * it into. */
static uint64_t statement_at(Binary *binary, uint64_t address)
{
    SourcePlace chain[MAX_INLINE_DEPTH];
    DebugInfo *info = binary_debug_info(binary);
    size_t depth = info ? debuginfo_places(info, address, chain, MAX_INLINE_DEPTH) : 0;
    if (depth > 1 && is_among(parts, chain[depth - 2].function))
        depth--;
    if (depth == 0)
        return 0;
    const SourcePlace *place = &chain[depth - 1];
    return hash_mix(hash_text(place->file ? place->file : "").low, place->line);
}

enum {
    IS_LISTED = 1,
    HAS_USES = 2,
    REGISTERS = 4,
    TOUCHES_VARIABLE = 8
};

static bool calls_any(const Listed *listed, const char *const *names)
{
    VEC_EACH (use, listed->uses)
        if (is_among(names, use->name))
            return true;
    return false;
}

static unsigned traits_of(const Layout *layout, const Listed *listed)
{
    unsigned traits = IS_LISTED;
    VEC_EACH (use, listed->uses) {
        traits |= HAS_USES;
        if (layout_object_at(layout, use->address) &&
            image_is_writable(layout->image, use->address) &&
            !is_among(framework_variables, use->name))
            traits |= TOUCHES_VARIABLE;
    }
    return traits |
           (calls_any(listed, registrars) || calls_any(listed, stream_starters) ? REGISTERS : 0);
}

static void sort_instructions(Startup *startup, Binary *binary, const Layout *layout,
                              Listing *listing, size_t *case_count)
{
    Map statements = {0}, prologues = {0};
    VEC_EACH (listed, *listing) {
        listed->statement = statement_at(binary, listed->address);
        map_put(&statements, listed->part, listed->statement,
                map_get(&statements, listed->part, listed->statement) | traits_of(layout, listed));
        if (listed->address == listed->part)
            map_add(&prologues, listed->part, listed->statement);
    }
    VEC_EACH (listed, *listing) {
        unsigned traits = map_get(&statements, listed->part, listed->statement);
        if ((traits & (REGISTERS | TOUCHES_VARIABLE)) == REGISTERS) {
            VEC_EACH (use, listed->uses) {
                use->case_number = *case_count;
                VEC_PUSH(startup->uses, *use);
            }
            *case_count += calls_any(listed, registrars);
        } else if ((traits & HAS_USES) || !map_get(&prologues, listed->part, listed->statement)) {
            VEC_PUSH(startup->kept, (StartupItem){listed->address, false});
        }
    }
    map_free(&statements);
    map_free(&prologues);
}

static void add_constructor(Startup *startup, Binary *binary, const Layout *layout, uint64_t start,
                            size_t *case_count)
{
    Listing listing = {0};
    Ranges code = {0};
    list_instructions(layout, start, 0, &listing, &code);
    bool registers = false;
    VEC_EACH (listed, listing)
        registers |= calls_any(listed, registrars);
    if (registers) {
        sort_instructions(startup, binary, layout, &listing, case_count);
        VEC_EACH (range, code)
            VEC_PUSH(startup->code, *range);
    } else {
        VEC_PUSH(startup->kept, (StartupItem){start, true});
    }
    VEC_EACH (listed, listing)
        free(listed->uses.items);
    free(listing.items);
    free(code.items);
}

void startup_analyse(Startup *startup, Binary *binary, const Layout *layout)
{
    *startup = (Startup){0};
    const Image *image = layout->image;
    size_t case_count = 0;
    VEC_EACH (section, image->sections) {
        uint64_t start;
        for (uint64_t slot = section->start;
             section->type == SHT_INIT_ARRAY && slot < section->end &&
             image_read(image, slot, &start, sizeof start);
             slot += sizeof start) {
            const Relocation *relocation = image_relocation_at(image, slot);
            if (relocation)
                start = relocation->addend + (relocation->symbol ? relocation->symbol->start : 0);
            add_constructor(startup, binary, layout, start, &case_count);
        }
    }
    ranges_normalise(&startup->code);
}

void startup_free(Startup *startup)
{
    free(startup->kept.items);
    free(startup->uses.items);
    free(startup->code.items);
}

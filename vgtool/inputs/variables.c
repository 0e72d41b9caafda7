#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/variables.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/inputs/variable_value.h"
#include "vgtool/options.h"
#include "vgtool/trace/store.h"

typedef struct Variable {
    const HChar *name;
    RtsHash value; /* zero if it is unset */
    Bool shows_valgrind, is_asked;
    struct Variable *next, *next_asked;
} Variable;

/* The loader, and glibc for its tunables, pick these out of the environment without getenv. */
static const HChar *const loader_variables[] = {"GLIBC_TUNABLES",
                                                "LD_ASSUME_KERNEL",
                                                "LD_AUDIT",
                                                "LD_BIND_NOT",
                                                "LD_BIND_NOW",
                                                "LD_DEBUG",
                                                "LD_DYNAMIC_WEAK",
                                                "LD_HWCAP_MASK",
                                                "LD_LIBRARY_PATH",
                                                "LD_ORIGIN_PATH",
                                                "LD_PREFER_MAP_32BIT_EXEC",
                                                "LD_PRELOAD",
                                                "LD_PROFILE",
                                                "LD_SHOW_AUXV",
                                                "LD_TRACE_LOADED_OBJECTS",
                                                "MALLOC_ARENA_MAX",
                                                "MALLOC_ARENA_TEST",
                                                "MALLOC_CHECK_",
                                                "MALLOC_MMAP_MAX_",
                                                "MALLOC_MMAP_THRESHOLD_",
                                                "MALLOC_PERTURB_",
                                                "MALLOC_TOP_PAD_",
                                                "MALLOC_TRIM_THRESHOLD_"};

static Table by_name, own_names, strings;
static XArray *own_keys; /* those of own_names */
static Variable *inherited, *asked;
static Addr lowest_string = ~(Addr)0;

/* For the caller to VG_(free). */
static HChar *copy_name(const HChar *name, SizeT length)
{
    HChar *copy = VG_(calloc)("rtscov.variable", length + 1, 1);
    return VG_(memcpy)(copy, name, length);
}

static ULong key_of(const HChar *name, SizeT length)
{
    return hash_bytes(name, length).low;
}

static Variable *find(const HChar *name, SizeT length)
{
    return (Variable *)table_get(&by_name, 1, key_of(name, length));
}

static Variable *add(const HChar *name, SizeT length)
{
    Variable *variable = memory_permanent(sizeof *variable);
    variable->name = copy_name(name, length);
    *table_slot(&by_name, 1, key_of(name, length)) = (UWord)variable;
    return variable;
}

static RtsHash hash_value(const HChar *name, const HChar *seen, Bool *shows_valgrind)
{
    HChar *value = memory_format("%s", seen);
    Bool is_set = rts_variable_undo_valgrind(name, value);
    *shows_valgrind = rts_variable_is_valgrinds(name) || !VG_STREQ(value, seen);
    rts_variable_mark_root(value, store_project_root());
    RtsHash hash = is_set ? hash_string(value) : (RtsHash){0, 0};
    VG_(free)(value);
    return hash;
}

static void read_own_names(const HChar *list)
{
    own_keys = memory_array(sizeof(ULong));
    for (HChar *rest; list && *list; list = *rest == ',' ? rest + 1 : NULL) {
        ULong key = VG_(strtoull16)(list, &rest);
        if (!(*table_slot(&own_names, 1, key))++)
            VG_(addToXA)(own_keys, &key);
    }
}

void variables_start(void)
{
    read_own_names(options.own_variables);
    for (HChar **entry = VG_(client_envp); *entry; entry++) {
        SizeT length = VG_(strcspn)(*entry, "=");
        *table_slot(&strings, (Addr)*entry, 0) = True;
        lowest_string = VG_MIN(lowest_string, (Addr)*entry);
        /* Of two with one name, getenv finds the first. */
        if (length == 0 || !(*entry)[length] || find(*entry, length))
            continue;
        Variable *variable = add(*entry, length);
        variable->value =
            hash_value(variable->name, *entry + length + 1, &variable->shows_valgrind);
        variable->next = inherited;
        inherited = variable;
    }
    for (UInt i = 0; i < sizeof loader_variables / sizeof *loader_variables; i++)
        variables_ask(loader_variables[i], VG_(strlen)(loader_variables[i]));
}

static void ask(const HChar *name, SizeT length)
{
    Variable *variable = find(name, length);
    variable = variable ? variable : add(name, length);
    if (variable->is_asked)
        return;
    variable->is_asked = True;
    variable->next_asked = asked;
    asked = variable;
}

void variables_ask(const HChar *name, SizeT length)
{
    if (length > 0 && !caller_has_changed_variable(name, length))
        ask(name, length);
}

void variables_ask_all(void)
{
    ask(RTS_ALL_VARIABLES, 0);
    for (const Variable *variable = inherited; variable; variable = variable->next)
        ask(variable->name, VG_(strlen)(variable->name));
}

Bool variables_show_valgrind(const HChar *name)
{
    const Variable *variable = find(name, VG_(strlen)(name));
    return variable && variable->shows_valgrind;
}

Bool variables_start_at(Addr address)
{
    return address >= lowest_string && table_get(&strings, address, 0);
}

static void list_name(XArray *option, const HChar *name)
{
    VG_(xaprintf)(option, "%llx,", key_of(name, VG_(strlen)(name)));
}

/* Lists the entry's name if the test has set it. `passed` gets the variables that it inherited. */
static void compare_entry(XArray *option, const HChar *entry, Table *passed)
{
    SizeT length = VG_(strcspn)(entry, "=");
    if (!entry[length])
        return;
    const Variable *variable = find(entry, length);
    HChar *name = copy_name(entry, length);
    Bool shows_valgrind;
    if (!rts_same_hash(hash_value(name, entry + length + 1, &shows_valgrind),
                       variable ? variable->value : (RtsHash){0, 0}))
        list_name(option, name);
    if (variable)
        *table_slot(passed, (UWord)variable, 0) = True;
    VG_(free)(name);
}

HChar *variables_option_for_exec(Addr vector)
{
    XArray *option = memory_array(1);
    Table passed = {0};
    VG_(xaprintf)(option, "--own-variables=");
    for (Word i = 0; i < VG_(sizeXA)(own_keys); i++)
        VG_(xaprintf)(option, "%llx,", *(const ULong *)VG_(indexXA)(own_keys, i));
    for (const Addr *entry; (entry = caller_bytes(vector, sizeof *entry)) && *entry;
         vector += sizeof *entry)
        if (caller_string(*entry))
            compare_entry(option, caller_string(*entry), &passed);
    for (const Variable *variable = inherited; variable; variable = variable->next)
        if (!table_get(&passed, (UWord)variable, 0))
            list_name(option, variable->name);
    VG_(addToXA)(option, "");
    HChar *text = memory_format("%s", (const HChar *)VG_(indexXA)(option, 0));
    VG_(deleteXA)(option);
    return text;
}

void variables_leave_to_parent(void)
{
    asked = NULL;
}

static void encode_own_names(Encoder *encoder)
{
    for (Word i = 0; i < VG_(sizeXA)(own_keys); i++) {
        encode_string(encoder, RTS_ALL_VARIABLES);
        encode_hash(encoder, (RtsHash){0, *(const ULong *)VG_(indexXA)(own_keys, i)});
    }
}

void variables_encode(Encoder *encoder)
{
    for (const Variable *variable = asked; variable; variable = variable->next_asked) {
        if (VG_STREQ(variable->name, RTS_ALL_VARIABLES))
            encode_own_names(encoder);
        if (!rts_variable_is_input(variable->name) ||
            table_get(&own_names, 1, key_of(variable->name, VG_(strlen)(variable->name))))
            continue;
        encode_string(encoder, variable->name);
        encode_hash(encoder, variable->value);
    }
    encoder_end_section(encoder, RTS_SECTION_VARIABLES);
}

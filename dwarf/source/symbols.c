#include "dwarf/source/symbols.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#include "dwarf/source/demangle.h"

typedef struct {
    Elf *elf;
    Elf_Data *entries;
    size_t string_section;
} Table;

static bool find_table(Elf *elf, unsigned type, Table *table)
{
    for (Elf_Scn *section = NULL; elf && (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        if (gelf_getshdr(section, &header) && header.sh_type == type) {
            *table = (Table){elf, elf_getdata(section, NULL), header.sh_link};
            return table->entries != NULL;
        }
    }
    return false;
}

/* Assembly and start-up functions often have no size. Each runs to the next symbol, or to the end
 * of its section. */
static void extend_unsized(Spans *functions, const Spans *code)
{
    for (size_t i = 0; i < functions->count; i++) {
        Span *span = &functions->items[i];
        if (((const SourceSymbol *)span->value)->size || !di_spans_find(code, span->low))
            continue;
        span->high = code->items[di_spans_position(code, span->low)].high;
        if (i + 1 < functions->count && span[1].low < span->high)
            span->high = span[1].low;
    }
}

static void add_symbol(Arena *arena, SourceSymbols *symbols, SourceSymbol description)
{
    SourceSymbol *symbol = di_alloc(arena, 1, sizeof *symbol);
    if (!symbol)
        return;
    *symbol = description;
    uint64_t size = symbol->is_function && !symbol->size ? 1 : symbol->size;
    di_spans_add(arena, symbol->is_function ? &symbols->functions : &symbols->objects,
                 symbol->address, symbol->address + size, symbol);
}

/* Local symbols come first in a table, so of two aliases the global one wins. */
static void read_table(Arena *arena, const Table *table, SourceSymbols *symbols)
{
    const char *source_file = NULL;
    GElf_Sym entry;
    for (int i = 0; i < INT_MAX && gelf_getsym(table->entries, i, &entry); i++) {
        const char *name = elf_strptr(table->elf, table->string_section, entry.st_name);
        unsigned type = GELF_ST_TYPE(entry.st_info);
        bool is_function = type == STT_FUNC || type == STT_GNU_IFUNC;
        bool is_local = GELF_ST_BIND(entry.st_info) == STB_LOCAL;
        if (type == STT_FILE)
            source_file = name && *name ? name : NULL;
        if (!name || !*name || entry.st_shndx == SHN_UNDEF || entry.st_shndx == SHN_ABS ||
            !(is_function || type == STT_OBJECT))
            continue;
        symbols->has_locals |= is_local && source_file;
        add_symbol(arena, symbols,
                   (SourceSymbol){.address = entry.st_value,
                                  .size = entry.st_size,
                                  .linkage_name = name,
                                  .source_file = is_local ? source_file : NULL,
                                  .is_function = is_function});
    }
}

SourceSymbols di_symbols_read(Arena *arena, Elf *binary, Elf *separate, const Spans *code)
{
    SourceSymbols symbols = {0};
    Table table;
    if (find_table(separate, SHT_SYMTAB, &table) || find_table(binary, SHT_SYMTAB, &table) ||
        find_table(binary, SHT_DYNSYM, &table))
        read_table(arena, &table, &symbols);
    di_spans_seal(arena, &symbols.functions);
    di_spans_seal(arena, &symbols.objects);
    extend_unsized(&symbols.functions, code);
    return symbols;
}

/* gcc calls a static local `count.0` and clang calls it `function.count`. */
static const char *skip_function_prefix(const char *name)
{
    const char *dot = strchr(name, '.');
    if (!dot || !dot[1] || isdigit((unsigned char)dot[1]))
        return name;
    const char *next_dot = strchr(dot + 1, '.');
    bool is_suffix =
        next_dot && (strncmp(dot, ".lto_priv.", 10) == 0 || strncmp(dot, ".llvm.", 6) == 0);
    return is_suffix ? name : dot + 1;
}

const char *di_symbol_name(Arena *arena, SourceSymbol *symbol)
{
    if (!symbol)
        return NULL;
    if (symbol->name)
        return symbol->name;
    Text text;
    if (!di_demangle(symbol->linkage_name, &text)) {
        const char *name =
            symbol->is_function ? symbol->linkage_name : skip_function_prefix(symbol->linkage_name);
        di_text_add_part(&text, name, 1 + strcspn(name + 1, ".@"));
    }
    symbol->name = di_copy_string(arena, text.chars, text.length);
    return symbol->name;
}

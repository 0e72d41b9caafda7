#include "dwarf/source/lines.h"

#include <dwarf.h>

typedef struct {
    uint64_t address;
    FileLine source;
} Row;

static const Row first_row = {.source = {.file = 1, .line = 1}};

typedef struct {
    Arena *arena;
    const Spans *code;
    LineHeader header;
    Row row, previous;
    bool in_sequence, is_live;
    Spans rows;
} Machine;

/* A row covers the code up to the next, so of several rows at one address the last counts. */
static void emit_row(Machine *machine)
{
    if (!machine->in_sequence) {
        machine->in_sequence = true;
        machine->is_live = di_spans_find(machine->code, machine->row.address) != NULL;
    } else if (machine->is_live && machine->previous.address < machine->row.address) {
        FileLine *source = di_alloc(machine->arena, 1, sizeof *source);
        if (source) {
            *source = machine->previous.source;
            di_spans_add(machine->arena, &machine->rows, machine->previous.address,
                         machine->row.address, source);
        }
    }
    machine->previous = machine->row;
}

static void advance(Machine *machine, uint64_t instructions)
{
    machine->row.address += instructions * machine->header.instruction_size;
}

static void run_special(Machine *machine, unsigned opcode)
{
    const LineHeader *header = &machine->header;
    unsigned step = opcode - header->opcode_base;
    advance(machine, step / header->line_range);
    machine->row.source.line += header->line_base + step % header->line_range;
    emit_row(machine);
}

static void run_extended(Machine *machine, Bytes operation)
{
    uint64_t opcode = di_take_unsigned(&operation, 1);
    if (opcode == DW_LNE_set_address) {
        machine->row.address = di_take_unsigned(&operation, operation.size);
    } else if (opcode == DW_LNE_end_sequence) {
        emit_row(machine);
        machine->in_sequence = false;
        machine->row = first_row;
    }
}

static void run_standard(Machine *machine, unsigned opcode, Bytes *program)
{
    const LineHeader *header = &machine->header;
    switch (opcode) {
    case DW_LNS_copy:
        emit_row(machine);
        break;
    case DW_LNS_advance_pc:
        advance(machine, di_take_uleb(program));
        break;
    case DW_LNS_const_add_pc:
        advance(machine, (UINT8_MAX - header->opcode_base) / header->line_range);
        break;
    case DW_LNS_fixed_advance_pc:
        machine->row.address += di_take_unsigned(program, 2);
        break;
    case DW_LNS_advance_line:
        machine->row.source.line += (unsigned)di_take_sleb(program);
        break;
    case DW_LNS_set_file:
        machine->row.source.file = (unsigned)di_take_uleb(program);
        break;
    default:
        for (unsigned i = 0; i < header->operand_counts.data[opcode - 1]; i++)
            di_take_uleb(program);
    }
}

LineTable di_lines_read(Arena *arena, const LineSections *sections, uint64_t offset,
                        const char *comp_dir, const Spans *code)
{
    Machine machine = {.arena = arena, .code = code, .row = first_row};
    if (!di_line_header_read(arena, sections, offset, comp_dir, &machine.header))
        return (LineTable){0};
    Bytes program = machine.header.program;
    while (program.size) {
        unsigned opcode = di_take_unsigned(&program, 1);
        if (opcode == 0)
            run_extended(&machine, di_take_bytes(&program, di_take_uleb(&program)));
        else if (opcode < machine.header.opcode_base)
            run_standard(&machine, opcode, &program);
        else
            run_special(&machine, opcode);
    }
    di_spans_seal(arena, &machine.rows);
    return (LineTable){machine.rows, machine.header.files};
}

const char *di_line_file(const LineTable *table, unsigned file)
{
    return file < table->files.count ? table->files.items[file] : NULL;
}

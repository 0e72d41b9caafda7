/* Makes the objects, the accesses to them, and the constraints for the points-to analysis. */
#include <string.h>

#include "offline/dataflow/ir/stages.h"
#include "offline/dataflow/ir/virtual_calls.h"

/* Thread-local variables get addresses of their own, just below this one. */
#define THREAD_POINTER (INT64_C(1) << 60)

enum {
    MAX_OBJECT_BYTES = 1 << 30,
    MAX_BYTES_COPIED_APART = 256,
    MAX_SCANNED_BYTES = 1 << 24
};

uint32_t new_pointer(Program *program, FunctionId function, NodeId source)
{
    VEC_PUSH(program->pointers, (PointerSource){.node = source, .function = function});
    return program->pointers.count - 1;
}

ObjectId new_object(Program *program, Object object)
{
    object.address = new_pointer(program, object.owner, NO_ID);
    program->pointers.items[object.address].is_address = true;
    VEC_PUSH(program->objects, object);
    return program->objects.count - 1;
}

void constrain(Program *program, ConstraintKind kind, Term to, Term from)
{
    if (to.pointer != NO_ID && from.pointer != NO_ID)
        VEC_PUSH(program->constraints, (Constraint){kind, to, from});
}

static void copy_word(Program *program, FunctionId function, Term to, Term from)
{
    Term carried = {new_pointer(program, function, NO_ID), 0};
    constrain(program, CONSTRAINT_LOAD, carried, from);
    constrain(program, CONSTRAINT_STORE, to, carried);
}

void constrain_copy(Program *program, FunctionId function, Term to, Term from, uint32_t size)
{
    if (size == 0 || size > MAX_BYTES_COPIED_APART)
        copy_word(program, function, anywhere_in(to), anywhere_in(from));
    else
        for (int32_t at = 0; at + WORD_BYTES <= (int32_t)size; at += WORD_BYTES)
            copy_word(program, function, term_plus(to, at), term_plus(from, at));
}

Value static_value(uint64_t address)
{
    return (Value){.kind = VALUE_STATIC, .offset = (int64_t)address, .is_taken_address = true};
}

Value thread_local_value(int64_t offset)
{
    return (Value){.kind = VALUE_STATIC, .offset = THREAD_POINTER + offset};
}

static Declaration declared_thread_local(const Image *image, int64_t offset)
{
    const Segment *block = &image->thread_local_block;
    uint64_t alignment = greater(block->alignment, 1);
    uint64_t at = offset + (block->end - block->start + alignment - 1) / alignment * alignment;
    VEC_EACH (symbol, image->symbols)
        if (symbol->type == STT_TLS && at >= symbol->start && at < symbol->end)
            return (Declaration){.name = symbol->name,
                                 .home_size = symbol->end - symbol->start,
                                 .distance = at - symbol->start};
    return (Declaration){0};
}

/* Writing to a standard stream is output, which no later use depends on. */
static bool is_standard_stream(const char *name)
{
    static const char *const names[] = {"stdin",     "stdout",    "stderr",
                                        "_ZSt4cout", "_ZSt4cerr", "_ZSt4clog"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

static ObjectId make_static_object(Program *program, int64_t address)
{
    const Image *image = program->image;
    bool is_thread_local = address > THREAD_POINTER / 2;
    const Relocation *copy = image_relocation_at(image, address);
    copy = copy && copy->kind == RELOCATION_COPY && copy->symbol ? copy : NULL;
    if ((!is_thread_local && !image_is_writable(image, address)) ||
        (copy && is_standard_stream(copy->symbol->name)))
        return OBJECT_CONSTANTS;
    Declaration declared = is_thread_local ? declared_thread_local(image, address - THREAD_POINTER)
                           : program->options.part
                               ? debuginfo_declared_static_nearby(program->info, address)
                               : debuginfo_declared_static(program->info, address);
    if (!declared.name)
        return OBJECT_OUTSIDE;
    int64_t start = address - (int64_t)declared.distance;
    uintptr_t known = map_get(&program->static_objects, start, 0);
    if (known)
        return known - 1;
    size_t exports = 0;
    layout_exports_at(binary_exports(program->options.origin.binary), start, &exports);
    ObjectId id = new_object(
        program, (Object){.kind = OBJECT_STATIC,
                          .owner = NO_ID,
                          .start = start,
                          .end = start + (int64_t)lesser(declared.home_size, MAX_OBJECT_BYTES),
                          .declared = declared,
                          .is_exported = exports > 0});
    map_put(&program->static_objects, start, 0, id + 1);
    if (copy)
        constrain(program, CONSTRAINT_COPY, (Term){program->escaped, 0}, object_term(program, id));
    return id;
}

static ObjectId object_at(Program *program, FunctionId function, ValueKind kind, int64_t offset)
{
    if (kind == VALUE_FRAME)
        return frame_object_at(program, function, offset);
    uintptr_t known = map_get(&program->static_objects, offset, 0);
    if (!known) {
        known = make_static_object(program, offset) + 1;
        map_put(&program->static_objects, offset, 0, known);
    }
    return known - 1;
}

/* An address belongs to the object that it was taken of, unless it has plainly left that. */
static ObjectId object_of(Program *program, FunctionId function, const Value *value)
{
    if (value->kind != VALUE_FRAME && value->kind != VALUE_STATIC)
        return NO_ID;
    ObjectId id =
        object_at(program, function, value->kind, value->offset - value->added_since_taken);
    if (id != NO_ID && (value->is_indexed || (value->offset >= program->objects.items[id].start &&
                                              value->offset <= program->objects.items[id].end)))
        return id;
    ObjectId other = object_at(program, function, value->kind, value->offset);
    return other >= program->objects.count ||
                   (program->objects.items[other].is_private && id != NO_ID)
               ? id
               : other;
}

static Term term_in(const Program *program, ObjectId id, const Value *value)
{
    const Object *object = id == NO_ID ? NULL : &program->objects.items[id];
    int64_t offset = value->offset - (object ? object->start : 0);
    bool is_exact =
        !value->is_indexed && offset == (int32_t)offset && (!object || id >= OBJECT_STATIC);
    return (Term){object                         ? object->address
                  : value->kind == VALUE_POINTER ? value->pointer
                                                 : NO_ID,
                  is_exact ? (int32_t)offset : ANY_OFFSET};
}

Term term_of(Program *program, FunctionId function, const Value *value)
{
    return term_in(program, object_of(program, function, value), value);
}

void note_taken_member(Program *program, FunctionId function, const Value *value)
{
    TakenMember taken = {value->typed.target, value->typed_offset};
    ObjectId id = object_of(program, function, value);
    if (id != NO_ID) {
        const Object *object = &program->objects.items[id];
        taken = (TakenMember){object->declared.type, (int32_t)(value->offset - object->start)};
    }
    /* Without optimisation, a sum that has no type is one of numbers. */
    bool may_be_member = taken.type ? type_is_record(taken.type) || type_is_array(taken.type) ||
                                          type_size(taken.type) == 0
                                    : id == NO_ID && value->kind == VALUE_POINTER &&
                                          program->functions.items[function].is_optimised;
    if (may_be_member && taken.offset != 0)
        VEC_PUSH(program->taken_members, taken);
}

static void describe_variable_access(const Program *program, const Value *address, Access *access)
{
    const Object *object = &program->objects.items[access->object];
    Declaration declared = object->declared;
    uint64_t offset = address->offset - object->start;
    if (!declared.name && object->kind == OBJECT_FRAME) {
        declared = declared_in_slot(program, access->node, address->offset);
        offset = declared.distance;
    }
    offset = offset < declared.home_size ? offset : 0;
    access->type = declared.is_behind_pointer ? NULL : declared.type;
    access->type_offset = (int32_t)(declared.home_offset + offset);
    access->name = declared.is_behind_pointer
                       ? NULL
                       : debuginfo_name_part(program->info, declared.name, declared.type,
                                             access->type_offset, access->size ? access->size : 1);
    uint64_t start = 0, size = 0;
    if (address->is_indexed && object->declared.name && !declared.home_offset)
        type_find_array(declared.type, offset, &start, &size);
    if (size > 0 && size <= MAX_OBJECT_BYTES) {
        access->address.offset = (int32_t)start;
        access->size = size;
    }
}

Access access_at(Program *program, NodeId node, const Value *address, uint32_t size)
{
    ObjectId object = object_of(program, node_function(program, node), address);
    Access access = {.node = node,
                     .address = term_in(program, object, address),
                     .size = size,
                     .object = object,
                     .is_certain = size > 0 && !address->is_indexed,
                     .is_indexed = address->is_indexed,
                     .is_to_virtual_table = points_to_virtual_table(&address->typed),
                     .type = address->typed.target,
                     .type_offset = address->typed_offset,
                     .width = size <= UINT16_MAX ? size : 0};
    if (object != NO_ID && object >= OBJECT_STATIC)
        describe_variable_access(program, address, &access);
    if (!access.name)
        access.name = debuginfo_name_target(program->info, &address->typed, address->typed_offset,
                                            size ? size : 1);
    /* A pointer that was made from a number may lead to anything that others could. */
    if (access.address.pointer == NO_ID && address->kind == VALUE_NUMBER)
        access.address = (Term){program->escaped, ANY_OFFSET};
    return access;
}

void add_access(Program *program, Access access)
{
    if (access.address.pointer != NO_ID && access.object != OBJECT_CONSTANTS)
        VEC_PUSH(program->accesses, access);
}

static void constrain_word(void *context, uint64_t at)
{
    Program *program = context;
    uint64_t stored = stored_address(program->image, at);
    const Section *section = stored ? image_section_at(program->image, at) : NULL;
    /* Loads from the table of addresses have been resolved one by one. */
    if (!section || strncmp(section->name, ".got", strlen(".got")) == 0)
        return;
    Value holder = static_value(at), target = static_value(stored);
    Term to = term_of(program, NO_ID, &holder), from = term_of(program, NO_ID, &target);
    constrain(program, CONSTRAINT_INITIAL, to, from);
}

void each_stored_word(const Image *image, void (*visit)(void *, uint64_t), void *context)
{
    VEC_EACH (relocation, image->relocations)
        visit(context, relocation->start);
    VEC_EACH (section, image->sections) {
        if (!image->is_fixed || section->type == SHT_NOBITS || section_is_code(section) ||
            section_is_metadata(section))
            continue;
        uint64_t end = lesser(section->end, section->start + MAX_SCANNED_BYTES);
        for (uint64_t at = (section->start + WORD_BYTES - 1) & -(uint64_t)WORD_BYTES; at < end;
             at += WORD_BYTES)
            visit(context, at);
    }
}

void constrain_static_data(Program *program)
{
    Term arguments = anywhere_in(object_term(program, OBJECT_ARGUMENTS));
    each_stored_word(program->image, constrain_word, program);
    constrain(program, CONSTRAINT_STORE, arguments, arguments);
}

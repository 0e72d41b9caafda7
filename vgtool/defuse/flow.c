#include "vgtool/defuse/flow.h"

#include "pub_tool_libcbase.h"

#include "vgtool/base/memory.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/heap.h"
#include "vgtool/defuse/shadow.h"
#include "vgtool/instrument/ir_walk.h"
#include "vgtool/instrument/probe.h"
#include "vgtool/order/history.h"

enum {
    /* A greater rise of the stack pointer, off the thread's own stack, is a switch of stacks. */
    MAX_FOREIGN_FRAME_BYTES = 4096,
    MAX_PROBED_BYTES = 16
};

static void system_store(Addr start, SizeT length)
{
    if (!call_stack_owner || heap_in_allocator)
        return;
    if (history_is_wanted())
        history_note_write(start, length);
    shadow_fill(start, length, call_stack_owner);
}

static void release_stack(Addr lowest, Addr stack_pointer, UWord kept_bytes)
{
    if (stack_pointer - lowest <= MAX_FOREIGN_FRAME_BYTES ||
        (lowest < stack_pointer && call_stack_on_stack(lowest) &&
         call_stack_on_stack(stack_pointer)))
        shadow_fill(lowest - RED_ZONE_BYTES, stack_pointer - lowest + RED_ZONE_BYTES - kept_bytes,
                    0);
}

static void leave_function(Addr lowest, Addr stack_pointer, UWord result, UWord source)
{
    release_stack(lowest, stack_pointer, 0);
    call_stack_note_return(stack_pointer, result, source);
    heap_note_return(stack_pointer, result);
}

static IRExpr *lane_definitions(UInt index, UInt lanes)
{
    UWord mask = (lanes & 1 ? 0xFFFFFFFFULL : 0) | (lanes & 2 ? 0xFFFFFFFFULL << 32 : 0);
    return IRExpr_Binop(Iop_And64, state_get(state_definitions_field(index)), ir_word(mask));
}

static Use *new_use(const FlowBuilder *builder, UInt register_index, UInt size)
{
    Use *use = memory_permanent(sizeof *use);
    *use = (Use){builder->site, register_index, size};
    return use;
}

static KnownUse *new_known_use(const FlowBuilder *builder, UInt register_index, UInt size)
{
    KnownUse *known = memory_permanent(sizeof *known);
    known->use = (Use){builder->site, register_index, size};
    return known;
}

/* As a frame pointer it has no definition, and nearly every instruction reads it. */
static Bool is_rarely_defined(const Use *use)
{
    return use->size == 0 && use->register_index == frame_register;
}

static Bool can_wait(const FlowBuilder *builder)
{
    return builder->traced->memo_count < MAX_WAITING;
}

static void emit_wait(FlowBuilder *builder, const ProbeTemplate *template, const Use *use,
                      IRExpr *value)
{
    UInt index = builder->traced->memo_count++;
    builder->waiting[index] = use;
    probe_insert(builder->out, value,
                 (Probe){template, (UWord)use, (UWord)&pairs_waiting[index],
                         .helper = pairs_wait_for_memory});
}

static void use_register(FlowBuilder *builder, UInt index, IRExpr *definitions)
{
    if (!builder->instruction->feeds_branch) {
        KnownUse *known = new_known_use(builder, index, 0);
        probe_insert(
            builder->out, definitions,
            (Probe){is_rarely_defined(&known->use) ? &probe_use_rare_register : &probe_use_register,
                    (UWord)known, .helper = pairs_use_register});
        return;
    }
    const Use *use = new_use(builder, index, 0);
    if (can_wait(builder)) {
        emit_wait(builder,
                  is_rarely_defined(use) ? &probe_wait_rare_register : &probe_wait_register, use,
                  definitions);
    } else {
        IR_CALL(builder->out, NULL, pairs_defer_register,
                mkIRExprVec_2(ir_pointer(use), definitions));
        builder->has_deferred = True;
    }
}

static void read_in_project(FlowBuilder *builder, UInt index, UInt lanes)
{
    UInt local = lanes & lanes_of_register(builder->defined, index);
    const Site *definitions = builder->definitions[index];
    for (UInt lane = 0; lane < 2; lane++) {
        Bool repeats = lane == 1 && (local & 1) && definitions[0] == definitions[1];
        if ((local >> lane & 1) && definitions[lane] && !repeats)
            pairs_add_local(builder->traced, definitions[lane], builder->site, index,
                            builder->instruction->feeds_branch);
    }
    if (lanes != local)
        use_register(builder, index, lane_definitions(index, lanes & ~local));
}

static IRExpr *owner(void)
{
    return IRExpr_Unop(Iop_32Uto64, ir_load(Ity_I32, ir_pointer(&call_stack_owner)));
}

static void read_in_system(FlowBuilder *builder, UInt index)
{
    if (!register_is_argument(index) || lanes_of_register(builder->defined, index) ||
        builder->instruction->is_spill)
        return;
    probe_insert(builder->out, state_get(state_definitions_field(index)),
                 (Probe){&probe_system_use_register, .number = index});
    /* Later reads in this block would find the same. */
    builder->already_read |= 1ULL << index;
}

static Lanes written_later(const FlowBuilder *builder)
{
    Lanes lanes = 0;
    const Instruction *end = builder->block->instructions + builder->block->count;
    for (const Instruction *later = builder->instruction + 1; later < end; later++)
        lanes |= later->writes;
    return lanes;
}

static void write_in_project(FlowBuilder *builder, UInt index, UInt lanes, UInt lasting)
{
    Site site = builder->instruction->is_linkage ? 0 : builder->site;
    Int field = state_definitions_field(index);
    for (UInt lane = 0; lane < 2; lane++) {
        if (lanes >> lane & 1)
            builder->definitions[index][lane] = site;
        if (lasting == 1U << lane)
            state_put(builder->out, field + (Int)(lane * sizeof site),
                      IRExpr_Const(IRConst_U32(site)));
    }
    if (lasting == 3)
        state_put(builder->out, field, ir_word((UWord)site << 32 | site));
}

/* System code saves and restores the preserved registers, so the project's definitions stand. */
static void write_in_system(FlowBuilder *builder, UInt index)
{
    if (register_is_preserved(index) || lanes_of_register(builder->defined, index))
        return;
    if (!builder->owner_lanes)
        builder->owner_lanes =
            ir_bind(builder->out, IRExpr_Binop(Iop_Mul64, owner(), ir_word(1ULL << 32 | 1)));
    state_put(builder->out, state_definitions_field(index), builder->owner_lanes);
}

static void watch_stack(FlowBuilder *builder)
{
    IRExpr *now = ir_bind(builder->out, guest_stack_pointer()), *lowest = builder->lowest_stack;
    builder->lowest_stack =
        lowest ? ir_bind(builder->out,
                         IRExpr_ITE(IRExpr_Binop(Iop_CmpLT64U, now, lowest), now, lowest))
               : now;
}

void flow_instruction(FlowBuilder *builder, const Instruction *instruction, Site site)
{
    Bool continues_epilogue = builder->lowest_stack && instruction->is_linkage &&
                              instruction[-1].is_linkage && instruction[-1].may_release_stack;
    builder->instruction = instruction;
    builder->site = site;
    if (instruction->may_release_stack && !continues_epilogue)
        watch_stack(builder);
    Lanes lasting = instruction->writes & ~written_later(builder);
    for (UInt index = 0; index < REGISTER_COUNT; index++) {
        UInt read = lanes_of_register(instruction->reads, index);
        UInt written = lanes_of_register(instruction->writes, index);
        if (read && site)
            read_in_project(builder, index, read);
        else if (read && !(builder->already_read >> index & 1))
            read_in_system(builder, index);
        if (written && site)
            write_in_project(builder, index, written, lanes_of_register(lasting, index));
        else if (written)
            write_in_system(builder, index);
    }
    builder->defined |= instruction->writes;
}

static IRRegArray *float_definitions(void)
{
    return mkIRRegArray(guest_state_bytes + STATE_FIELD(float_definitions), Ity_I64,
                        FLOAT_STACK_DEPTH);
}

static void read_float(const IRExpr *expression, void *context)
{
    if (expression->tag == Iex_GetI && block_is_float_stack(expression->Iex.GetI.descr))
        use_register(
            context, REGISTER_COUNT,
            IRExpr_GetI(float_definitions(), expression->Iex.GetI.ix, expression->Iex.GetI.bias));
}

/* Which register of the floating-point stack an instruction means is known only as it runs. */
void flow_statement(FlowBuilder *builder, const IRStmt *statement)
{
    if (builder->site)
        ir_each_expression(statement, read_float, builder);
    if (statement->tag != Ist_PutI || !block_is_float_stack(statement->Ist.PutI.details->descr))
        return;
    const IRPutI *put = statement->Ist.PutI.details;
    addStmtToIRSB(builder->out,
                  IRStmt_PutI(mkIRPutI(float_definitions(), put->ix, put->bias,
                                       builder->site ? ir_word(builder->site) : owner())));
}

static Int spilled_argument(const FlowBuilder *builder)
{
    for (UInt index = 0; builder->instruction->is_spill && index < REGISTER_COUNT; index++)
        if (lanes_of_register(builder->instruction->reads, index) && register_is_argument(index))
            return (Int)index;
    return -1;
}

static void system_access(FlowBuilder *builder, const Access *access)
{
    IRExpr *size = ir_word(access->size);
    Int spilled = spilled_argument(builder);
    Bool reads_own_state =
        access->base == BASE_CONSTANT || builder->instruction->is_thread_relative;
    if (spilled >= 0)
        IR_CALL(
            builder->out, NULL, pairs_system_spill,
            mkIRExprVec_4(access->address, size, ir_word(spilled), lane_definitions(spilled, 1)));
    else if (access->is_write && access->base != BASE_STACK)
        IR_CALL(builder->out, access->guard, system_store, mkIRExprVec_2(access->address, size));
    else if (!access->is_write && !reads_own_state)
        IR_CALL(builder->out, access->guard, pairs_system_use_memory,
                mkIRExprVec_2(access->address, size));
}

/* The bytes that each of an access's probes covers, or 0 if it needs a call instead. */
static UInt probed_bytes(const Access *access)
{
    Bool is_usual = access->size <= MAX_PROBED_BYTES && __builtin_popcount(access->size) == 1;
    return is_usual && !access->guard ? VG_MIN(access->size, sizeof(UWord)) : 0;
}

static IRExpr *address_within(const Access *access, UInt offset)
{
    return offset ? ir_add(access->address, ir_word(offset)) : access->address;
}

static void define_slowly(UWord sites, Addr start, SizeT length)
{
    shadow_fill(start, length, (Site)sites);
}

static void define_memory(FlowBuilder *builder, const Access *access)
{
    UInt step = probed_bytes(access);
    UWord site = builder->site;
    if (!step)
        IR_CALL(builder->out, access->guard, shadow_fill,
                mkIRExprVec_3(access->address, ir_word(access->size), ir_word(site)));
    for (UInt offset = 0; step && offset < access->size; offset += step)
        probe_insert(builder->out, address_within(access, offset),
                     (Probe){PROBE_OF_SIZE(probe_define, step), site << 32 | site, step,
                             .helper = define_slowly});
}

static void use_memory(FlowBuilder *builder, const Access *access)
{
    UInt step = probed_bytes(access);
    KnownUse *known = new_known_use(builder, 0, step);
    if (!step)
        IR_CALL(builder->out, access->guard, pairs_use_memory,
                mkIRExprVec_3(ir_pointer(known), access->address, ir_word(access->size)));
    for (UInt offset = 0; step && offset < access->size; offset += step)
        probe_insert(builder->out, address_within(access, offset),
                     (Probe){PROBE_OF_SIZE(probe_use, step), (UWord)known,
                             pairs_offset_and_length(offset, access->size),
                             .helper = pairs_use_probed_memory});
}

static void use_memory_for_exit(FlowBuilder *builder, const Access *access)
{
    const Use *use = new_use(builder, 0, probed_bytes(access));
    if (use->size == access->size && can_wait(builder)) {
        emit_wait(builder, PROBE_OF_SIZE(probe_wait, use->size), use, access->address);
    } else {
        IR_CALL(builder->out, access->guard, pairs_defer_memory,
                mkIRExprVec_3(ir_pointer(use), access->address, ir_word(access->size)));
        builder->has_deferred = True;
    }
}

void flow_access(FlowBuilder *builder, const Access *access)
{
    const Instruction *instruction = builder->instruction;
    if (access->is_write ? instruction->writes_no_data : instruction->reads_no_data)
        return;
    if (builder->site && history_is_wanted())
        history_instrument_access(builder->out, access, builder->site);
    if (!builder->site)
        system_access(builder, access);
    else if (access->is_write)
        define_memory(builder, access);
    else if (instruction->feeds_branch)
        use_memory_for_exit(builder, access);
    else
        use_memory(builder, access);
}

static void decide_uses(const FlowBuilder *builder, IRExpr *edge)
{
    for (UInt i = 0; i < builder->traced->memo_count; i++)
        probe_insert(
            builder->out, edge,
            (Probe){is_rarely_defined(builder->waiting[i]) ? &probe_decide_rare : &probe_decide,
                    (UWord)builder->waiting[i], (UWord)&pairs_waiting[i],
                    sizeof(Edge) + i * sizeof(Memo), pairs_decide_waiting});
    if (builder->has_deferred)
        IR_CALL(builder->out, NULL, pairs_decide_deferred, mkIRExprVec_1(edge));
}

void flow_exit(FlowBuilder *builder, IRExpr *edge)
{
    ExitKind exit = builder->block->exit;
    IRExpr *lowest = builder->lowest_stack;
    if (edge)
        decide_uses(builder, edge);
    if (exit == EXIT_RETURN) {
        IR_CALL(builder->out, NULL, leave_function,
                mkIRExprVec_4(lowest, guest_stack_pointer(), guest_result(),
                              lane_definitions(result_register, 1)));
    } else if (lowest) {
        /* After a release, a jump is a tail call or a longjmp: the red zone is dead too. */
        Bool leaves = exit == EXIT_JUMP || exit == EXIT_INDIRECT_JUMP;
        IR_CALL(builder->out, IRExpr_Binop(Iop_CmpLT64U, lowest, guest_stack_pointer()),
                release_stack,
                mkIRExprVec_3(lowest, guest_stack_pointer(), ir_word(leaves ? 0 : RED_ZONE_BYTES)));
    }
}

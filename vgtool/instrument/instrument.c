#include "vgtool/instrument/instrument.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"

#include "vgtool/coverage/paths.h"
#include "vgtool/coverage/static_data.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/flow.h"
#include "vgtool/libc/known_functions.h"
#include "vgtool/options.h"
#include "vgtool/order/history.h"
#include "vgtool/order/outline.h"
#include "vgtool/process/alignment.h"
#include "vgtool/process/differences.h"
#include "vgtool/process/gaps.h"
#include "vgtool/process/long_double.h"

typedef struct {
    IRSB *out;
    const Block *block;
    const Module *module; /* NULL for generated code */
    TracedBlock *traced;  /* NULL outside the project */
    Bool watches_memory, records_pairs, records_paths;
    IgnoredAccesses ignored;
    const Instruction *instruction;
    RtsLocation place; /* of that, or 0 outside the project */
    Site site;
    FlowBuilder flow;
} Translation;

/* Valgrind lends the client one page of its own code, for returning from signal handlers. */
static Bool is_valgrinds(Addr address)
{
    const NSegment *segment = VG_(am_find_nsegment)(address);
    const NSegment *own = VG_(am_find_nsegment)((Addr)instrument_block);
    return segment && own && segment->kind == SkFileC && segment->dev == own->dev &&
           segment->ino == own->ino;
}

static void enter_block(UChar *guest_state, TracedBlock *block, Arrival arrival)
{
    if (LIKELY(!block->is_due)) {
        call_stack_arrive(guest_state, block, arrival);
        return;
    }
    if (arrival != ARRIVAL_DIRECT)
        call_stack_arrive(guest_state, block, arrival);
    outline_note_block(block);
}

static void instrument_entry(Translation *translation)
{
    Addr address = translation->block->instructions[0].address;
    if (!translation->module && !is_valgrinds(address))
        gaps_note(RTS_GAP_GENERATED_CODE);
    if (!modules_traced_at(address))
        return;
    translation->traced =
        edges_instrument_entry(translation->out, translation->block, translation->module,
                               options.record ? enter_block : NULL);
    translation->traced->is_due = translation->records_pairs;
    if (history_is_wanted())
        IR_CALL(translation->out, NULL, history_note_block,
                mkIRExprVec_1(ir_pointer(translation->traced)));
    translation->flow.traced = translation->traced;
    alignment_plan(translation->block, translation->module);
    if (translation->records_paths)
        paths_instrument_entry(translation->out, translation->traced);
}

static UInt instruction_index(const Translation *translation)
{
    return translation->instruction - translation->block->instructions;
}

static void instrument_differences(Translation *translation)
{
    const Instruction *instruction = translation->instruction;
    translation->place = translation->traced ? modules_locate(instruction->address) : 0;
    if (instruction->loads_long_constant)
        differences_instrument(translation->out, RTS_DIFFERENCE_LONG_DOUBLE, translation->place);
    if (!translation->traced)
        return;
    if (instruction->asks_cpu)
        differences_instrument(translation->out, RTS_DIFFERENCE_CPU_FEATURES, translation->place);
    if (instruction->tests_float_exceptions)
        differences_instrument(translation->out, RTS_DIFFERENCE_FLOAT_MODE, translation->place);
    alignment_instrument_registers(translation->out, instruction_index(translation));
}

static void instrument_instruction(Translation *translation, const Instruction *instruction)
{
    if (translation->module) {
        RtsLocation location = module_location(translation->module, instruction->address);
        known_functions_instrument_entry(translation->out, translation->module,
                                         instruction->address);
        translation->ignored =
            known_functions_ignored_at(translation->module, instruction->address);
        translation->site = translation->traced && options.record ? site_at(location) : 0;
    }
    translation->instruction = instruction;
    instrument_differences(translation);
    if (translation->site && history_is_wanted())
        history_instrument_registers(translation->out, instruction, translation->site);
    if (translation->records_pairs)
        flow_instruction(&translation->flow, instruction, translation->site);
}

static void instrument_access(const Access *access, void *context)
{
    Translation *translation = context;
    if (translation->instruction->sets_float_mode)
        differences_instrument_float_mode(translation->out, access->address, translation->place);
    if (translation->traced)
        alignment_instrument_access(translation->out, instruction_index(translation), access);
    if (access->base == BASE_COMPUTED &&
        (translation->ignored == IGNORE_ALL ||
         (translation->ignored == IGNORE_LOADS && !access->is_write)))
        return;
    /* Outside traced code, the only fixed addresses in the project are its stubs' slots. */
    if (translation->traced || access->base == BASE_COMPUTED)
        static_data_instrument(translation->out, access);
    if (translation->records_pairs)
        flow_access(&translation->flow, access);
}

static void instrument_exit(Translation *translation, const IRStmt *statement)
{
    IRSB *out = translation->out;
    const Block *block = translation->block;
    IRExpr *edge = NULL;
    if (block->is_undecodable)
        gaps_instrument(out, RTS_GAP_UNDECODED_INSTRUCTION);
    /* A client request is how a program asks whether it runs on Valgrind. */
    if (translation->traced && block->jump_kind == Ijk_ClientReq)
        differences_instrument(out, RTS_DIFFERENCE_SAW_VALGRIND, translation->place);
    Bool is_indirect = block->exit == EXIT_INDIRECT_JUMP || block->exit == EXIT_INDIRECT_CALL;
    if (translation->traced && is_indirect && !options.record)
        edges_instrument_indirect(out, block, translation->traced, statement->Ist.Put.data);
    else if (translation->traced)
        edge = edges_instrument_exit(out, block, translation->traced,
                                     block->exit == EXIT_BRANCH ? statement->Ist.Exit.guard
                                                                : statement->Ist.Put.data);
    else
        edges_instrument_system_exit(out, block);
    if (translation->records_pairs)
        flow_exit(&translation->flow, edge);
    if (translation->site)
        call_stack_instrument_exit(out, block, translation->site);
    if (translation->records_paths && edge && block->exit != EXIT_CALL &&
        block->exit != EXIT_INDIRECT_CALL)
        paths_instrument_step(out, edge);
}

static void translate_statement(Translation *translation, Int index)
{
    IRStmt *statement = translation->block->ir->stmts[index];
    if (translation->watches_memory)
        access_each(translation->block, statement, instrument_access, translation);
    if (translation->instruction->uses_long_double)
        long_double_instrument(translation->out, statement, translation->place);
    if (translation->records_pairs)
        flow_statement(&translation->flow, statement);
    if (index == translation->block->exit_statement) {
        if (translation->traced && translation->block->exit == EXIT_BRANCH && !options.record) {
            edges_instrument_branch(translation->out, translation->block, translation->traced,
                                    statement);
            return;
        }
        if (statement->tag == Ist_Exit && translation->traced)
            statement->Ist.Exit.guard = ir_bind(translation->out, statement->Ist.Exit.guard);
        instrument_exit(translation, statement);
    }
    addStmtToIRSB(translation->out, statement);
}

IRSB *instrument_block(IRSB *in, const UChar *code)
{
    static Block block;
    block_describe(&block, in, code);
    const Module *module = modules_at(block.instructions[0].address);
    /* Selection compares what the loader reads by its meaning, not by its bytes. */
    Bool is_loader = module && module->is_loader;
    IRSB *out = deepCopyIRSBExceptStmts(in);
    out->jumpkind = block.jump_kind;
    Translation translation = {
        .out = out,
        .block = &block,
        .module = module,
        .watches_memory = !is_loader,
        .records_pairs = !is_loader && (options.record & RTS_RECORD_DEF_USE),
        .records_paths = (options.record & RTS_RECORD_PATHS) != 0,
        .flow = {.out = out, .block = &block},
    };

    /* VEX keeps room here for its check on self-modifying code, and fills it in by position. */
    for (Int i = 0; i < block.instructions[0].first_statement; i++)
        addStmtToIRSB(out, in->stmts[i]);
    for (UInt i = 0; i < block.count; i++) {
        const Instruction *instruction = &block.instructions[i];
        addStmtToIRSB(out, in->stmts[instruction->first_statement]);
        if (i == 0)
            instrument_entry(&translation);
        instrument_instruction(&translation, instruction);
        for (Int k = instruction->first_statement + 1; k < instruction->end_statement; k++)
            translate_statement(&translation, k);
    }
    return out;
}

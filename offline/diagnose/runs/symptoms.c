#include "offline/diagnose/runs/symptoms.h"

#include "offline/diagnose/runs/native_calls.h"

/* Symbols, as the linker knows them. */
static const char *const failure_reporters[] = {RTS_FAILURE_REPORTERS};

/* These judge an assertion, and it has failed if they do not return. */
static const char *const judges[] = {"_assert_*", "UnityAssert*", "_ZN5Catch16AssertionHandler*",
                                     "_ZN7doctest*react*"};

static const char *const writers[] = {"printf",
                                      "fprintf",
                                      "dprintf",
                                      "vprintf",
                                      "vfprintf",
                                      "__printf_chk",
                                      "__*fprintf_chk",
                                      "puts",
                                      "fputs*",
                                      "putchar*",
                                      "putc",
                                      "fputc*",
                                      "fwrite*",
                                      "write",
                                      "writev",
                                      "perror",
                                      "_ZNSo*",
                                      "_ZStls*",
                                      "_ZSt16__ostream_insert*",
                                      "_ZN5Catch16AssertionHandler10handleExpr*",
                                      "_ZN5Catch16AssertionHandler15handleUnaryExpr*"};

static const char *callee_name(const Layout *layout, const Instruction *call)
{
    uint64_t slot = call->target             ? instruction_stub_slot(layout->image, call->target)
                    : call->field_count == 1 ? call->fields[0].value
                                             : 0;
    const Relocation *import = slot ? image_relocation_at(layout->image, slot) : NULL;
    const Symbol *symbol = import ? import->symbol : layout_label_at(layout, call->target);
    return symbol ? symbol->name : NULL;
}

const char *site_callee_name(const Site *site)
{
    if (site->flow < FLOW_JUMP || site->flow > FLOW_INDIRECT_CALL)
        return NULL;
    Instruction call;
    instruction_decode(site_image(site), site->address, &call);
    return callee_name(binary_layout(site->build->origin.binary), &call);
}

static bool is_transfer(RtsEdgeKind kind)
{
    return kind >= RTS_EDGE_JUMP && kind <= RTS_EDGE_INDIRECT_CALL;
}

static void judge_call(SiteTable *site_table, const Run *run, const Coverage *coverage,
                       uint64_t address, Symptoms *assertions, Symptoms *output)
{
    Build *build = run->builds.items[coverage->module - 1];
    SiteId site = site_table_site(site_table, build, address);
    if (!site)
        return;
    const Layout *layout = binary_layout(build->origin.binary);
    Instruction call;
    instruction_decode(layout->image, address, &call);
    const char *name = callee_name(layout, &call);
    bool has_returned = run->inspection.is_native
                            ? ranges_has(&coverage->code, address + call.length)
                            : coverage_return_to(coverage, address + call.length) != NULL;
    bool is_stuck = (call.flow == FLOW_CALL || call.flow == FLOW_INDIRECT_CALL) && !has_returned;
    if (NAME_IS_AMONG(name, failure_reporters) || (is_stuck && NAME_IS_AMONG(name, judges))) {
        if (inspection_has_seen(&run->inspection, coverage->module, address))
            VEC_PUSH(*assertions,
                     (Symptom){SYMPTOM_ASSERTION, site, !NAME_IS_AMONG(name, failure_reporters)});
    } else if (NAME_IS_AMONG(name, writers)) {
        VEC_PUSH(*output, (Symptom){SYMPTOM_OUTPUT, .site = site});
    }
}

static void find_calls(SiteTable *site_table, const Run *run, const Coverage *coverage,
                       Symptoms *assertions, Symptoms *output)
{
    VEC_EACH (edge, coverage->edges)
        if (is_transfer(edge->kind))
            judge_call(site_table, run, coverage, edge->from, assertions, output);
    NativeCalls calls = native_calls_find(run, coverage->module - 1);
    VEC_EACH (call, calls)
        judge_call(site_table, run, coverage, call->from, assertions, output);
    free(calls.items);
}

static void find_ends(SiteTable *site_table, const Run *run, bool by_signal, Symptoms *symptoms)
{
    const Recording *recording = &run->inspection.recording;
    SymptomKind kind = !by_signal                 ? SYMPTOM_EXIT
                       : recording->has_timed_out ? SYMPTOM_TIMEOUT
                                                  : SYMPTOM_SIGNAL;
    VEC_EACH (process, recording->processes) {
        SiteId site = run_site(site_table, run, process->last_place);
        if (site && process->is_killed == by_signal)
            VEC_PUSH(*symptoms, (Symptom){kind, .site = site});
    }
}

Symptoms symptoms_find(SiteTable *site_table, const Run *run)
{
    Symptoms symptoms = {0}, output = {0};
    for (size_t i = 0; i < run->builds.count; i++)
        if (run->builds.items[i])
            find_calls(site_table, run, &run->inspection.coverages.items[i], &symptoms, &output);
    find_ends(site_table, run, true, &symptoms);
    if (symptoms.count == 0) {
        find_ends(site_table, run, false, &symptoms);
        VEC_EACH (symptom, output)
            VEC_PUSH(symptoms, *symptom);
    }
    free(output.items);
    return symptoms;
}

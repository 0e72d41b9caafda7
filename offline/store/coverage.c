#include "offline/store/coverage.h"

#include "dwarf/support/extent.h"

enum {
    MAX_SPARE_RANGES = 1 << 14
};

typedef struct {
    RecordedProcess *process;
    Coverages *coverages;
    Bytes bytes;
} Reader;

/* NULL, counting as damage, if the trace does not list the location's module. */
static Coverage *coverage_of(Reader *reader, RtsLocation location)
{
    uint32_t module = rts_location_module(process_location(reader->process, location));
    reader->bytes.overrun |= module == 0;
    return module ? &reader->coverages->items[module - 1] : NULL;
}

/* Reads the ranges of one module, which follow `end`. Returns the end of the last. */
static RtsLocation read_module_ranges(Bytes *section, RtsLocation end, uint32_t module,
                                      Ranges *into)
{
    /* Working on copies keeps them in registers. A range takes two bytes or more. */
    Bytes bytes = *section;
    into->capacity = into->count + bytes.size / 2 + 1;
    into->items = checked(reallocarray(into->items, into->capacity, sizeof(Range)));
    Range *next = into->items + into->count;
    while (has_more(&bytes)) {
        Bytes rest = bytes;
        RtsLocation start = end + take_number(&rest);
        if (rts_location_module(start) != module)
            break;
        uint64_t length = take_below(&rest, 1ULL << RTS_OFFSET_BITS);
        *next = (Range){rts_location_offset(start), rts_location_offset(start) + length};
        next += length > 0;
        end = start + length;
        bytes = rest;
    }
    into->count = next - into->items;
    /* Room for the rest of a large section, in each of many modules, would add up. */
    if (into->capacity - into->count > MAX_SPARE_RANGES) {
        into->capacity = into->count + 1;
        into->items = checked(reallocarray(into->items, into->capacity, sizeof(Range)));
    }
    *section = bytes;
    return end;
}

static Ranges *ranges_for(Coverage *coverage, RtsSection section)
{
    return section == RTS_SECTION_CODE           ? &coverage->code
           : section == RTS_SECTION_ASSUMED_CODE ? &coverage->assumed
           : section == RTS_SECTION_INITIAL_DATA ? &coverage->initial
                                                 : &coverage->pointed;
}

static void read_ranges(Reader *reader, RtsSection section)
{
    uint32_t module = 0;
    for (RtsLocation end = 0; has_more(&reader->bytes);) {
        Bytes first = reader->bytes;
        RtsLocation start = end + take_number(&first);
        Coverage *coverage = coverage_of(reader, start);
        reader->bytes.overrun |= rts_location_module(start) <= module;
        module = rts_location_module(start);
        if (coverage)
            end = read_module_ranges(&reader->bytes, end, module, ranges_for(coverage, section));
    }
}

static void read_edges(Reader *reader)
{
    for (RtsLocation key = 0; has_more(&reader->bytes);) {
        uint64_t tag = take_below(&reader->bytes, 2ULL * RTS_EDGE_LIMIT);
        key += take_signed(&reader->bytes);
        CoveredEdge edge = {.kind = tag / 2, .is_repeated = tag % 2};
        bool has_source = edge.kind < RTS_EDGE_RETURN;
        edge.from = has_source ? rts_location_offset(key) : 0;
        edge.to =
            process_location(reader->process, key + (has_source ? take_signed(&reader->bytes) : 0));
        Coverage *coverage = coverage_of(reader, key);
        if (coverage)
            VEC_PUSH(coverage->edges, edge);
    }
}

static void read_paths(Reader *reader)
{
    VEC(uint32_t) ancestors = {0};
    Coverage *coverage = NULL;
    while (has_more(&reader->bytes)) {
        ancestors.count = take_below(&reader->bytes, ancestors.count + 1);
        PathStep step = {.kind = RTS_EDGE_ENTRY};
        if (ancestors.count == 0) {
            RtsLocation start = take_number(&reader->bytes);
            coverage = coverage_of(reader, start);
            step.to = rts_location_offset(start);
        } else if (coverage) {
            PathStep *parent = &coverage->steps.items[ancestors.items[ancestors.count - 1]];
            step.kind = take_below(&reader->bytes, RTS_EDGE_RETURN);
            step.from = parent->to + take_signed(&reader->bytes);
            step.to = step.from + take_signed(&reader->bytes);
            step.sibling = parent->first_child;
            parent->first_child = coverage->steps.count + 1;
        }
        if (!coverage)
            break;
        VEC_PUSH(ancestors, coverage->steps.count);
        VEC_PUSH(coverage->steps, step);
    }
    free(ancestors.items);
}

static bool read_section(Reader *reader, RtsSection section, Error *error)
{
    reader->bytes = container_section(&reader->process->trace, section);
    if (section == RTS_SECTION_EDGES)
        read_edges(reader);
    else if (section == RTS_SECTION_PATHS)
        read_paths(reader);
    else
        read_ranges(reader, section);
    return container_check(&reader->process->trace, &reader->bytes, error);
}

static void normalise_ranges(Coverage *coverage)
{
    ranges_normalise(&coverage->code);
    ranges_normalise(&coverage->assumed);
    ranges_normalise(&coverage->initial);
    ranges_normalise(&coverage->pointed);
}

bool coverage_load_ranges(Recording *recording, Coverages *coverages, Error *error)
{
    *coverages = (Coverages){0};
    for (size_t i = 0; i < recording->modules.count; i++)
        VEC_PUSH(*coverages,
                 (Coverage){.module = i + 1, .is_native = recording_is_native(recording)});
    VEC_EACH (process, recording->processes) {
        Reader reader = {.process = process, .coverages = coverages};
        if (!read_section(&reader, RTS_SECTION_CODE, error) ||
            !read_section(&reader, RTS_SECTION_ASSUMED_CODE, error) ||
            !read_section(&reader, RTS_SECTION_INITIAL_DATA, error) ||
            !read_section(&reader, RTS_SECTION_POINTED_DATA, error))
            return false;
    }
    VEC_EACH (coverage, *coverages)
        normalise_ranges(coverage);
    return true;
}

bool coverage_load_edges(Recording *recording, Coverages *coverages, Error *error)
{
    bool has_paths = recording->recorded & RTS_RECORD_PATHS;
    size_t tracing_processes = 0;
    VEC_EACH (process, recording->processes) {
        Reader reader = {.process = process, .coverages = coverages};
        if (!read_section(&reader, RTS_SECTION_EDGES, error) ||
            !read_section(&reader, RTS_SECTION_PATHS, error))
            return false;
        if (process->trace.sections[RTS_SECTION_CODE].size > 0) {
            tracing_processes++;
            has_paths &= process->trace.sections[RTS_SECTION_PATHS].size > 0;
        }
    }
    VEC_EACH (coverage, *coverages) {
        coverage->has_paths = has_paths && !coverage->is_native;
        coverage->is_one_process = tracing_processes == 1 && !coverage->is_native;
    }
    coverage_finish(coverages);
    return true;
}

bool coverage_load(Recording *recording, Coverages *coverages, Error *error)
{
    return coverage_load_ranges(recording, coverages, error) &&
           coverage_load_edges(recording, coverages, error);
}

static int compare_edges(const void *left, const void *right)
{
    return covered_edge_order(left, right);
}

/* A trace has its returns and entries among the other edges. Taking them out, each kind in its
 * order, leaves nothing to sort. */
static void put_sourceless_first(Coverage *coverage)
{
    size_t starts[3] = {0}, count = coverage->edges.count;
    VEC_EACH (edge, coverage->edges) {
        starts[1] += edge->kind == RTS_EDGE_RETURN;
        starts[2] += edge->kind >= RTS_EDGE_RETURN;
    }
    if (starts[2] == 0)
        return;
    CoveredEdge *sorted = allocate(count, sizeof *sorted);
    VEC_EACH (edge, coverage->edges)
        sorted[starts[edge->kind < RTS_EDGE_RETURN ? 2 : edge->kind != RTS_EDGE_RETURN]++] = *edge;
    free(coverage->edges.items);
    coverage->edges.items = sorted;
    coverage->edges.capacity = count;
}

static void merge_edges(Coverage *coverage)
{
    put_sourceless_first(coverage);
    VEC_SORT(coverage->edges, compare_edges);
    size_t kept = 0;
    VEC_EACH (edge, coverage->edges) {
        if (kept > 0 && compare_edges(edge, &coverage->edges.items[kept - 1]) == 0)
            coverage->edges.items[kept - 1].is_repeated = true;
        else
            coverage->edges.items[kept++] = *edge;
    }
    coverage->edges.count = kept;
}

static void merge_arrivals(Coverage *coverage)
{
    extents_sort(EXTENTS(coverage->arrivals));
    size_t kept = 0;
    VEC_EACH (arrival, coverage->arrivals) {
        Arrival *last = kept ? &coverage->arrivals.items[kept - 1] : NULL;
        if (last && arrival->start == last->start) {
            last->kinds |= arrival->kinds;
            last->from_other_modules += arrival->from_other_modules;
        } else {
            coverage->arrivals.items[kept++] = *arrival;
        }
    }
    coverage->arrivals.count = kept;
}

void coverage_finish(Coverages *coverages)
{
    VEC_EACH (coverage, *coverages) {
        coverage->arrivals.count = 0;
        normalise_ranges(coverage);
        merge_edges(coverage);
    }
    VEC_EACH (coverage, *coverages) {
        VEC_EACH (edge, coverage->edges) {
            uint32_t module = rts_location_module(edge->to);
            uint64_t to = rts_location_offset(edge->to);
            Coverage *target = module ? &coverages->items[module - 1] : NULL;
            if (edge->kind >= RTS_EDGE_INDIRECT_JUMP && target && ranges_has(&target->code, to))
                VEC_PUSH(target->arrivals,
                         (Arrival){to, to + 1, 1U << edge->kind,
                                   target == coverage ? 0 : 1 + edge->is_repeated});
        }
    }
    VEC_EACH (coverage, *coverages)
        merge_arrivals(coverage);
}

void coverage_free(Coverages *coverages)
{
    VEC_EACH (coverage, *coverages) {
        free(coverage->code.items);
        free(coverage->assumed.items);
        free(coverage->initial.items);
        free(coverage->pointed.items);
        free(coverage->edges.items);
        free(coverage->arrivals.items);
        free(coverage->steps.items);
    }
    free(coverages->items);
}

size_t coverage_bytes(const Coverages *coverages)
{
    size_t bytes = 0;
    VEC_EACH (coverage, *coverages)
        bytes += (coverage->code.count + coverage->assumed.count + coverage->initial.count +
                  coverage->pointed.count) *
                     sizeof(Range) +
                 coverage->edges.count * sizeof(CoveredEdge) +
                 coverage->steps.count * sizeof(PathStep);
    return bytes;
}

static size_t first_edge_from(const Coverage *coverage, CoveredEdge least)
{
    size_t low = 0, high = coverage->edges.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_edges(&coverage->edges.items[middle], &least) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const CoveredEdge *coverage_edges_from(const Coverage *coverage, uint64_t from, RtsEdgeKind kind,
                                       size_t *count)
{
    const CoveredEdge *edges = coverage->edges.items;
    size_t first = first_edge_from(coverage, (CoveredEdge){.from = from, .kind = kind}),
           end = first;
    while (end < coverage->edges.count && edges[end].from == from && edges[end].kind == kind)
        end++;
    *count = end - first;
    return *count ? edges + first : NULL;
}

const CoveredEdge *coverage_return_to(const Coverage *coverage, uint64_t address)
{
    CoveredEdge wanted = {.kind = RTS_EDGE_RETURN, .to = rts_location(coverage->module, address)};
    size_t index = first_edge_from(coverage, wanted);
    bool found =
        index < coverage->edges.count && compare_edges(&coverage->edges.items[index], &wanted) == 0;
    return found ? &coverage->edges.items[index] : NULL;
}

unsigned coverage_arrivals_at(const Coverage *coverage, uint64_t address)
{
    const Arrival *arrival = extents_find(EXTENTS(coverage->arrivals), address);
    return arrival ? arrival->kinds : 0;
}

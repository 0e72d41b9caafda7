#include "offline/diagnose/impact/differences.h"

#include "offline/diagnose/impact/delta.h"

static Involvement involvement_of(const Differences *differences, NodeId node, Reach reach)
{
    return reach.is_start                        ? LINE_DIRECT
           : reach.pass == PASS_FIRST            ? LINE_STRONG
           : reach.pass == PASS_SECOND           ? LINE_WEAK
           : bits_have(differences->delta, node) ? LINE_KEPT
                                                 : LINE_SKIPPED;
}

static void note_statement(Differences *differences, NodeId node, LineId line)
{
    const Comparison *comparison = &differences->comparison;
    Reach reach =
        reach_either(comparison_reach(comparison, SIDE_NEW, node),
                     graph_slice_reach_channels(&comparison->versions[SIDE_NEW].affected, node));
    LineInvolvement *known = &differences->involvements[line];
    if (known->involvement == LINE_NO_STATEMENT) {
        VEC_PUSH(differences->statements, line);
        known->distance = UINT32_MAX;
    }
    known->involvement = greater(known->involvement, involvement_of(differences, node, reach));
    known->distance = reach.pass ? lesser(known->distance, reach.distance) : known->distance;
}

bool differences_find(Differences *differences, const Revision *revision, const Scope *scope,
                      Error *error)
{
    *differences = (Differences){0};
    SourceLines *lines = differences->lines;
    for (Side side = SIDE_OLD; side < SIDES; side++)
        source_lines_init(&lines[side], scope);
    ComparisonOptions options = {revision->origins, .lines = {&lines[SIDE_OLD], &lines[SIDE_NEW]}};
    if (!comparison_make(&differences->comparison, &options, error))
        return false;
    const Program *program = program_on(&differences->comparison, SIDE_NEW);
    differences->delta = find_delta(&differences->comparison);
    differences->involvements = allocate(lines[SIDE_NEW].count, sizeof(LineInvolvement));
    for (NodeId id = 0; id < program->nodes.count; id++)
        if (node_is_statement(program, id) && node_is_in_scope(program, id))
            note_statement(differences, id, program->nodes.items[id].line);
    source_lines_sort(&lines[SIDE_NEW], &differences->statements);
    VEC_EACH (line, differences->statements)
        differences->counts[differences->involvements[*line].involvement]++;
    return true;
}

void differences_free(Differences *differences)
{
    comparison_free(&differences->comparison);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        source_lines_free(&differences->lines[side]);
    free(differences->delta);
    free(differences->involvements);
    free(differences->statements.items);
}

/* Answers debug-information queries from standard input, one line of output for each.
 *
 *     debuginfo_probe FILE [ORIGINAL_PATH]
 *
 *     places PC [CAPACITY]                 function|file|line, with a tab between places
 *     gap PC                               the obstacle to lines or variables
 *     static ADDRESS SIZE
 *     register PC REG
 *     slot PC CFA_OFFSET SIZE
 *     *static ADDRESS OFFSET SIZE
 *     *register PC REG OFFSET SIZE
 *     *slot PC CFA_OFFSET OFFSET SIZE
 *
 * Numbers are written as in C. What is unknown is printed as `?`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dwarf/obstacles.h"

enum {
    MAX_PLACES = 64,
    MAX_NUMBERS = 4
};

static const char *or_unknown(const char *text)
{
    return text ? text : "?";
}

static void print_places(DebugInfo *info, uint64_t pc, size_t capacity)
{
    SourcePlace chain[MAX_PLACES];
    size_t count = debuginfo_places(info, pc, chain,
                                    capacity && capacity < MAX_PLACES ? capacity : MAX_PLACES);
    for (size_t i = 0; i < count; i++)
        printf("%s%s|%s|%u", i ? "\t" : "", or_unknown(chain[i].function),
               or_unknown(chain[i].file), chain[i].line);
    puts(count ? "" : "?");
}

static bool answer(DebugInfo *info, const char *query, const uint64_t *n)
{
    const char *name;
    if (strcmp(query, "places") == 0) {
        print_places(info, n[0], n[1]);
        return true;
    }
    if (strcmp(query, "gap") == 0)
        name = debuginfo_gap_at(info, n[0]).obstacle;
    else if (strcmp(query, "static") == 0)
        name = debuginfo_name_static(info, n[0], n[1]);
    else if (strcmp(query, "register") == 0)
        name = debuginfo_name_register(info, n[0], (unsigned)n[1]);
    else if (strcmp(query, "slot") == 0)
        name = debuginfo_name_frame_slot(info, n[0], (int64_t)n[1], n[2]);
    else if (strcmp(query, "*static") == 0)
        name = debuginfo_name_through_static(info, n[0], (int64_t)n[1], n[2]);
    else if (strcmp(query, "*register") == 0)
        name = debuginfo_name_through_register(info, n[0], (unsigned)n[1], (int64_t)n[2], n[3]);
    else if (strcmp(query, "*slot") == 0)
        name = debuginfo_name_through_frame_slot(info, n[0], (int64_t)n[1], (int64_t)n[2], n[3]);
    else
        return false;
    puts(or_unknown(name));
    return true;
}

int main(int argc, char **argv)
{
    if (argc != 2 && argc != 3) {
        fputs("usage: debuginfo_probe FILE [ORIGINAL_PATH] < QUERIES\n", stderr);
        return 2;
    }
    DebugInfo *info = debuginfo_open(argv[1], argv[argc - 1]);
    if (!info) {
        fprintf(stderr, "%s: not a readable ELF file\n", argv[1]);
        return 1;
    }
    char line[256];
    bool understood = true;
    while (understood && fgets(line, sizeof line, stdin)) {
        char *query_end = line + strcspn(line, " \n"), *rest = query_end;
        uint64_t numbers[MAX_NUMBERS];
        for (int i = 0; i < MAX_NUMBERS; i++)
            numbers[i] = strtoull(rest, &rest, 0);
        *query_end = '\0';
        understood = answer(info, line, numbers);
    }
    if (!understood)
        fprintf(stderr, "unknown query: %s\n", line);
    debuginfo_close(info);
    return understood ? 0 : 2;
}

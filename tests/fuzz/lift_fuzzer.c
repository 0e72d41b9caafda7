/* Reading a binary's debug information, and lifting its code for data-flow analysis. */
#include "offline/dataflow/ir/program.h"
#include "tests/fuzz/harness.h"

static void lift(Binary *binary)
{
    Scope scope = {.root = "/"};
    SourceLines lines;
    source_lines_init(&lines, &scope);
    LiftOptions options = {.origin = {binary, binary->path, scope.root, scope.root},
                           .lines = &lines};
    Program program;
    program_lift(&program, &options, &(Error){0});
    program_free(&program);
    source_lines_free(&lines);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Binaries binaries = {0};
    put_file("program", data, size);
    Binary *binary = binaries_open(&binaries, "program", NULL);
    if (!binary->problem)
        lift(binary);
    binaries_free(&binaries);
    return 0;
}

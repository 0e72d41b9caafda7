/* Finds the inputs that hold the arguments of a call into a library. Private to this folder. */
#ifndef OFFLINE_DATAFLOW_IR_LIBRARY_ARGUMENTS_H
#define OFFLINE_DATAFLOW_IR_LIBRARY_ARGUMENTS_H

#include "offline/dataflow/ir/program.h"

enum {
    MAX_ARGUMENTS = 64
};

/* It borrows the program. */
typedef struct {
    Program *program;
    const Call *call;
    size_t count;
    struct {
        char letter;  /* of library.h; a format has been replaced by what it asks for */
        Input *input; /* NULL if it is not known */
    } items[MAX_ARGUMENTS];
    unsigned integers, floats, words; /* how many ports of each kind are taken */
} Arguments;

void list_arguments(Arguments *arguments, Program *program, const Call *call);

/* How many integer ports a call seems to fill, going by the instructions before it. */
unsigned guess_integer_ports(const Program *program, const Call *call);

#endif

/* The library calls by which a program asks about its surroundings, and that make no system call.
 */
#ifndef VGTOOL_LIBC_INQUIRIES_H
#define VGTOOL_LIBC_INQUIRIES_H

#include "pub_tool_basics.h"

typedef enum {
    INQUIRY_GETENV,
    INQUIRY_SETENV,
    INQUIRY_GETAUXVAL,
    INQUIRY_SYSCONF,
    INQUIRY_CPU_FEATURE,
    INQUIRY_FLOAT_EXCEPTIONS,
    INQUIRY_THREAD_STACK,
    INQUIRY_DEBUGGER, /* a test framework's */
    INQUIRY_BREAK
} Inquiry;

/* Such a function has just been entered, with these first and third arguments. */
void inquiries_note(UWord inquiry, Addr stack_pointer, UWord first, UWord third);

/* So has one that compares strings. That is how a program searches `environ` by itself. */
void inquiries_note_comparison(Addr stack_pointer, Addr left, Addr right, SizeT limit);

#endif

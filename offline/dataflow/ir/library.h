/* What the common functions of the C and C++ libraries do with their arguments. */
#ifndef OFFLINE_DATAFLOW_IR_LIBRARY_H
#define OFFLINE_DATAFLOW_IR_LIBRARY_H

#include <stdbool.h>

typedef enum {
    RETURNS_NUMBER,
    RETURNS_FIRST,
    RETURNS_INSIDE_FIRST,
    RETURNS_NEW,
    RETURNS_NEW_FILLED,
    RETURNS_FIRST_OR_NEW,
    RETURNS_TEXT, /* a pointer to the characters of its first, a C++ string */
    RETURNS_FIRST_OR_TEXT,
    RETURNS_LINK, /* its first, or a node that this is linked to */
    RETURNS_CONSTANTS,
    RETURNS_ARGUMENTS,
    RETURNS_SYSTEM,
    RETURNS_ANYTHING
} LibraryResult;

enum {
    LIBRARY_READS_SYSTEM = 1,
    LIBRARY_WRITES_SYSTEM = 2,
    LIBRARY_COPIES = 4, /* what its second argument points to, into its first */
    LIBRARY_EXITS = 8,
    LIBRARY_THROWS = 16, /* and never returns */
    LIBRARY_SETS_JUMP = 32,
    LIBRARY_UNKNOWN = 64,
    LIBRARY_STARTS_THREAD = 128,
    LIBRARY_MAY_THROW = 256,
    LIBRARY_IS_STREAM = 512, /* it may call the members of a stream buffer that the program has */
    LIBRARY_SETS_TEXT = 1024 /* its first, a C++ string, gets the second for its characters */
};

/* `arguments` has a letter for each:
 *
 *   -  a number, or a pointer that is not followed    d  a floating-point number
 *   r  reads a string      w  may write one           b  both
 *   R  reads memory        W  writes it               o  may write it
 *   #  how many bytes those three take                F  a stream
 *   f  a printf format     s  a scanf format          v  a va_list
 *   e  gets a pointer into the first argument         k  anything, and may keep it
 *   K  is only kept        1, 2, 4, 8  writes so many bytes, or leaves them
 *
 * and for the C++ library:
 *
 *   N  constructs a string    T  reads one    U  updates one    S  constructs a stream
 *   M  a string whose characters move into the first      X  the same, both ways
 *   L  a node of a list, and  B  one of a tree; it links all of them to each other
 *
 * A `?` before the last letter gives that to all further arguments. */
typedef struct {
    const char *names; /* with spaces around each; one that ends in * is a prefix */
    const char *arguments;
    LibraryResult result;
    unsigned traits;
} Library;

/* The name of any function of the binary that is not in the lifted part. */
#define LEFT_OUT_FUNCTION "(left-out)"

/* Never NULL: an unknown function, or a NULL name, gets a summary that allows anything. */
const Library *library_named(const char *name);

bool library_returns(const Library *library);
bool library_may_throw(const Library *library, const char *name);

#endif

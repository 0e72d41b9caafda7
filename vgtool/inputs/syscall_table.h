/* What each system call means for the files that a test uses.
 *
 * This is plain data for any recorder: it needs no libc and none of Valgrind's headers, and has the
 * kernel's numbers itself. Each instruction set has one table. A number that the table lacks is a
 * call that could do anything.
 */
#ifndef VGTOOL_INPUTS_SYSCALL_TABLE_H
#define VGTOOL_INPUTS_SYSCALL_TABLE_H

#include <stddef.h>
#include <stdint.h>

/* A comment says what the `detail` argument holds. */
typedef enum {
    RTS_CALL_NO_FILES,  /* or only a descriptor, in a way that opening it has accounted for */
    RTS_CALL_OPENS,     /* the O_ flags */
    RTS_CALL_OPENS_HOW, /* the address of a struct open_how */
    RTS_CALL_CREATES,
    RTS_CALL_LOOKS,         /* it depends on what kind of thing is there, and on no more */
    RTS_CALL_STATS,         /* it also tells the size or the date */
    RTS_CALL_CHECKS_ACCESS, /* R_OK, W_OK and X_OK */
    RTS_CALL_LISTS,
    RTS_CALL_READS_LINK,
    RTS_CALL_READS_ATTRIBUTES,
    RTS_CALL_TRUNCATES, /* the length */
    RTS_CALL_SETS_MODE, /* the mode */
    RTS_CALL_TOUCHES,   /* it sets dates or attributes */
    RTS_CALL_MAKES_NODE,
    RTS_CALL_MAKES_FOLDER,
    RTS_CALL_MAKES_SYMLINK,
    RTS_CALL_LINKS,   /* the AT_ flags, if the call has any */
    RTS_CALL_RENAMES, /* the RENAME_ flags, if the call has any */
    RTS_CALL_REMOVES,
    RTS_CALL_EXECUTES,      /* the arguments and the environment follow the path */
    RTS_CALL_BINDS,         /* a socket address; its length follows */
    RTS_CALL_CONNECTS,      /* the same */
    RTS_CALL_SENDS,         /* the address of a struct msghdr */
    RTS_CALL_SENDS_MANY,    /* the address of an array of struct mmsghdr; its length follows */
    RTS_CALL_RECEIVES,      /* as for sending */
    RTS_CALL_RECEIVES_MANY, /* as for sending */
    /* Once it has succeeded, files can be used without their paths, or paths lead elsewhere. */
    RTS_CALL_HIDES_FILES
} RtsCallEffect;

/* The arguments that name a file, counted from 1; 0 stands for none. A path without a descriptor
 * starts at the current folder. A descriptor without a path, or with an empty one, is the file. */
typedef struct {
    uint8_t descriptor, path;
} RtsFileArguments;

typedef struct {
    const char *name;
    RtsCallEffect effect;
    RtsFileArguments file, target; /* a target is the new name in a link or a rename */
    uint8_t detail;                /* an argument, counted likewise */
} RtsSyscall;

#include "vgtool/amd64/syscall_rows.h"

/* NULL if the call is unknown. */
static inline const RtsSyscall *rts_syscall(uint64_t number)
{
    size_t count = sizeof rts_syscall_rows / sizeof *rts_syscall_rows;
    return number < count && rts_syscall_rows[number].name ? &rts_syscall_rows[number] : NULL;
}

/* NULL if the call is unknown. */
static inline const char *rts_syscall_name(unsigned number)
{
    return rts_syscall(number) ? rts_syscall(number)->name : NULL;
}

#endif

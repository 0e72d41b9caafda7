/* The flags of open() that differ between processors, and that not every Valgrind's headers have.
 */
#ifndef VGTOOL_AMD64_OPEN_FLAGS_H
#define VGTOOL_AMD64_OPEN_FLAGS_H

enum {
    OPEN_FOLDER_ONLY = 0200000, /* O_DIRECTORY, which is part of O_TMPFILE */
    OPEN_NO_FOLLOW = 0400000,   /* O_NOFOLLOW */
    OPEN_PATH_ONLY = 010000000  /* O_PATH */
};

#endif

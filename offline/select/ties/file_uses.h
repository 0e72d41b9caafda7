/* What a test does with files, as far as another test could notice it or be noticed.
 *
 * A file has several aspects, which are read and written apart: appending to a log writes its
 * content, but neither its existence nor its folder's entries.
 */
#ifndef OFFLINE_SELECT_TIES_FILE_USES_H
#define OFFLINE_SELECT_TIES_FILE_USES_H

#include "offline/select/inputs/file_cache.h"
#include "offline/select/inputs/outputs.h"

typedef enum {
    ASPECT_CONTENT, /* with the size, the date and the attributes */
    ASPECT_EXISTENCE,
    ASPECT_ENTRIES,  /* of a folder */
    ASPECT_VACANCIES /* the names that a folder lacks, which are up to the test that made it */
} Aspect;

enum {
    USE_READS = 1,
    /* It looked at a name that it went on to take for itself, or listed a folder that it writes in.
     * Tests that share scratch space do that, and mind only what the others leave there. */
    USE_GLANCES = 2,
    USE_READS_BACK = 4, /* what it wrote itself */
    USE_MISSES = 8,     /* it read, and found nothing there */

    USE_WRITES = 16,
    USE_RESETS = 32,   /* what it leaves does not depend on what was there */
    USE_LASTS = 64,    /* it leaves things otherwise than it found them */
    USE_REMOVES = 128, /* the file is gone afterwards */
    USE_MAKES_FOLDER = 256,
    USE_SWEEPS = 512 /* it lists the folder, and removes files of other tests from it */
};

typedef struct {
    const FileState *file;
    uint16_t aspect; /* an Aspect */
    uint16_t bits;   /* USE_ bits */
} FileUse;

typedef VEC(FileUse) FileUses;

/* Adds the uses of a recording that `file_cache` has entered. One aspect may get several. */
void file_uses_add(FileUses *uses, FileCache *file_cache, const Outputs *outputs);

#endif

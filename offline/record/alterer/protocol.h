/* How rts-offline talks to rtscov-alter, which runs a command on altered code:
 *
 *     rtscov-alter REPORT OUTPUT_LIMIT [PATH OFFSET FROM_ENTRY BYTES]... -- COMMAND...
 *
 * Whenever a process of the command loads the file at PATH, the hexadecimal BYTES replace those
 * from that OFFSET, in the process's own copy of the page. In a program they lie FROM_ENTRY bytes
 * after its entry point. No file is written.
 *
 * The command is killed once it has printed more than OUTPUT_LIMIT bytes, and none of its processes
 * outlives the first. An AlteredReport is written to the descriptor REPORT.
 */
#ifndef OFFLINE_RECORD_ALTERER_PROTOCOL_H
#define OFFLINE_RECORD_ALTERER_PROTOCOL_H

#include <stdbool.h>

#define ALTERER_FILE "rtscov-alter"

typedef struct {
    int wait_status;
    int obstacle; /* an errno value, if the command could not be traced or its code not written */
    bool has_ended;
    bool has_loaded;               /* one of the files */
    bool has_crashed, has_aborted; /* any of its processes */
} AlteredReport;

#endif

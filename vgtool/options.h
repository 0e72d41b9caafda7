/* The recorder's command line. Strings point into Valgrind's arguments and live for the run. */
#ifndef VGTOOL_OPTIONS_H
#define VGTOOL_OPTIONS_H

#include "pub_tool_basics.h"

typedef struct {
    const HChar *store;         /* NULL unless given */
    const HChar *test_name;     /* NULL unless given */
    const HChar *definition;    /* from rts-offline, for the head; NULL unless given */
    const HChar *shell_line;    /* the same: the line for `sh -c` that the command stands for */
    UInt record;                /* RTS_RECORD_ bits */
    const HChar *resume;        /* set by the recorder for itself across exec; otherwise NULL */
    const HChar *own_variables; /* see variables.h: hashes of names, each before a comma; or NULL */
    Int server_socket;          /* from rts-offline; 0 unless this was started as a server */
    UInt server_delay_ms;       /* how long that may keep a test waiting, to spare later ones */
} Options;

extern Options options;

void options_register(void);

/* False if the option is not the recorder's. Exits with a message if its value is wrong. */
Bool options_read(const HChar *argument);

#endif

/* How a launcher asks a recorder that was started with --serve to run one test. Both come from the
 * same build. This header needs no libc.
 *
 * On the recorder's socket the launcher sends one byte with the descriptors below. On the
 * connection it then sends a uint32_t and that many bytes: the words of the `valgrind` command that
 * would record the test, each ending in NUL. Two replies follow, STARTED and ENDED. Anything but
 * the first means that nothing has run. Closing the connection before the second kills the test.
 */
#ifndef VGTOOL_FORKSERVER_SERVER_PROTOCOL_H
#define VGTOOL_FORKSERVER_SERVER_PROTOCOL_H

#include <stdint.h>

enum {
    SERVER_STANDARD_STREAMS = 3, /* these come first */
    SERVER_CONNECTION = SERVER_STANDARD_STREAMS,
    SERVER_DESCRIPTOR_COUNT
};

typedef struct {
    enum {
        SERVER_STARTED, /* the value is the test's process, which leads its own group */
        SERVER_ENDED    /* the value is its wait status */
    } event;
    int32_t value;
} ServerReply;

/* The recorder's exit status if a new one could serve the same command. */
#define SERVER_RETIRED 0

#endif

/* How case_servers.c and the library that it preloads agree.
 *
 * A server is started as its cases are, but its arguments only hold room for theirs. The first
 * starts with the number of its socket. It sends an int, 0, once it has got to `main`. A request is
 * one packet: the arguments, each with its NUL, and the three standard streams. The answer is an
 * int: the case's process, which is a child of the server's parent, or else minus an errno value.
 */
#ifndef OFFLINE_RECORD_PRELOAD_CASE_SERVER_H
#define OFFLINE_RECORD_PRELOAD_CASE_SERVER_H

#define CASE_SERVER_FILE "rtscov-fork-cases.so"

enum {
    CASE_SERVER_STREAMS = 3
};

#endif

/* The part of Valgrind's library for tools that vgtool/base, vgtool/inputs and vgtool/trace call,
 * on top of the C library. Valgrind's own headers declare it. Its memory is malloc's.
 */
#ifndef OFFLINE_RECORD_TRACER_TOOL_LIBRARY_H
#define OFFLINE_RECORD_TRACER_TOOL_LIBRARY_H

/* Takes note of the current folder and the environment. */
void tool_library_start(void);

#endif

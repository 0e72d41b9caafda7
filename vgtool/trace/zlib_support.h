/* What zlib needs of a program that has no C library. */
#ifndef VGTOOL_TRACE_ZLIB_SUPPORT_H
#define VGTOOL_TRACE_ZLIB_SUPPORT_H

/* Call in a thread before it uses zlib. */
void zlib_prepare(void);

#endif

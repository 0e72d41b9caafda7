/* Summaries for the strings, streams and exceptions of libstdc++. They have hundreds of overloads,
 * so each summary is worked out from the parameters in the function's mangled name. The templates
 * that a program instantiates itself need none: they are lifted like its own code. */
#ifndef OFFLINE_DATAFLOW_IR_CXX_LIBRARY_H
#define OFFLINE_DATAFLOW_IR_CXX_LIBRARY_H

#include "offline/dataflow/ir/library.h"

/* NULL for any other function, and for one that takes an object of another class. The caller frees
 * it, as one block. */
Library *cxx_library_new(const char *name);

#endif

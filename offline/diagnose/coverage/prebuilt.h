/* Code that comes ready built with the compiler or with a test framework, known by its names. It
 * often has no debug information, and nobody means to cover it. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_PREBUILT_H
#define OFFLINE_DIAGNOSE_COVERAGE_PREBUILT_H

#include "dwarf/obstacles.h"

typedef enum {
    SUPPLIER_UNKNOWN,
    SUPPLIER_COMPILER,
    SUPPLIER_FRAMEWORK
} Supplier;

Supplier function_supplier(const FunctionSymbol *function);
bool library_is_prebuilt(const char *path);

#endif

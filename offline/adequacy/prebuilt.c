#include "offline/adequacy/prebuilt.h"

#include <fnmatch.h>
#include <string.h>

#include "offline/base/memory.h"

/* Each list has wildcards, with a bar between them. */

/* Start-up code, libgcc, libc_nonshared.a, thunks, and the names that C and C++ reserve. */
static const char compiler_functions[] =
    "__*|_[A-Y]*|_start|_init|_fini|_dl_*|frame_dummy|register_tm_clones|deregister_tm_clones|"
    "atexit|at_quick_exit|pthread_atfork|set_fast_math|std::*|operator new*|operator delete*|"
    "*virtual thunk to *|covariant return thunk to *|TLS * function for *|"
    "has_cpu_feature|set_cpu_feature|get_available_features";
static const char compiler_files[] = "crtstuff.c|cpuinfo.[co]";

static const char framework_functions[] =
    "testing::*|DeleteThreadLocalValue|Catch::*|doctest::*|CppUnit::*|boost::unit_test::*|"
    "boost::test_tools::*|boost::runtime::*|boost::debug::*|boost::detail::*|boost::execution_*";
static const char framework_files[] = "gtest*.cc*|gmock*.cc*|catch_*.cpp*";

/* For the templates that the demangler gives up on. */
static const char compiler_linkage_names[] = "_ZSt*|_ZNSt*|_ZNKSt*";
static const char framework_linkage_names[] = "_ZN7testing*|_ZNK7testing*|_ZN5Catch*|_ZNK5Catch*";

static const char libraries[] =
    "libstdc++.so*|libc++.so*|libc++abi.so*|libunwind.so*|libgcc_s.so*|libatomic.so*|libgomp.so*|"
    "libomp.so*|libgtest*.so*|libgmock*.so*|libCatch2*.so*|libcmocka.so*|"
    "libboost_unit_test_framework*.so*";

static bool is_among(const char *list, const char *name)
{
    Texts patterns = texts_split(list, "|");
    bool is_found = false;
    VEC_EACH (pattern, patterns)
        is_found = is_found || (name && fnmatch(*pattern, name, 0) == 0);
    texts_free(&patterns);
    return is_found;
}

Supplier function_supplier(const FunctionSymbol *function)
{
    if (is_among(framework_functions, function->name) ||
        is_among(framework_linkage_names, function->linkage_name) ||
        is_among(framework_files, function->source_file))
        return SUPPLIER_FRAMEWORK;
    bool is_compilers = is_among(compiler_functions, function->name) ||
                        is_among(compiler_linkage_names, function->linkage_name) ||
                        is_among(compiler_files, function->source_file);
    return is_compilers ? SUPPLIER_COMPILER : SUPPLIER_UNKNOWN;
}

bool library_is_prebuilt(const char *path)
{
    return is_among(libraries, basename(path));
}

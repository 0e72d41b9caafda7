#include "offline/diagnose/coverage/prebuilt.h"

#include <fnmatch.h>
#include <string.h>

#include "offline/base/memory.h"

/* Each list has wildcards, with a bar between them. */

/* Start-up code, the compilers' runtimes, libc_nonshared.a and thunks. A reserved name is not
 * enough, for projects have such names too. */
static const char compiler_functions[] =
    "__*[sdtxhb][ifcd][1-4]|__*[sdtxhb][ifcd][1-4].*|__fix*[sdt]i|__float*[sdtxhb][fd]|__bid*|"
    "__dpd_*|__dfp_*|__binary*_to_bid*|__sfp_*|__cpu_*|__init_cpu_*|__clear_cache|__emutls_*|"
    "__avx_*ms64*|__sse_*ms64*|__x86.*|__x86_*_thunk*|__morestack*|__generic_*stack*|"
    "__splitstack_*|__stack_split_*|__wrap_pthread_create|__stack_chk_*|__pthread_atfork|"
    "__libc_*|__do_global_*|__do_init|__do_fini|__*register_frame*|__frame_state_for|_Unwind_*|"
    "__gcc_*|__gxx_*|__cxa_*|__cxx_global_*|__cxxabiv1::*|__gnu_cxx::*|__gnu_internal::*|"
    "__gthread_*|__dynamic_cast|__clang_*|__llvm_*|__compilerrt_*|__gcov*|_GLOBAL__*|_sub_[ID]_*|"
    "__static_initialization_*|__tls_init|__tls_get_addr|__tcf_*|__ubsan*|__sanitizer*|"
    "_start|_init|_fini|_dl_*|frame_dummy|register_tm_clones|deregister_tm_clones|"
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

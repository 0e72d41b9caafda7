#include "offline/dataflow/ir/library.h"

#include <string.h>

#include "offline/base/memory.h"

enum {
    USES_SYSTEM = LIBRARY_READS_SYSTEM | LIBRARY_WRITES_SYSTEM,
    ANYTHING = USES_SYSTEM | LIBRARY_UNKNOWN
};

static const Library unknown = {"", "?k", RETURNS_ANYTHING, ANYTHING};

static const Library libraries[] = {
    {" malloc valloc _Znwm* _Znam* __cxa_allocate_exception ", "-", RETURNS_NEW, 0},
    {" aligned_alloc memalign ", "--", RETURNS_NEW, 0},
    {" calloc ", "--", RETURNS_NEW_FILLED, 0},
    {" strdup ", "r", RETURNS_NEW_FILLED, 0},
    {" strndup ", "r-", RETURNS_NEW_FILLED, 0},
    {" realloc ", "--", RETURNS_FIRST_OR_NEW, 0},
    {" reallocarray ", "---", RETURNS_FIRST_OR_NEW, 0},
    {" free _ZdlPv* _ZdaPv* abs labs llabs toupper tolower towupper towlower isalnum isalpha "
     "isascii "
     "isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit htons htonl "
     "ntohs ntohl putchar __cxa_free_exception _ZNSaI* ",
     "-", RETURNS_NUMBER, 0},
    {" memcpy memmove ", "WR#", RETURNS_FIRST, LIBRARY_COPIES},
    {" mempcpy ", "WR#", RETURNS_INSIDE_FIRST, LIBRARY_COPIES},
    {" memset ", "W-#", RETURNS_FIRST, 0},
    {" bzero explicit_bzero ", "W#", RETURNS_NUMBER, 0},
    {" memcmp bcmp ", "RR#", RETURNS_NUMBER, 0},
    {" memchr memrchr ", "R-#", RETURNS_INSIDE_FIRST, 0},
    {" strlen atoi atol atoll atof puts ", "r", RETURNS_NUMBER, 0},
    {" strnlen ", "r-", RETURNS_NUMBER, 0},
    {" strcmp strcasecmp strcoll strspn strcspn ", "rr", RETURNS_NUMBER, 0},
    {" strncmp strncasecmp ", "rr-", RETURNS_NUMBER, 0},
    {" strchr strrchr strchrnul ", "r-", RETURNS_INSIDE_FIRST, 0},
    {" strstr strcasestr strpbrk ", "rr", RETURNS_INSIDE_FIRST, 0},
    {" strcpy ", "wr", RETURNS_FIRST, 0},
    {" stpcpy ", "wr", RETURNS_INSIDE_FIRST, 0},
    {" strncpy ", "wr-", RETURNS_FIRST, 0},
    {" strcat ", "br", RETURNS_FIRST, 0},
    {" strncat ", "br-", RETURNS_FIRST, 0},
    {" strtod strtof strtold ", "re", RETURNS_NUMBER, LIBRARY_WRITES_SYSTEM},
    {" strtol strtoul strtoll strtoull strtoimax strtoumax ", "re-", RETURNS_NUMBER,
     LIBRARY_WRITES_SYSTEM},
    {" printf ", "f", RETURNS_NUMBER, 0},
    {" __printf_chk ", "-f", RETURNS_NUMBER, 0},
    {" fprintf ", "Ff", RETURNS_NUMBER, 0},
    {" __fprintf_chk ", "F-f", RETURNS_NUMBER, 0},
    {" sprintf ", "wf", RETURNS_NUMBER, 0},
    {" __sprintf_chk ", "w--f", RETURNS_NUMBER, 0},
    {" snprintf ", "w-f", RETURNS_NUMBER, 0},
    {" __snprintf_chk ", "w---f", RETURNS_NUMBER, 0},
    {" vprintf ", "rv", RETURNS_NUMBER, 0},
    {" vfprintf ", "Frv", RETURNS_NUMBER, 0},
    {" vsprintf ", "wrv", RETURNS_NUMBER, 0},
    {" vsnprintf ", "w-rv", RETURNS_NUMBER, 0},
    {" __vsnprintf_chk ", "w---rv", RETURNS_NUMBER, 0},
    {" __vfprintf_chk ", "F-rv", RETURNS_NUMBER, 0},
    {" scanf ", "s", RETURNS_NUMBER, USES_SYSTEM},
    {" fscanf ", "Fs", RETURNS_NUMBER, USES_SYSTEM},
    {" sscanf ", "rs", RETURNS_NUMBER, 0},
    {" fputs ", "rF", RETURNS_NUMBER, 0},
    {" fputc putc ", "-F", RETURNS_NUMBER, 0},
    {" fwrite ", "R--F", RETURNS_NUMBER, 0},
    {" fflush ", "F", RETURNS_NUMBER, 0},
    {" perror ", "r", RETURNS_NUMBER, LIBRARY_READS_SYSTEM},
    {" fread ", "o--F", RETURNS_NUMBER, USES_SYSTEM},
    {" fgets ", "w-F", RETURNS_FIRST, USES_SYSTEM},
    {" getchar rand random clock getpid ", "", RETURNS_NUMBER, USES_SYSTEM},
    {" fgetc getc fclose feof ferror ftell rewind fileno close srand srandom isatty ", "-",
     RETURNS_NUMBER, USES_SYSTEM},
    {" ungetc ", "--", RETURNS_NUMBER, USES_SYSTEM},
    {" fseek fseeko lseek ", "---", RETURNS_NUMBER, USES_SYSTEM},
    {" fopen ", "rr", RETURNS_CONSTANTS, USES_SYSTEM},
    {" open access ", "r-", RETURNS_NUMBER, USES_SYSTEM},
    {" remove unlink ", "r", RETURNS_NUMBER, USES_SYSTEM},
    {" read ", "-o#", RETURNS_NUMBER, USES_SYSTEM},
    {" write ", "-R#", RETURNS_NUMBER, USES_SYSTEM},
    {" stat lstat ", "ro", RETURNS_NUMBER, USES_SYSTEM},
    {" fstat clock_gettime ", "-o", RETURNS_NUMBER, USES_SYSTEM},
    {" time gettimeofday ", "o", RETURNS_NUMBER, USES_SYSTEM},
    {" gmtime_r localtime_r ", "Ro", RETURNS_CONSTANTS, LIBRARY_READS_SYSTEM},
    {" strftime ", "w-rR", RETURNS_NUMBER, LIBRARY_READS_SYSTEM},
    {" gmtime localtime ctime asctime ", "R", RETURNS_CONSTANTS, LIBRARY_READS_SYSTEM},
    {" setlocale ", "-r", RETURNS_CONSTANTS, USES_SYSTEM},
    {" dlopen ", "r-", RETURNS_CONSTANTS, USES_SYSTEM | LIBRARY_UNKNOWN},
    {" dlsym ", "-r", RETURNS_CONSTANTS, LIBRARY_READS_SYSTEM},
    {" dlerror tmpfile ", "", RETURNS_CONSTANTS, USES_SYSTEM},
    {" popen freopen ", "rr", RETURNS_CONSTANTS, USES_SYSTEM},
    {" fdopen ", "-r", RETURNS_CONSTANTS, USES_SYSTEM},
    {" rename ", "rr", RETURNS_NUMBER, USES_SYSTEM},
    {" system chdir rmdir mkdir ", "r", RETURNS_NUMBER, USES_SYSTEM},
    {" mkstemp ", "b", RETURNS_NUMBER, USES_SYSTEM},
    {" pclose clearerr flockfile funlockfile ftello __uflow dlclose dup sleep usleep fsync ", "-",
     RETURNS_NUMBER, USES_SYSTEM},
    {" getenv ", "r", RETURNS_ARGUMENTS, LIBRARY_READS_SYSTEM},
    {" __errno_location ", "", RETURNS_SYSTEM, 0},
    {" __ctype_b_loc __ctype_toupper_loc __ctype_tolower_loc localeconv ", "", RETURNS_CONSTANTS,
     0},
    {" strerror ", "-", RETURNS_CONSTANTS, 0},
    {" sqrt sqrtf cbrt fabs fabsf floor floorf ceil ceilf round trunc rint lround exp expf exp2 "
     "log "
     "logf log2 log10 sin sinf cos cosf tan asin acos atan sinh cosh tanh ",
     "d", RETURNS_NUMBER, 0},
    {" pow powf fmod fmodf atan2 hypot fmin fmax copysign ", "dd", RETURNS_NUMBER, 0},
    {" difftime ", "--", RETURNS_NUMBER, 0},
    {" ldexp ", "d-", RETURNS_NUMBER, 0},
    {" frexp ", "d4", RETURNS_NUMBER, 0},
    {" modf ", "d8", RETURNS_NUMBER, 0},
    {" exit _exit _Exit quick_exit ", "-", RETURNS_NUMBER, LIBRARY_EXITS},
    {" abort __assert_fail __stack_chk_fail __chk_fail _ZSt9terminatev __cxa_pure_virtual "
     "__clang_call_terminate ",
     "", RETURNS_NUMBER, LIBRARY_EXITS},
    {" err errx ", "-f", RETURNS_NUMBER, LIBRARY_EXITS},
    {" pthread_exit thrd_exit ", "k", RETURNS_NUMBER, LIBRARY_EXITS},
    {" longjmp _longjmp siglongjmp ", "R-", RETURNS_NUMBER, LIBRARY_THROWS},
    {" setjmp _setjmp sigsetjmp __sigsetjmp ", "o", RETURNS_NUMBER, LIBRARY_SETS_JUMP},
    {" __cxa_throw ", "K", RETURNS_NUMBER, LIBRARY_THROWS},
    {" __cxa_rethrow _Unwind_Resume __cxa_bad_cast __cxa_bad_typeid "
     "__cxa_throw_bad_array_new_length ",
     "", RETURNS_NUMBER, LIBRARY_THROWS},
    {" __cxa_begin_catch __cxa_get_exception_ptr ", "", RETURNS_ANYTHING, 0},
    {" __cxa_end_catch ", "", RETURNS_NUMBER, LIBRARY_UNKNOWN},
    {" __cxa_atexit __cxa_thread_atexit ", "-K", RETURNS_NUMBER, LIBRARY_UNKNOWN},
    {" __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort pthread_mutex_* pthread_rwlock_* "
     "pthread_cond_* ",
     "-", RETURNS_NUMBER, USES_SYSTEM},
    {" __dynamic_cast ", "----", RETURNS_INSIDE_FIRST, 0},
    {" _ZSt11_Hash_bytes* ", "R#-", RETURNS_NUMBER, 0},
    {" _ZSt18_Rb_tree_increment* _ZSt18_Rb_tree_decrement* ", "-", RETURNS_LINK, 0},
    {" _ZSt29_Rb_tree_insert_and_rebalance* ", "-BBB", RETURNS_NUMBER, 0},
    {" _ZSt28_Rb_tree_rebalance_for_erase* ", "BB", RETURNS_LINK, 0},
    {" _ZNSt8__detail15_List_node_base9_M_unhook* _ZNSt8__detail15_List_node_base10_M_reverse* ",
     "L", RETURNS_NUMBER, 0},
    {" _ZNSt8__detail15_List_node_base7_M_hook* _ZNSt8__detail15_List_node_base4swap* ", "LL",
     RETURNS_NUMBER, 0},
    {" _ZNSt8__detail15_List_node_base11_M_transfer* ", "LLL", RETURNS_NUMBER, 0},
    {" " LEFT_OUT_FUNCTION " ", "?K", RETURNS_ANYTHING, LIBRARY_MAY_THROW},
    {" _ZNK* ", "?R", RETURNS_ANYTHING, LIBRARY_READS_SYSTEM | LIBRARY_UNKNOWN},
    {" pthread_create thrd_create _ZNSt6thread15_M_start_thread* ", "?k", RETURNS_NUMBER,
     ANYTHING | LIBRARY_STARTS_THREAD},
};

static const Library throwing = {"", "", RETURNS_NUMBER, LIBRARY_THROWS};

static bool lists(const char *names, const char *name, size_t length)
{
    for (const char *at = names + 1; *at; at += strcspn(at, " ") + 1) {
        size_t size = strcspn(at, " ");
        bool is_prefix = at[size - 1] == '*';
        if ((is_prefix ? length >= size - 1 : length == size) &&
            memcmp(at, name, size - is_prefix) == 0)
            return true;
    }
    return false;
}

static const Library *find(const char *name, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(libraries); i++)
        if (lists(libraries[i].names, name, length))
            return &libraries[i];
    return NULL;
}

const Library *library_named(const char *name)
{
    /* glibc's variants of a function take its arguments first. */
    static const char *const prefixes[] = {"", "__isoc99_", "__isoc23_", "_IO_", "__libc_", "__"},
                             *const suffixes[] = {"", "64", "_unlocked", "_chk"};
    if (!name)
        return &unknown;
    if (strncmp(name, "_ZSt", strlen("_ZSt")) == 0 && strstr(name, "__throw_"))
        return &throwing;
    for (size_t i = 0; i < COUNT_OF(prefixes) * COUNT_OF(suffixes); i++) {
        const char *prefix = prefixes[i / COUNT_OF(suffixes)],
                   *suffix = suffixes[i % COUNT_OF(suffixes)];
        size_t length = strcspn(name, "@"), extra = strlen(prefix) + strlen(suffix);
        bool fits = length > extra && strncmp(name, prefix, strlen(prefix)) == 0 &&
                    strncmp(name + length - strlen(suffix), suffix, strlen(suffix)) == 0;
        const Library *library = fits ? find(name + strlen(prefix), length - extra) : NULL;
        if (library)
            return library;
    }
    return &unknown;
}

bool library_returns(const Library *library)
{
    return !(library->traits & (LIBRARY_EXITS | LIBRARY_THROWS));
}

bool library_may_throw(const Library *library, const char *name)
{
    return (library->traits & (LIBRARY_THROWS | LIBRARY_MAY_THROW)) ||
           ((library->traits & LIBRARY_UNKNOWN) && (!name || strncmp(name, "_Z", 2) == 0));
}

#include "offline/record/tracer/tool_library.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_xarray.h"

#include "offline/base/memory.h"
#include "vgtool/base/system_call.h"
#include "vgtool/trace/zlib_support.h"

HChar **VG_(client_envp);
static char *start_folder;

void tool_library_start(void)
{
    VG_(client_envp) = environ;
    start_folder = getcwd(NULL, 0);
}

#define AS(Result, name, parameters, value)                                                        \
    Result VG_(name) parameters                                                                    \
    {                                                                                              \
        return value;                                                                              \
    }

// clang-format off
AS(Bool, isdigit, (HChar c), c >= '0' && c <= '9')
AS(HChar, tolower, (HChar c), c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c)
AS(Int, memcmp, (const void *s1, const void *s2, SizeT n), memcmp(s1, s2, n))
AS(void *, memcpy, (void *d, const void *s, SizeT sz), memcpy(d, s, sz))
AS(void *, memmove, (void *d, const void *s, SizeT sz), memmove(d, s, sz))
AS(void *, memset, (void *s, Int c, SizeT sz), memset(s, c, sz))
AS(HChar *, strcat, (HChar *dest, const HChar *src), (memcpy(dest + strlen(dest), src, strlen(src) + 1), dest))
AS(HChar *, strchr, (const HChar *s, HChar c), strchr(s, c))
AS(Int, strcmp, (const HChar *s1, const HChar *s2), strcmp(s1, s2))
AS(HChar *, strcpy, (HChar *dest, const HChar *src), memcpy(dest, src, strlen(src) + 1))
AS(SizeT, strcspn, (const HChar *s, const HChar *reject), strcspn(s, reject))
AS(SizeT, strlen, (const HChar *str), strlen(str))
AS(Int, strncmp, (const HChar *s1, const HChar *s2, SizeT nmax), strncmp(s1, s2, nmax))
AS(HChar *, strrchr, (const HChar *s, HChar c), strrchr(s, c))
AS(SizeT, strspn, (const HChar *s, const HChar *accpt), strspn(s, accpt))
AS(HChar *, strstr, (const HChar *haystack, const HChar *needle), strstr(haystack, needle))
AS(HChar *, strtok_r, (HChar *s, const HChar *delim, HChar **saveptr), strtok_r(s, delim, saveptr))
AS(Long, strtoll10, (const HChar *str, HChar **endptr), strtoll(str, endptr, 10))
AS(ULong, strtoull16, (const HChar *str, HChar **endptr), strtoull(str, endptr, 16))

AS(void *, malloc, (const HChar *cc, SizeT nbytes), ((void)cc, checked(malloc(nbytes ? nbytes : 1))))
AS(void *, calloc, (const HChar *cc, SizeT n, SizeT bytes_per_elem), ((void)cc, allocate(n, bytes_per_elem)))
AS(void *, perm_malloc, (SizeT nbytes, Int align), ((void)align, allocate(nbytes, 1)))
AS(HChar *, strdup, (const HChar *cc, const HChar *s), ((void)cc, copy_text(s)))

AS(Int, fd_open, (const HChar *pathname, Int flags, Int mode), open(pathname, flags | O_CLOEXEC, mode))
AS(Int, read, (Int fd, void *buf, Int count), (Int)read(fd, buf, count))
AS(Int, write, (Int fd, const void *buf, Int count), (Int)write(fd, buf, count))
AS(Off64T, lseek, (Int fd, Off64T offset, Int whence), lseek(fd, offset, whence))
AS(Int, getdents64, (Int fd, struct vki_dirent64 *dirp, UInt count), (Int)getdents64(fd, dirp, count))
AS(SSizeT, readlink, (const HChar *path, HChar *buf, SizeT bufsiz), readlink(path, buf, bufsiz))
AS(Int, rename, (const HChar *old_name, const HChar *new_name), rename(old_name, new_name))
AS(Int, unlink, (const HChar *file_name), unlink(file_name))
AS(const HChar *, basename, (const HChar *path), strrchr(path, '/') ? strrchr(path, '/') + 1 : path)

AS(HChar *, getenv, (const HChar *name), getenv(name))
AS(Int, getpid, (void), getpid())
AS(const HChar *, get_startup_wd, (void), start_folder)
// clang-format on

void VG_(free)(void *p)
{
    free(p);
}

void VG_(close)(Int fd)
{
    close(fd);
}

void VG_(exit)(Int status)
{
    _exit(status);
}

void VG_(clock_gettime)(struct vki_timespec *ts, vki_clockid_t clk_id)
{
    struct timespec now;
    clock_gettime(clk_id, &now);
    *ts = (struct vki_timespec){now.tv_sec, now.tv_nsec};
}

/* It is called with tidy absolute paths. The result lasts until the next call. */
const HChar *VG_(dirname)(const HChar *path)
{
    static char *folder;
    const char *slash = strrchr(path, '/');
    char *next = checked(strndup(path, slash && slash > path ? slash - path : 1));
    free(folder);
    return folder = next;
}

static int status_of(int folder, const char *path, int flags, struct vg_stat *result)
{
    struct stat found;
    if (fstatat(folder, path, &found, flags) != 0)
        return -1;
    *result = (struct vg_stat){.dev = found.st_dev,
                               .ino = found.st_ino,
                               .mode = found.st_mode,
                               .uid = found.st_uid,
                               .gid = found.st_gid,
                               .size = found.st_size,
                               .mtime = found.st_mtim.tv_sec,
                               .mtime_nsec = found.st_mtim.tv_nsec,
                               .ctime = found.st_ctim.tv_sec,
                               .ctime_nsec = found.st_ctim.tv_nsec};
    return 0;
}

Int VG_(fstat)(Int fd, struct vg_stat *buf)
{
    return status_of(fd, "", AT_EMPTY_PATH, buf);
}

SysRes VG_(stat)(const HChar *file_name, struct vg_stat *buf)
{
    return status_of(AT_FDCWD, file_name, 0, buf) == 0 ? (SysRes){0} : (SysRes){True, errno};
}

Word system_call(const UWord number_and_arguments[7])
{
    const UWord *word = number_and_arguments;
    long result = syscall((long)word[0], word[1], word[2], word[3], word[4], word[5], word[6]);
    return result == -1 ? -errno : result;
}

void zlib_prepare(void)
{
}

static UInt print_message(const char *format, va_list arguments)
{
    return vdprintf(STDERR_FILENO, format, arguments);
}

UInt VG_(fmsg)(const HChar *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    UInt length = print_message(format, arguments);
    va_end(arguments);
    return length;
}

UInt VG_(umsg)(const HChar *format, ...) __attribute__((alias("vgPlain_fmsg")));

void VG_(assert_fail)(Bool isCore, const HChar *expr, const HChar *file, Int line, const HChar *fn,
                      const HChar *format, ...)
{
    (void)isCore, (void)format;
    dprintf(STDERR_FILENO, "rtscov-trace: %s:%d: %s: assertion failed: %s\n", file, line, fn, expr);
    abort();
}

struct _XArray {
    char *items;
    Word item_bytes, count, capacity;
    XACmpFn_t compare;
};

XArray *VG_(newXA)(Alloc_Fn_t alloc_fn, const HChar *cc, Free_Fn_t free_fn, Word elemSzB)
{
    (void)alloc_fn, (void)cc, (void)free_fn;
    XArray *array = allocate(1, sizeof *array);
    array->item_bytes = elemSzB;
    return array;
}

void VG_(deleteXA)(XArray *array)
{
    free(array->items);
    free(array);
}

static Word append(XArray *array, const void *items, Word count)
{
    if (array->count + count > array->capacity) {
        array->capacity = 2 * (array->count + count) + 64;
        array->items = checked(reallocarray(array->items, array->capacity, array->item_bytes));
    }
    if (count > 0)
        memcpy(array->items + array->count * array->item_bytes, items, count * array->item_bytes);
    array->count += count;
    return array->count - count;
}

// clang-format off
AS(Word, addToXA, (XArray *array, const void *item), append(array, item, 1))
AS(Word, addBytesToXA, (XArray *array, const void *bytesV, Word nbytes), append(array, bytesV, nbytes))
AS(Word, sizeXA, (const XArray *array), array->count)
AS(void *, indexXA, (const XArray *array, Word index), array->items + index * array->item_bytes)
// clang-format on

void VG_(dropTailXA)(XArray *array, Word count)
{
    array->count -= count;
}

void VG_(setCmpFnXA)(XArray *array, XACmpFn_t compare)
{
    array->compare = compare;
}

void VG_(sortXA)(XArray *array)
{
    vec_sort(array->items, array->count, array->item_bytes, array->compare);
}

static char *format_list(const char *format, va_list arguments)
{
    char *text;
    return checked(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

void VG_(xaprintf)(XArray *dst, const HChar *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = format_list(format, arguments);
    va_end(arguments);
    append(dst, text, (Word)strlen(text));
    free(text);
}

void VG_(vcbprintf)(void (*char_sink)(HChar, void *opaque), void *opaque, const HChar *format,
                    va_list vargs)
{
    char *text = format_list(format, vargs);
    for (const char *at = text; *at; at++)
        char_sink(*at, opaque);
    free(text);
}

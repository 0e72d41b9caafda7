#include "offline/base/files.h"

#include <ftw.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define DRAFT_MARK ".draft-"

static bool read_all(int fd, FileContent *content)
{
    struct stat status;
    size_t capacity = fstat(fd, &status) == 0 && status.st_size > 0 ? status.st_size + 2 : 4096;
    content->bytes = checked(malloc(capacity));
    for (ssize_t length = 1; length != 0;) {
        content->bytes = vec_grow(content->bytes, content->size + 1, &capacity, 1);
        length = read(fd, content->bytes + content->size, capacity - content->size - 1);
        if (length < 0 && errno != EINTR)
            return false;
        content->size += length < 0 ? 0 : length;
    }
    content->bytes[content->size] = '\0';
    return true;
}

bool file_read(const char *path, FileContent *content, Error *error)
{
    *content = (FileContent){0};
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool whole = fd >= 0 && read_all(fd, content);
    int cause = errno;
    if (fd >= 0)
        close(fd);
    if (whole)
        return true;
    free(content->bytes);
    *content = (FileContent){0};
    error_set(error, "cannot read %s: %s", path, strerror(cause));
    errno = cause;
    return false;
}

int file_open_regular(const char *path, uint64_t *size)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return -1;
    if (!S_ISREG(status.st_mode)) {
        errno = S_ISDIR(status.st_mode) ? EISDIR : ENODEV;
        return -1;
    }
    *size = status.st_size;
    return open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
}

static bool read_up_to(int fd, size_t size, FileContent *content)
{
    content->bytes = checked(malloc(size + 1));
    for (ssize_t length = 1; length != 0 && content->size < size;) {
        length = read(fd, content->bytes + content->size, size - content->size);
        if (length < 0 && errno != EINTR)
            return false;
        content->size += length < 0 ? 0 : length;
    }
    content->bytes[content->size] = '\0';
    return true;
}

bool file_read_regular(const char *path, uint64_t max_bytes, FileContent *content, Error *error)
{
    *content = (FileContent){0};
    uint64_t size = 0;
    int fd = file_open_regular(path, &size);
    bool whole = fd >= 0 && size <= max_bytes && read_up_to(fd, size, content);
    int cause = size > max_bytes ? EFBIG : errno;
    if (fd >= 0)
        close(fd);
    if (whole)
        return true;
    free(content->bytes);
    *content = (FileContent){0};
    if (cause == EFBIG)
        error_set(error, "cannot read %s: it is over the limit of %llu bytes", path,
                  (unsigned long long)max_bytes);
    else
        error_set(error, "cannot read %s: %s", path,
                  cause == ENODEV ? "it is not a regular file" : strerror(cause));
    errno = cause;
    return false;
}

FileContent stream_read(FILE *stream)
{
    FileContent content = {0};
    lseek(fileno(stream), 0, SEEK_SET);
    read_all(fileno(stream), &content);
    content.bytes[content.size] = '\0';
    return content;
}

bool file_write(const char *path, const void *bytes, size_t size, Error *error)
{
    /* In containers, a process that was killed here may have had the same id. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    char *draft = format_text("%s" DRAFT_MARK "%ld-%ld", path, (long)getpid(), now.tv_nsec);
    FILE *file = fopen(draft, "wxe");
    bool written = file && fwrite(bytes, 1, size, file) == size;
    written = file && fclose(file) == 0 && written && rename(draft, path) == 0;
    if (!written) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        unlink(draft);
    }
    free(draft);
    return written;
}

bool file_is_draft(const char *name)
{
    return strstr(name, DRAFT_MARK) != NULL;
}

bool file_write_output(const char *path, const void *bytes, size_t size, Error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0 || S_ISREG(status.st_mode))
        return file_write(path, bytes, size, error);
    FILE *file = fopen(path, "we");
    bool written = file && fwrite(bytes, 1, size, file) == size;
    return (file && fclose(file) == 0 && written) ||
           FAIL(error, "cannot write %s: %s", path, strerror(errno));
}

bool file_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool file_is_real_folder(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool folder_make(const char *path, Error *error)
{
    if (mkdir(path, 0777) != 0 && errno != EEXIST)
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    return file_is_real_folder(path) || FAIL(error, "%s should be a folder, and no link", path);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void folder_remove(const char *path)
{
    enum {
        OPEN_FOLDERS = 8
    };
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

bool folder_has(const char *folder, const char *name)
{
    char *path = path_join(folder, name);
    bool is_there = access(path, F_OK) == 0;
    free(path);
    return is_there;
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

bool folder_list(const char *path, Texts *names, Error *error)
{
    *names = (Texts){0};
    DIR *folder = opendir(path);
    if (!folder)
        return FAIL(error, "cannot list %s: %s", path, strerror(errno));
    for (const struct dirent *entry; errno = 0, (entry = readdir(folder));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            VEC_PUSH(*names, copy_text(entry->d_name));
    int cause = errno;
    closedir(folder);
    if (cause) {
        texts_free(names);
        return FAIL(error, "cannot list %s: %s", path, strerror(cause));
    }
    VEC_SORT(*names, compare_names);
    return true;
}

char *path_join(const char *folder, const char *path)
{
    if (path[0] == '/')
        return copy_text(path);
    if (path[0] == '\0' || strcmp(path, ".") == 0)
        return copy_text(folder);
    char *joined = checked(malloc(strlen(folder) + strlen(path) + 2));
    stpcpy(stpcpy(stpcpy(joined, strcmp(folder, "/") == 0 ? "" : folder), "/"), path);
    return joined;
}

char *path_resolve(const char *path)
{
    char *real = realpath(path, NULL);
    if (real || strcmp(path, ".") == 0)
        return real ? real : copy_text(path);
    char *parent = copy_text(path), *slash = strrchr(parent, '/');
    if (slash)
        *slash = '\0';
    char *folder = path_resolve(!slash ? "." : slash == parent ? "/" : parent);
    real = path_join(folder, slash ? slash + 1 : path);
    free(folder);
    free(parent);
    return real;
}

const char *path_below(const char *folder, const char *path)
{
    size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    if (strncmp(folder, path, length) != 0 || (path[length] != '/' && path[length] != '\0'))
        return NULL;
    return path + length + (path[length] == '/');
}

#include "io/file.h"

#include "base/numbers.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Takes over the descriptor. Direct I/O is asked for afterwards, so a refusal costs nothing. */
static bool adopt(struct file *file, int descriptor, const char *prefix, const char *name,
                  struct error *error)
{
    *file = (struct file){.descriptor = descriptor};
    if (asprintf(&file->name, "%s%s", prefix, name) < 0) {
        file->name = NULL;
        close(descriptor);
        return fail_memory(error);
    }
    file->direct = fcntl(descriptor, F_SETFL, O_DIRECT) == 0;
    if (!file->direct)
        fcntl(descriptor, F_SETFL, 0); /* either call also clears O_NONBLOCK */
    return true;
}

bool file_open(struct file *file, const char *path, struct error *error)
{
    /* O_NONBLOCK, or opening a pipe would wait for its writer. */
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return fail_input_errno(error, errno, "%s", path);
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) {
        close(descriptor);
        return fail_input(error, "%s: not a regular file", path);
    }
    return adopt(file, descriptor, "", path, error);
}

/* Where the file system lacks O_TMPFILE (NFS), the file has a name for an instant. */
static int open_unnamed(const char *directory, mode_t mode)
{
    int descriptor = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (descriptor >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
        return descriptor;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/.oocsim-XXXXXX", directory);
    descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    return descriptor;
}

bool file_open_scratch(struct file *file, const char *directory, struct error *error)
{
    const int descriptor = open_unnamed(directory, 0600);
    if (descriptor < 0)
        return fail_input_errno(error, errno, "cannot make a scratch file in %s", directory);
    return adopt(file, descriptor, "the scratch file in ", directory, error);
}

static const char *directory_of(const char *path, char buffer[PATH_MAX])
{
    snprintf(buffer, PATH_MAX, "%s", path);
    return dirname(buffer);
}

bool file_create(struct file *file, const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return fail_input(error, "cannot write %s: it is not a regular file", path);
    char buffer[PATH_MAX];
    const int descriptor = open_unnamed(directory_of(path, buffer), 0666);
    if (descriptor < 0)
        return fail_input_errno(error, errno, "cannot write %s", path);
    return adopt(file, descriptor, "", path, error);
}

/* For a file that cannot be linked to a name, as it did not come from O_TMPFILE. */
static bool copy_to(const struct file *file, const char *path, struct error *error)
{
    const int copy = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (copy < 0)
        return fail_errno(error, errno, "cannot write %s", file->name);
    _Alignas(4096) char buffer[128 * KIB];
    bool ok = true;
    size_t got = sizeof buffer;
    for (uint64_t offset = 0; ok && got == sizeof buffer; offset += got)
        ok = file_read(file, buffer, sizeof buffer, offset, &got, error) &&
             file_write(&(struct file){copy, false, file->name}, buffer, got, offset, error);
    if (ok && fsync(copy) != 0)
        ok = fail_errno(error, errno, "cannot write %s", file->name);
    close(copy);
    return ok;
}

static void sync_directory(const char *directory)
{
    const int descriptor = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

bool file_commit(struct file *file, uint64_t bytes, struct error *error)
{
    if (ftruncate(file->descriptor, (off_t)bytes) != 0 || fsync(file->descriptor) != 0)
        return fail_errno(error, errno, "cannot write %s", file->name);

    /* linkat cannot replace a name, and rename can. */
    char buffer[PATH_MAX];
    const char *directory = directory_of(file->name, buffer);
    char source[64];
    char temporary[PATH_MAX + 64];
    snprintf(source, sizeof source, "/proc/self/fd/%d", file->descriptor);
    snprintf(temporary, sizeof temporary, "%s/.oocsim-%d-%d", directory, getpid(),
             file->descriptor);
    unlink(temporary);
    bool ok = linkat(AT_FDCWD, source, AT_FDCWD, temporary, AT_SYMLINK_FOLLOW) == 0 ||
              copy_to(file, temporary, error);
    if (ok && rename(temporary, file->name) != 0)
        ok = fail_errno(error, errno, "cannot write %s", file->name);
    if (ok)
        sync_directory(directory);
    else
        unlink(temporary);
    return ok;
}

void file_close(struct file *file)
{
    if (file->name)
        close(file->descriptor);
    free(file->name);
    *file = (struct file){0};
}

static bool is_one_inode(const char *path, const char *other)
{
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static const char *last_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool file_is_same(const char *path, const char *other)
{
    char buffers[2][PATH_MAX];
    return is_one_inode(path, other) ||
           (strcmp(last_name(path), last_name(other)) == 0 &&
            is_one_inode(directory_of(path, buffers[0]), directory_of(other, buffers[1])));
}

bool file_size(const struct file *file, uint64_t *bytes, struct error *error)
{
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return fail_errno(error, errno, "cannot read %s", file->name);
    *bytes = (uint64_t)status.st_size;
    return true;
}

static bool is_passing(int number)
{
    return number == EINTR || number == EAGAIN;
}

bool file_read(const struct file *file, void *buffer, size_t bytes, uint64_t offset, size_t *got,
               struct error *error)
{
    for (*got = 0; *got < bytes;) {
        const ssize_t moved =
            pread(file->descriptor, (char *)buffer + *got, bytes - *got, (off_t)(offset + *got));
        if (moved < 0 && is_passing(errno))
            continue;
        if (moved < 0)
            return fail_errno(error, errno, "cannot read %s", file->name);
        *got += (size_t)moved;
        /* A direct read stops between sectors only at the end, and could not go on from there. */
        if (moved == 0 || (file->direct && moved % 512 != 0))
            break;
    }
    if (!file->direct)
        posix_fadvise(file->descriptor, (off_t)offset, (off_t)bytes, POSIX_FADV_DONTNEED);
    return true;
}

bool file_write(const struct file *file, const void *buffer, size_t bytes, uint64_t offset,
                struct error *error)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t moved = pwrite(file->descriptor, (const char *)buffer + done, bytes - done,
                                     (off_t)(offset + done));
        if (moved < 0 && is_passing(errno))
            continue;
        if (moved <= 0)
            return fail_errno(error, moved < 0 ? errno : ENOSPC, "cannot write %s", file->name);
        done += (size_t)moved;
    }
    return true;
}

#include "experiments/save.h"

#include "base/numbers.h"
#include "io/file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct saved_path save_path(const char *directory, const char *name)
{
    struct saved_path path;
    const size_t length = strlen(directory);
    snprintf(path.text, sizeof path.text, "%s%s%s", directory,
             length > 0 && directory[length - 1] == '/' ? "" : "/", name);
    return path;
}

bool save_text(const char *path, const char *text, struct error *error)
{
    const size_t bytes = strlen(text);
    const size_t padded = round_up(bytes + 1, PAGE_BYTES);
    char *pages = aligned_alloc(PAGE_BYTES, padded);
    if (!pages)
        return fail_memory(error);
    memset(pages, 0, padded);
    memcpy(pages, text, bytes + 1);
    struct file file = {0};
    const bool ok = file_create(&file, path, error) && file_write(&file, pages, padded, 0, error) &&
                    file_commit(&file, bytes, error);
    file_close(&file);
    free(pages);
    return ok;
}

bool save_make_directory(const char *path, size_t *made_length, struct error *error)
{
    if (strlen(path) >= PATH_MAX)
        return fail_input(error, "the path is too long");
    for (size_t length = 0; path[length];) {
        length += strspn(path + length, "/");
        length += strcspn(path + length, "/");
        char part[PATH_MAX];
        snprintf(part, sizeof part, "%.*s", (int)length, path);
        const bool made = mkdir(part, 0777) == 0;
        if (!made && errno != EEXIST)
            return fail_input_errno(error, errno, "cannot make the directory %s", part);
        if (made && made_length && *made_length == 0)
            *made_length = length;
    }
    return true;
}

/* Keeps small files of text. */
#ifndef EXPERIMENTS_SAVE_H
#define EXPERIMENTS_SAVE_H

#include "base/error.h"

#include <limits.h>
#include <stddef.h>

/* With room to spare, so that a path that is too long stays so, and is refused when it is used. */
struct saved_path {
    char text[PATH_MAX + 1];
};

struct saved_path save_path(const char *directory, const char *name);

/* The file takes its name, replacing any other, only once it is whole. */
bool save_text(const char *path, const char *text, struct error *error);
/* Makes the directory, and any that it lies in, unless they exist. `made_length` may be NULL; where
 * it points to 0, it gets the length of the path of the first directory made. */
bool save_make_directory(const char *path, size_t *made_length, struct error *error);

#endif

/* Keeps small files of text. */
#ifndef EXPERIMENTS_SAVE_H
#define EXPERIMENTS_SAVE_H

#include "base/error.h"

#include <limits.h>

/* With room to spare, so that a path that is too long stays so, and is refused when it is used. */
struct saved_path {
    char text[PATH_MAX + 1];
};

struct saved_path save_path(const char *directory, const char *name);

/* The file takes its name, replacing any other, only once it is whole. */
bool save_text(const char *path, const char *text, struct error *error);
/* Makes the directory, and any that it lies in, unless they exist. */
bool save_make_directory(const char *path, struct error *error);

#endif

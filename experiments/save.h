/* Keeps small files of text. */
#ifndef EXPERIMENTS_SAVE_H
#define EXPERIMENTS_SAVE_H

#include "base/error.h"

/* The file takes its name, replacing any other, only once it is whole. */
bool save_text(const char *path, const char *text, struct error *error);
/* Makes the directory, and any that it lies in, unless they exist. */
bool save_make_directory(const char *path, struct error *error);

#endif

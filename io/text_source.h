/* The bytes of a file, a pipe or standard input, unpacked where they are compressed. */
#ifndef IO_TEXT_SOURCE_H
#define IO_TEXT_SOURCE_H

#include "base/error.h"

#include <stddef.h>

struct text_source;

/* The path "-" is standard input. */
struct text_source *text_source_open(const char *path, struct error *error);
/* `*got` is less than `bytes` only at the end. Damage is reported without the file's name. */
bool text_source_read(struct text_source *source, char *buffer, size_t bytes, size_t *got,
                      struct error *error);
void text_source_close(struct text_source *source);

#endif

/* Writes a text file, which takes its name only once it is whole. */
#ifndef IO_WRITER_H
#define IO_WRITER_H

#include "base/numbers.h"
#include "io/file.h"

#define WRITER_BUFFER_BYTES MIB

struct writer {
    struct file file;
    char *buffer;
    size_t used;          /* of the buffer */
    uint64_t written;     /* the bytes before the buffer */
    struct error failure; /* of the first write that failed */
};

bool writer_create(struct writer *writer, const char *path, struct error *error);
/* Without writer_commit, the file vanishes. Does nothing to a zeroed writer. */
void writer_close(struct writer *writer);

void writer_empty_buffer(struct writer *writer);

/* A failure of these shows at writer_check or writer_flush. */

static inline void writer_put(struct writer *writer, char letter)
{
    writer->buffer[writer->used++] = letter;
    if (writer->used == WRITER_BUFFER_BYTES)
        writer_empty_buffer(writer);
}

void writer_text(struct writer *writer, const char *text);
void writer_unsigned(struct writer *writer, uint64_t value);
/* For up to 1,023 bytes. */
void writer_format(struct writer *writer, const char *format, ...) PRINTF_LIKE(2, 3);

bool writer_check(const struct writer *writer, struct error *error);
/* Writes what is buffered, so that a full disk shows before any file is replaced. */
bool writer_flush(struct writer *writer, struct error *error);
/* After writer_flush, gives the file its name. */
bool writer_commit(struct writer *writer, struct error *error);

#endif

/* Writes pieces back to back, each with a checksum of its own, so that one can be read without
 * the others. A piece may be of any length. */
#ifndef PARTITION_PIECES_H
#define PARTITION_PIECES_H

#include "base/numbers.h"
#include "io/file.h"

#include <xxhash.h>

#define PIECES_BUFFER_BYTES MIB

struct piece_writer {
    const struct file *file;
    uint64_t offset; /* of the buffer in the file */
    char *buffer;
    size_t used, hashed;
    XXH3_state_t *hash;
};

/* `offset` is a multiple of PAGE_BYTES. Close the writer even where this fails. */
bool pieces_open(struct piece_writer *writer, const struct file *file, uint64_t offset,
                 struct error *error);
void pieces_close(struct piece_writer *writer);

void piece_start(struct piece_writer *writer, uint64_t seed);
bool piece_append(struct piece_writer *writer, const void *data, size_t bytes, struct error *error);
/* What hash_bytes gives for the piece and its seed. */
uint64_t piece_checksum(struct piece_writer *writer);

/* Writes what is buffered, and zeros to the end of its page, where `offset` is then. */
bool pieces_flush(struct piece_writer *writer, struct error *error);

#endif

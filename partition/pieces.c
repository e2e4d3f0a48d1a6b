#include "partition/pieces.h"

#include <stdlib.h>
#include <string.h>

bool pieces_open(struct piece_writer *writer, const struct file *file, uint64_t offset,
                 struct error *error)
{
    *writer = (struct piece_writer){
        .file = file,
        .offset = offset,
        .buffer = aligned_alloc(PAGE_BYTES, PIECES_BUFFER_BYTES),
        .hash = XXH3_createState(),
    };
    return (writer->buffer && writer->hash) || fail_memory(error);
}

void pieces_close(struct piece_writer *writer)
{
    free(writer->buffer);
    XXH3_freeState(writer->hash);
    *writer = (struct piece_writer){0};
}

void piece_start(struct piece_writer *writer, uint64_t seed)
{
    XXH3_64bits_reset_withSeed(writer->hash, seed);
    writer->hashed = writer->used;
}

static void hash_appended(struct piece_writer *writer)
{
    XXH3_64bits_update(writer->hash, writer->buffer + writer->hashed,
                       writer->used - writer->hashed);
    writer->hashed = writer->used;
}

uint64_t piece_checksum(struct piece_writer *writer)
{
    hash_appended(writer);
    return XXH3_64bits_digest(writer->hash);
}

bool pieces_flush(struct piece_writer *writer, struct error *error)
{
    hash_appended(writer);
    const size_t bytes = round_up(writer->used, PAGE_BYTES);
    memset(writer->buffer + writer->used, 0, bytes - writer->used);
    writer->used = writer->hashed = 0;
    writer->offset += bytes;
    return file_write(writer->file, writer->buffer, bytes, writer->offset - bytes, error);
}

bool piece_append(struct piece_writer *writer, const void *data, size_t bytes, struct error *error)
{
    for (size_t done = 0; done < bytes;) {
        if (writer->used == PIECES_BUFFER_BYTES && !pieces_flush(writer, error))
            return false;
        const size_t step = min_u64(bytes - done, PIECES_BUFFER_BYTES - writer->used);
        memcpy(writer->buffer + writer->used, (const char *)data + done, step);
        writer->used += step;
        done += step;
    }
    return true;
}

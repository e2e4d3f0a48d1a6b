#include "io/writer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool writer_create(struct writer *writer, const char *path, struct error *error)
{
    *writer = (struct writer){.buffer = aligned_alloc(PAGE_BYTES, WRITER_BUFFER_BYTES)};
    if (writer->buffer ? file_create(&writer->file, path, error) : fail_memory(error))
        return true;
    writer_close(writer);
    return false;
}

void writer_close(struct writer *writer)
{
    file_close(&writer->file);
    free(writer->buffer);
    writer->buffer = NULL;
}

static void write_buffer(struct writer *writer, size_t bytes)
{
    if (writer->failure.kind == ERROR_NONE)
        file_write(&writer->file, writer->buffer, bytes, writer->written, &writer->failure);
}

void writer_empty_buffer(struct writer *writer)
{
    write_buffer(writer, WRITER_BUFFER_BYTES);
    writer->written += WRITER_BUFFER_BYTES;
    writer->used = 0;
}

void writer_text(struct writer *writer, const char *text)
{
    for (; *text; text++)
        writer_put(writer, *text);
}

void writer_unsigned(struct writer *writer, uint64_t value)
{
    char digits[20];
    size_t count = 0;
    do {
        digits[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    while (count)
        writer_put(writer, digits[--count]);
}

void writer_format(struct writer *writer, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    const bool fits = (size_t)vsnprintf(text, sizeof text, format, arguments) < sizeof text;
    va_end(arguments);
    if (fits)
        writer_text(writer, text);
    else
        (void)fail(&writer->failure, "cannot write %s: a line is too long", writer->file.name);
}

bool writer_check(const struct writer *writer, struct error *error)
{
    if (writer->failure.kind == ERROR_NONE)
        return true;
    *error = writer->failure;
    return false;
}

bool writer_flush(struct writer *writer, struct error *error)
{
    const size_t padded = round_up(writer->used, PAGE_BYTES);
    memset(writer->buffer + writer->used, 0, padded - writer->used);
    write_buffer(writer, padded);
    return writer_check(writer, error);
}

bool writer_commit(struct writer *writer, struct error *error)
{
    return file_commit(&writer->file, writer->written + writer->used, error);
}

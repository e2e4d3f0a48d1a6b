#include "io/csv.h"

#include "base/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BUFFER_BYTES MIB

bool csv_create(struct csv *csv, const char *path, struct error *error)
{
    *csv = (struct csv){.buffer = aligned_alloc(PAGE_BYTES, BUFFER_BYTES)};
    if (csv->buffer ? file_create(&csv->file, path, error) : fail_memory(error))
        return true;
    csv_close(csv);
    return false;
}

void csv_close(struct csv *csv)
{
    file_close(&csv->file);
    free(csv->buffer);
    csv->buffer = NULL;
}

static void write_buffer(struct csv *csv, size_t bytes)
{
    if (csv->failure.kind == ERROR_NONE)
        file_write(&csv->file, csv->buffer, bytes, csv->written, &csv->failure);
}

static bool report_failure(const struct csv *csv, struct error *error)
{
    if (csv->failure.kind == ERROR_NONE)
        return true;
    *error = csv->failure;
    return false;
}

static inline void put(struct csv *csv, char letter)
{
    csv->buffer[csv->used++] = letter;
    if (csv->used == BUFFER_BYTES) {
        write_buffer(csv, BUFFER_BYTES);
        csv->written += BUFFER_BYTES;
        csv->used = 0;
    }
}

static void put_text(struct csv *csv, const char *text)
{
    for (; *text; text++)
        put(csv, *text);
}

static void put_digits(struct csv *csv, uint64_t value)
{
    char digits[20];
    size_t count = 0;
    do {
        digits[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    while (count)
        put(csv, digits[--count]);
}

static void start_cell(struct csv *csv)
{
    if (csv->in_row)
        put(csv, ',');
    csv->in_row = true;
}

/* Digits, with at most one point between them. */
static bool is_plain_number(const char *text)
{
    const size_t whole = strspn(text, "0123456789");
    const size_t fraction = text[whole] == '.' ? strspn(text + whole + 1, "0123456789") : 0;
    return whole > 0 && !text[fraction ? whole + 1 + fraction : whole];
}

static bool looks_like_formula(const char *text)
{
    /* Spreadsheets may trim blanks. Apostrophes are skipped so that =a and '=a stay distinct. */
    while (*text == ' ' || *text == '\'' || *text == '\t' || *text == '\r' || *text == '\n')
        text++;
    if (*text == '+' || *text == '-')
        return !is_plain_number(text + 1);
    return *text == '=' || *text == '@';
}

void csv_text(struct csv *csv, const char *text)
{
    start_cell(csv);
    /* Some spreadsheets also split at semicolons and tabs. */
    const bool quoted = strpbrk(text, ",\"\r\n;\t") != NULL;
    if (quoted)
        put(csv, '"');
    if (looks_like_formula(text))
        put(csv, '\'');
    for (; *text; text++) {
        if (*text == '"')
            put(csv, '"');
        put(csv, *text);
    }
    if (quoted)
        put(csv, '"');
}

void csv_signed(struct csv *csv, int64_t value)
{
    start_cell(csv);
    if (value < 0)
        put(csv, '-');
    put_digits(csv, value < 0 ? -(uint64_t)value : (uint64_t)value);
}

void csv_unsigned(struct csv *csv, uint64_t value)
{
    start_cell(csv);
    put_digits(csv, value);
}

void csv_decimal(struct csv *csv, double value, int places)
{
    char text[400]; /* the largest double has 309 digits */
    snprintf(text, sizeof text, "%.*f", places, value);
    start_cell(csv);
    put_text(csv, text);
}

void csv_empty(struct csv *csv)
{
    start_cell(csv);
}

bool csv_end_row(struct csv *csv, struct error *error)
{
    put(csv, '\n');
    csv->in_row = false;
    return report_failure(csv, error);
}

bool csv_flush(struct csv *csv, struct error *error)
{
    const size_t padded = round_up(csv->used, PAGE_BYTES);
    memset(csv->buffer + csv->used, 0, padded - csv->used);
    write_buffer(csv, padded);
    return report_failure(csv, error);
}

bool csv_commit(struct csv *csv, struct error *error)
{
    return file_commit(&csv->file, csv->written + csv->used, error);
}

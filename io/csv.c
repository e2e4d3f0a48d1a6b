#include "io/csv.h"

#include <stdio.h>
#include <string.h>

bool csv_create(struct csv *csv, const char *path, struct error *error)
{
    csv->in_row = false;
    return writer_create(&csv->writer, path, error);
}

void csv_close(struct csv *csv)
{
    writer_close(&csv->writer);
}

static void start_cell(struct csv *csv)
{
    if (csv->in_row)
        writer_put(&csv->writer, ',');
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

/* Readers, ours included, drop comments and the blanks around a cell. */
static bool would_be_trimmed(const char *text)
{
    const size_t bytes = strlen(text);
    return *text == '#' || span_trim((struct span){text, bytes}).bytes < bytes;
}

struct span csv_unguarded(struct span cell)
{
    if (cell.bytes == 0 || *cell.at != '\'')
        return cell;
    const struct span rest = {cell.at + 1, cell.bytes - 1};
    char text[2048];
    snprintf(text, sizeof text, "%.*s", (int)rest.bytes, rest.at);
    return looks_like_formula(text) ? rest : cell;
}

void csv_text(struct csv *csv, const char *text)
{
    start_cell(csv);
    /* Some spreadsheets also split at semicolons and tabs. */
    const bool quoted = strpbrk(text, ",\"\r\n;\t") || would_be_trimmed(text);
    if (quoted)
        writer_put(&csv->writer, '"');
    if (looks_like_formula(text))
        writer_put(&csv->writer, '\'');
    for (; *text; text++) {
        if (*text == '"')
            writer_put(&csv->writer, '"');
        writer_put(&csv->writer, *text);
    }
    if (quoted)
        writer_put(&csv->writer, '"');
}

void csv_signed(struct csv *csv, int64_t value)
{
    start_cell(csv);
    if (value < 0)
        writer_put(&csv->writer, '-');
    writer_unsigned(&csv->writer, value < 0 ? -(uint64_t)value : (uint64_t)value);
}

void csv_unsigned(struct csv *csv, uint64_t value)
{
    start_cell(csv);
    writer_unsigned(&csv->writer, value);
}

void csv_decimal(struct csv *csv, double value, int places)
{
    start_cell(csv);
    writer_format(&csv->writer, "%.*f", places, value);
}

void csv_empty(struct csv *csv)
{
    start_cell(csv);
}

bool csv_end_row(struct csv *csv, struct error *error)
{
    writer_put(&csv->writer, '\n');
    csv->in_row = false;
    return writer_check(&csv->writer, error);
}

bool csv_flush(struct csv *csv, struct error *error)
{
    return writer_flush(&csv->writer, error);
}

bool csv_commit(struct csv *csv, struct error *error)
{
    return writer_commit(&csv->writer, error);
}

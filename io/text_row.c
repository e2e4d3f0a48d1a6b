#include "io/text_row.h"

static bool fail_too_long(struct error *error)
{
    return fail_input(error, "the row is longer than the limit of 1 MiB");
}

static const char *skip_padding(const char *at, char delimiter)
{
    while ((*at == ' ' || *at == '\t') && *at != delimiter)
        at++;
    return at;
}

/* Each reads a field, and returns where it ends: at a delimiter, a line end or the NUL. */
static const char *read_plain(struct field *field, const char *first, char delimiter)
{
    const char *at = first;
    while (*at != delimiter && *at != '\n' && *at != '\0')
        at++;
    *field = (struct field){span_trim((struct span){first, (size_t)(at - first)}), false};
    return at;
}

static const char *read_quoted(struct row *row, struct field *field, const char *quote,
                               char delimiter, struct error *error)
{
    const char *at = quote + 1;
    for (; *at != '"' || at[1] == '"'; at++) {
        if (*at == '\0') {
            (void)fail_input(error, "a quote is not closed");
            return NULL;
        }
        row->lines += *at == '\n';
        row->has_escapes |= *at == '"';
        at += *at == '"';
    }
    *field = (struct field){{quote + 1, (size_t)(at - quote - 1)}, true};
    struct field rest;
    at = read_plain(&rest, at + 1, delimiter);
    if (rest.text.bytes == 0)
        return at;
    (void)fail_input(error,
                     "\"%.*s\" follows a closing quote; double a quote that is within a field",
                     SPAN_SHOWN(rest.text));
    return NULL;
}

bool row_split(struct row *row, const char *at, char delimiter, struct error *error)
{
    const char *start = at;
    row->lines = 1;
    row->count = row->filled = 0;
    row->has_escapes = false;
    do {
        if (row->count == ROW_MOST_FIELDS)
            return fail_input(error, "the row has more than the limit of %d fields",
                              ROW_MOST_FIELDS);
        struct field *field = &row->fields[row->count++];
        at = skip_padding(at, delimiter);
        at = *at == '"' ? read_quoted(row, field, at, delimiter, error)
                        : read_plain(field, at, delimiter);
        if (!at)
            return false;
        if (field->text.bytes > 0)
            row->filled = row->count;
    } while (*at++ == delimiter);
    row->end = at;
    return (at[-1] == '\n' && (size_t)(at - start) <= TEXT_MOST_BYTES + 1) || fail_too_long(error);
}

struct span row_unescaped(const struct row *row, uint32_t index, char *buffer, size_t bytes)
{
    const struct span text = row->fields[index].text;
    if (!row->has_escapes || !row->fields[index].quoted)
        return text;
    size_t used = 0;
    for (size_t at = 0; at < text.bytes && used < bytes; at += text.at[at] == '"' ? 2 : 1)
        buffer[used++] = text.at[at];
    return (struct span){buffer, used};
}

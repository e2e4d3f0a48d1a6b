/* Rows of delimited fields, quoted as in RFC 4180. */
#ifndef IO_TEXT_ROW_H
#define IO_TEXT_ROW_H

#include "io/text.h"

#define ROW_MOST_FIELDS 1024

struct row {
    const char *end;  /* after its '\n' */
    uint32_t lines;   /* more than one where a quoted field holds a line end */
    uint32_t count;   /* of its fields */
    uint32_t filled;  /* the fields up to the last that is not empty */
    bool has_escapes; /* some field holds a doubled quote */
    struct field {
        struct span text; /* trimmed, or what is between its quotes */
        bool quoted;
    } fields[ROW_MOST_FIELDS];
};

/* Splits the row that starts at `at`, in a window of a struct text. */
bool row_split(struct row *row, const char *at, char delimiter, struct error *error);
/* The field with each doubled quote made one. It is cut off where `buffer` is needed and full. */
struct span row_unescaped(const struct row *row, uint32_t index, char *buffer, size_t bytes);

#endif

/* Writes a CSV file (RFC 4180, with plain newlines), which takes its name only once it is whole. */
#ifndef IO_CSV_H
#define IO_CSV_H

#include "io/text.h"
#include "io/writer.h"

struct csv {
    struct writer writer;
    bool in_row;
};

bool csv_create(struct csv *csv, const char *path, struct error *error);
/* Without csv_commit, the file vanishes. Does nothing to a zeroed writer. */
void csv_close(struct csv *csv);

/* Each adds a cell. A failure to write is reported at the end of the row. */

/* Text that a spreadsheet would take for a formula gains an apostrophe in front. */
void csv_text(struct csv *csv, const char *text);
void csv_signed(struct csv *csv, int64_t value);
void csv_unsigned(struct csv *csv, uint64_t value);
void csv_decimal(struct csv *csv, double value, int places);
void csv_empty(struct csv *csv);
bool csv_end_row(struct csv *csv, struct error *error);

/* A cell that was read, without the apostrophe that csv_text would have added. */
struct span csv_unguarded(struct span cell);

/* Writes what is buffered, so that a full disk shows before any file is replaced. */
bool csv_flush(struct csv *csv, struct error *error);
/* After csv_flush, gives the file its name. */
bool csv_commit(struct csv *csv, struct error *error);

#endif

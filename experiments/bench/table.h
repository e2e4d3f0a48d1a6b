/* The table of results, as text and as JSON. */
#ifndef EXPERIMENTS_BENCH_TABLE_H
#define EXPERIMENTS_BENCH_TABLE_H

#include "experiments/bench/bench.h"

enum bound {
    AT_LEAST,
    AT_MOST
};

struct line {
    const char *title;
    double ratio;
    enum bound bound;
    double target;
};

/* The text gives the figures behind the ratio. */
bool table_add(struct bench *bench, struct line line, struct error *error, const char *format, ...)
    PRINTF_LIKE(4, 5);
/* For a row without a ratio: `verdict` is "left out" or "failed". */
bool table_add_absence(struct bench *bench, const char *verdict, const char *reason,
                       struct error *error);

/* Prints the hardware and the table, and writes them with every run to `json_path`. */
bool table_report(const struct bench *bench, const char *json_path, struct error *error);

#endif

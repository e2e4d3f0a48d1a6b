/* Runs commands that print JSON, several at a time. */
#ifndef EXPERIMENTS_PAPER_JOBS_H
#define EXPERIMENTS_PAPER_JOBS_H

#include "base/error.h"

#include <jansson.h>
#include <limits.h>
#include <stdint.h>

enum {
    JOB_MOST_WORDS = 40,
    JOBS_MOST_AT_ONCE = 64,
};

/* Starts zeroed, and must not move once it has a word. */
struct job {
    const char *words[JOB_MOST_WORDS + 1];
    uint32_t word_count;
    char text[4 * PATH_MAX];
    size_t text_bytes;
    bool overflowed;
    json_t *output; /* the caller's to release, even where jobs_run fails */
};

/* Adds one word, whatever it holds. */
void job_add(struct job *job, const char *format, ...) PRINTF_LIKE(2, 3);
/* After a failure it starts no more, and waits for those that have started. */
bool jobs_run(struct job *jobs, uint32_t count, uint32_t at_once, struct error *error);
bool job_number(const struct job *job, const char *key, double *number, struct error *error);

#endif

/* A question for a simulator, and all of its answer that may not depend on how it ran. */
#ifndef TESTS_SUPPORT_ANSWER_H
#define TESTS_SUPPORT_ANSWER_H

#include "base/numbers.h"

#include <stdbool.h>

#define QUESTION_MAX_SETTINGS 8
#define ANSWER_MAX_RESULTS 16
#define ANSWER_MAX_COLUMNS 8
#define ANSWER_NAME_BYTES 48

struct question {
    const char *settings[QUESTION_MAX_SETTINGS]; /* "KEY=VALUE"; the rest are NULL */
    uint64_t seed;
    uint64_t until_ns; /* or NEVER */
};

struct answer_result {
    char name[ANSWER_NAME_BYTES];
    bool is_histogram;
    uint64_t sum;
    uint64_t count, least, most; /* of a histogram */
};

struct answer_row {
    int64_t values[ANSWER_MAX_COLUMNS];
    bool filled[ANSWER_MAX_COLUMNS];
};

struct answer {
    uint64_t digest, events, end_ns;
    uint32_t result_count, column_count, row_count;
    struct answer_result results[ANSWER_MAX_RESULTS];
    char columns[ANSWER_MAX_COLUMNS][ANSWER_NAME_BYTES];
    struct answer_row *rows; /* by id */
};

uint32_t question_setting_count(const struct question *question);

/* Each requires the name. An empty cell is NEVER. */
const struct answer_result *answer_result(const struct answer *answer, const char *name);
uint64_t answer_cell(const struct answer *answer, uint32_t id, const char *column);

/* Describes the first difference, or returns NULL. */
const char *answer_difference(const struct answer *actual, const struct answer *expected);
void answer_free(struct answer *answer);

#endif

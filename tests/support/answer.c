#include "tests/support/answer.h"

#include "tests/support/suite.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

uint32_t question_setting_count(const struct question *question)
{
    uint32_t count = 0;
    while (count < QUESTION_MAX_SETTINGS && question->settings[count])
        count++;
    return count;
}

const struct answer_result *answer_result(const struct answer *answer, const char *name)
{
    for (uint32_t i = 0; i < answer->result_count; i++)
        if (strcmp(answer->results[i].name, name) == 0)
            return &answer->results[i];
    CHECK_THAT(false, "no result is named %s", name);
    abandon_test();
}

uint64_t answer_cell(const struct answer *answer, uint32_t id, const char *column)
{
    for (uint32_t i = 0; id < answer->row_count && i < answer->column_count; i++)
        if (strcmp(answer->columns[i], column) == 0)
            return answer->rows[id].filled[i] ? (uint64_t)answer->rows[id].values[i] : NEVER;
    CHECK_THAT(false, "row %" PRIu32 " has no cell named %s", id, column);
    abandon_test();
}

static const char *describe_totals(const struct answer *answer)
{
    return text_of("%" PRIu64 " events to %" PRIu64 " ns, digest %016" PRIx64 ", %" PRIu32
                   " results, %" PRIu32 " columns, %" PRIu32 " rows",
                   answer->events, answer->end_ns, answer->digest, answer->result_count,
                   answer->column_count, answer->row_count);
}

static const char *describe_result(const struct answer_result *result)
{
    if (!result->is_histogram)
        return text_of("counter %s of %" PRIu64, result->name, result->sum);
    if (result->count == 0)
        return text_of("empty histogram %s with sum %" PRIu64, result->name, result->sum);
    return text_of("histogram %s of %" PRIu64 " values from %" PRIu64 " to %" PRIu64
                   " with sum %" PRIu64,
                   result->name, result->count, result->least, result->most, result->sum);
}

static const char *describe_cell(const struct answer_row *row, uint32_t column)
{
    return row->filled[column] ? text_of("%" PRId64, row->values[column]) : "empty";
}

static const char *text_difference(const char *actual, const char *expected)
{
    return strcmp(actual, expected) ? text_of("got %s; expected %s", actual, expected) : NULL;
}

static const char *column_difference(const struct answer *actual, const struct answer *expected,
                                     uint32_t column)
{
    for (uint32_t id = 0; id < expected->row_count; id++) {
        const struct answer_row *got = &actual->rows[id], *wanted = &expected->rows[id];
        if (got->filled[column] != wanted->filled[column] ||
            (got->filled[column] && got->values[column] != wanted->values[column]))
            return text_of("%s of entity %" PRIu32 " is %s; expected %s", expected->columns[column],
                           id, describe_cell(got, column), describe_cell(wanted, column));
    }
    return text_difference(actual->columns[column], expected->columns[column]);
}

const char *answer_difference(const struct answer *actual, const struct answer *expected)
{
    const char *difference = text_difference(describe_totals(actual), describe_totals(expected));
    for (uint32_t i = 0; !difference && i < expected->result_count; i++)
        difference = text_difference(describe_result(&actual->results[i]),
                                     describe_result(&expected->results[i]));
    for (uint32_t i = 0; !difference && i < expected->column_count; i++)
        difference = column_difference(actual, expected, i);
    return difference;
}

void answer_free(struct answer *answer)
{
    free(answer->rows);
    *answer = (struct answer){0};
}

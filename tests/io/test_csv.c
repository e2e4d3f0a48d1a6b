#include "base/numbers.h"
#include "io/csv.h"
#include "tests/support/suite.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static struct csv created(void)
{
    struct csv csv;
    struct error error;
    REQUIRE_OK(csv_create(&csv, test_path("table.csv"), &error), &error);
    return csv;
}

/* Ends the last row, and returns the file's content. */
static const char *finished(struct csv *csv)
{
    struct error error;
    REQUIRE_OK(csv_end_row(csv, &error) && csv_flush(csv, &error) && csv_commit(csv, &error),
               &error);
    csv_close(csv);
    size_t bytes;
    const char *content = read_test_file(test_path("table.csv"), &bytes);
    CHECK_EQUAL(bytes, strlen(content));
    return content;
}

static void writes_numbers_and_empty_cells(void)
{
    struct csv csv = created();
    csv_empty(&csv);
    csv_signed(&csv, INT64_MIN);
    csv_signed(&csv, 0);
    csv_unsigned(&csv, UINT64_MAX);
    csv_decimal(&csv, 0.126, 2);
    csv_empty(&csv);
    CHECK_TEXT(finished(&csv), ",-9223372036854775808,0,18446744073709551615,0.13,\n");
}

static void text_stays_text(void)
{
    static const char *const cases[][2] = {
        {"Z\u00fcrich", "Z\u00fcrich"},
        {"a,b", "\"a,b\""},
        {"a\"b", "\"a\"\"b\""},
        {"a\nb", "\"a\nb\""},
        {"a;=b", "\"a;=b\""},
        {"=1+1", "'=1+1"},
        {"@x", "'@x"},
        {"+x", "'+x"},
        {"-1+1", "'-1+1"},
        {"-", "'-"},
        {" =x", "\"' =x\""},
        {"#x", "\"#x\""},
        {"x ", "\"x \""},
        {"\t=x", "\"'\t=x\""},
        {"'=x", "''=x"},
        {"'s-Gravenhage", "'s-Gravenhage"},
        {"=f(1,2)", "\"'=f(1,2)\""},
        {"42", "42"},
        {"-42", "-42"},
        {"+4.25", "+4.25"},
        {"-1.2.3", "'-1.2.3"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct csv csv = created();
        csv_text(&csv, cases[i][0]);
        CHECK_TEXT(finished(&csv), text_of("%s\n", cases[i][1]));
    }
}

static void writes_more_than_its_buffer(void)
{
    enum {
        ROWS = 200000
    };
    struct csv csv = created();
    struct error error;
    bool ok = true;
    for (uint64_t i = 0; i < ROWS; i++) {
        csv_unsigned(&csv, i * i);
        csv_text(&csv, "a,b");
        ok = ok && csv_end_row(&csv, &error);
    }
    const char *at = finished(&csv);
    for (uint64_t i = 0; ok && i < ROWS; i++) {
        char row[40];
        const size_t length = (size_t)snprintf(row, sizeof row, "%" PRIu64 ",\"a,b\"\n", i * i);
        ok = strncmp(at, row, length) == 0;
        at += ok ? length : 0;
    }
    CHECK(ok && strcmp(at, "\n") == 0);
}

static void a_failed_write_is_reported_and_leaves_no_file(void)
{
    struct csv csv = created();
    struct rlimit before;
    REQUIRE(getrlimit(RLIMIT_FSIZE, &before) == 0);
    signal(SIGXFSZ, SIG_IGN);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &(struct rlimit){PAGE_BYTES, before.rlim_max}) == 0);
    for (uint64_t i = 0; i < MIB; i++)
        csv_text(&csv, "text");
    struct error error = {0};
    const bool ended = csv_end_row(&csv, &error);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &before) == 0);
    CHECK(!ended);
    CHECK_CONTAINS(error.message, "table.csv: File too large");
    CHECK(!csv_flush(&csv, &error));
    csv_close(&csv);
    CHECK(access(test_path("table.csv"), F_OK) != 0);
}

SUITE("io/csv", TEST(writes_numbers_and_empty_cells), TEST(text_stays_text),
      TEST(writes_more_than_its_buffer), TEST(a_failed_write_is_reported_and_leaves_no_file))

#include "io/text_number.h"
#include "tests/support/suite.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>
#include <unistd.h>

static struct error error;

/* How many lines equal `expected` before one differs, the text ends or an error comes. */
static size_t count_lines(const char *path, const char *expected)
{
    struct text text;
    REQUIRE_OK(text_open(&text, path, &(struct notifier){0}, &error), &error);
    error = (struct error){0};
    size_t count = 0;
    for (struct span line; text_peek_line(&text, &line, &error) && line.at; count++) {
        if (line.bytes != strlen(expected) || memcmp(line.at, expected, line.bytes) != 0)
            break;
        text_pass_line(&text, line);
    }
    text_locate_error(&text, &error);
    text_close(&text);
    return count;
}

#define BYTES(literal)               \
    {                                \
        literal, sizeof(literal) - 1 \
    }

static const char *write_repeated(struct span start, struct span line, size_t count)
{
    FILE *file = fopen(test_path("in"), "w");
    REQUIRE(file);
    fwrite(start.at, 1, start.bytes, file);
    for (size_t i = 0; i < count; i++)
        fwrite(line.at, 1, line.bytes, file);
    fclose(file);
    return test_path("in");
}

/* Enough lines that characters and line ends straddle the reads. */
static void encodings_and_line_ends_become_one(void)
{
    const struct span cases[][3] = {
        {BYTES("\xef\xbb\xbf"), BYTES("ab\xe2\x82\xac\r\n"), BYTES("ab\u20ac")},
        {BYTES(""), BYTES("K\xf6ln\x80\r"), BYTES("K\u00f6ln\u20ac")},
        {BYTES("\xff\xfe"), BYTES("a\0\x3d\xd8\x00\xde\r\0\n\0"), BYTES("a\U0001f600")},
        {BYTES(""), BYTES("\0a\0b\0\n"), BYTES("ab")},
        {BYTES("\xff\xfe\0\0"), BYTES("\xe9\0\0\0\n\0\0\0"), BYTES("\u00e9")},
        {BYTES(""), BYTES("a line of plain text, past the window\r\n"),
         BYTES("a line of plain text, past the window")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_EQUAL(count_lines(write_repeated(cases[i][0], cases[i][1], 70000), cases[i][2].at),
                    70000);
}

static void compressed_files_are_unpacked_or_refused(void)
{
    int (*const filters[])(struct archive *) = {
        archive_write_add_filter_gzip, archive_write_add_filter_bzip2, archive_write_add_filter_xz,
        archive_write_add_filter_zstd};
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        char packed[4096];
        size_t bytes;
        struct archive *archive = archive_write_new();
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_filetype(entry, AE_IFREG);
        filters[i](archive);
        archive_write_set_format_raw(archive);
        archive_write_open_memory(archive, packed, sizeof packed, &bytes);
        archive_write_header(archive, entry);
        archive_write_data(archive, "one\none\none", 11);
        archive_entry_free(entry);
        REQUIRE(archive_write_free(archive) == ARCHIVE_OK);
        CHECK_EQUAL(count_lines(write_test_bytes("in", packed, bytes), "one"), 3);
        CHECK_EQUAL(count_lines(write_test_bytes("in", packed, bytes - 5), "one"), 0);
        CHECK_CONTAINS(error.message, "damaged or cut short");
    }
}

static void a_dash_is_standard_input(void)
{
    int ends[2];
    REQUIRE(pipe(ends) == 0 && write(ends[1], "x\nx\n", 4) == 4 &&
            dup2(ends[0], STDIN_FILENO) >= 0);
    close(ends[0]);
    close(ends[1]);
    CHECK_EQUAL(count_lines("-", "x"), 2);
}

static void what_is_not_text_is_refused_with_its_line(void)
{
    count_lines(write_test_bytes("in", "abc\nabc\n\0", 9), "abc");
    CHECK_CONTAINS(error.message, "in:3: this is not text");
    count_lines(write_test_bytes("in", "\xff\xfe\n\0\x3d\xd8\n\0", 8), "");
    CHECK_CONTAINS(error.message, "in:2: this is not valid UTF-16");
    count_lines(
        write_repeated((struct span)BYTES("\n"), (struct span)BYTES("x"), TEXT_MOST_BYTES + 1), "");
    CHECK_CONTAINS(error.message, "in:2: the line is longer than the limit");
}

static void decimals_scale_exactly(void)
{
    const struct {
        const char *text;
        uint64_t thousandths;
    } cases[] = {{"1.0005", 1001}, {"1.00049999999999999999999", 1000},
                 {",5", 500},      {"+12e-3", 12},
                 {"1e-99", 0},     {"0e99999999999", 0},
                 {"1e17", NEVER},  {"9007199254740.993", 9007199254740993}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct span span = {cases[i].text, strlen(cases[i].text)};
        struct decimal number;
        REQUIRE(decimal_read(&span, &number) && span.bytes == 0);
        CHECK_EQUAL(decimal_scale(number, 1000), cases[i].thousandths);
    }
}

SUITE("io/text", TEST(encodings_and_line_ends_become_one),
      TEST(compressed_files_are_unpacked_or_refused), TEST(a_dash_is_standard_input),
      TEST(what_is_not_text_is_refused_with_its_line), TEST(decimals_scale_exactly))

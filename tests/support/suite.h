/* Each test_*.c file is one program and one CUnit suite:
 *
 *     SUITE("base/units", TEST(parses_times), TEST(refuses_a_bare_number))
 *
 * The program runs every test, or those named as its arguments. */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include "base/error.h"

#include <CUnit/CUnit.h>
#include <stddef.h>
#include <stdint.h>

struct test {
    const char *name;
    void (*run)(void);
};

int suite_run(const char *name, const struct test *tests, int argc, char *const *argv);

/* clang-format off */
#define TEST(function) {#function, function}
/* clang-format on */
#define SUITE(name, ...)                                       \
    int main(int argc, char **argv)                            \
    {                                                          \
        static const struct test tests[] = {__VA_ARGS__, {0}}; \
        return suite_run(name, tests, argc, argv);             \
    }

bool check_that(bool holds, const char *file, uint32_t line, const char *format, ...)
    PRINTF_LIKE(4, 5);
_Noreturn void abandon_test(void);
bool check_equal(uint64_t actual, uint64_t expected, const char *what, const char *file,
                 uint32_t line);
bool check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, uint32_t line);
bool check_text(const char *actual, const char *expected, bool whole, const char *file,
                uint32_t line);

/* A CHECK records a failure, with the values, and goes on. It yields whether it held. */
#define CHECK(condition) check_that((condition), __FILE__, __LINE__, "%s", #condition)
#define CHECK_THAT(condition, ...) check_that((condition), __FILE__, __LINE__, __VA_ARGS__)
#define CHECK_EQUAL(actual, expected) \
    check_equal((uint64_t)(actual), (uint64_t)(expected), #actual, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance) \
    check_near((double)(actual), (double)(expected), tolerance, #actual, __FILE__, __LINE__)
#define CHECK_TEXT(actual, expected) check_text(actual, expected, true, __FILE__, __LINE__)
#define CHECK_CONTAINS(actual, part) check_text(actual, part, false, __FILE__, __LINE__)

/* A REQUIRE ends the test where it fails. REQUIRE_OK shows the error's message. */
#define REQUIRE_THAT(condition, ...) \
    ((condition) ? (void)CHECK(true) : (CHECK_THAT(false, __VA_ARGS__), abandon_test()))
#define REQUIRE(condition) REQUIRE_THAT(condition, "%s", #condition)
#define REQUIRE_OK(call, error) REQUIRE_THAT(call, "%s: %s", #call, (error)->message)

/* Ends the test and reports it as skipped. */
_Noreturn void skip_test(const char *reason);

/* The strings below last until the test ends. */
const char *text_of(const char *format, ...) PRINTF_LIKE(1, 2);
/* The test's own empty directory, which is removed afterwards, and a path in it. */
const char *test_directory(void);
const char *test_path(const char *name);
/* Writes a file in the test's directory and returns its path. */
const char *write_test_file(const char *name, const char *text);
const char *write_test_bytes(const char *name, const void *data, size_t bytes);
/* A file's content and a NUL. `bytes` may be NULL. */
char *read_test_file(const char *path, size_t *bytes);
/* The path of a public topology under $OOCSIM_TOPOLOGIES; skips the test where it is absent. */
const char *public_topology(const char *name);

#endif

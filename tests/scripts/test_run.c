/* tests/run, on shell scripts that stand in for test programs. */
#include "tests/support/command.h"

static void program(const char *name, const char *script)
{
    write_test_file(name, text_of("#!/bin/sh\n%s\n", script));
    REQUIRE(shell("chmod +x %s", name).status == 0);
}

static struct outcome run(const char *timeout_s, const char *programs)
{
    return shell("TEST_JOBS=2 TEST_TIMEOUT=%s \"$OLDPWD/tests/run\" %s", timeout_s, programs);
}

/* The two meet at a pipe between their lines, so they must be running together. */
static void output_of_simultaneous_programs_stays_apart(void)
{
    REQUIRE(shell("mkfifo pipe").status == 0);
    program("a", "echo 'ok   a1'; echo >pipe; echo 'ok   a2'");
    program("b", "echo 'ok   b1'; cat pipe >/dev/null; printf 'skip b2'");
    const struct outcome outcome = run("60", "./a ./b");
    CHECK_EQUAL(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, "ok   a1\nok   a2\n");
    CHECK_CONTAINS(outcome.out, "ok   b1\nskip b2\n");
    CHECK_CONTAINS(outcome.out, "\n3 passed, 0 failed, 1 skipped\n");
}

static void every_way_to_go_wrong_is_a_failure(void)
{
    program("fails", "echo 'FAIL one'; echo 'FAIL two'; exit 1");
    program("crashes", "echo 'ok   first'; kill -KILL $$");
    program("leaks", "echo 'ok   all'; exit 1");
    program("idles", "true");
    const struct outcome outcome = run("60", "./fails ./crashes ./leaks ./idles ./absent");
    CHECK_EQUAL(outcome.status, 1);
    CHECK_CONTAINS(outcome.out, "FAIL ./crashes: killed by signal 9\n");
    CHECK_CONTAINS(outcome.out, "FAIL ./leaks: exit status 1\n");
    CHECK_CONTAINS(outcome.out, "FAIL ./idles: it ran no test\n");
    CHECK_CONTAINS(outcome.out, "\n2 passed, 6 failed, 0 skipped\n");
    CHECK_EQUAL(run("60", "").status, 1);
}

static void a_hang_is_a_failure(void)
{
    program("hangs", "exec sleep 600");
    const struct outcome outcome = run("0.1", "./hangs");
    CHECK_EQUAL(outcome.status, 1);
    CHECK_TEXT(outcome.out,
               "FAIL ./hangs: still running after 0.1 s\n0 passed, 1 failed, 0 skipped\n");
}

SUITE("scripts/run", TEST(output_of_simultaneous_programs_stays_apart),
      TEST(every_way_to_go_wrong_is_a_failure), TEST(a_hang_is_a_failure))

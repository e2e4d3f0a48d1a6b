#include "base/numbers.h"
#include "experiments/process.h"
#include "tests/support/suite.h"

#include <errno.h>
#include <string.h>

static void run(struct process *process, const char *script, const char *input)
{
    const char *const words[] = {"sh", "-c", script, NULL};
    const struct process_request request = {.words = words, .input = input};
    struct error error = {0};
    REQUIRE_OK(process_start(process, &request, &error) && process_finish(process, &error), &error);
}

static void more_than_a_pipe_holds_goes_in_and_out(void)
{
    const char *input = text_of("%*s", (int)MIB, "end");
    struct process process;
    run(&process, "cat; echo aside >&2", input);
    CHECK_EQUAL(process.status, 0);
    CHECK(strcmp(process.out, input) == 0);
    CHECK_TEXT(process.err, "aside\n");
    process_release(&process);
}

static void a_failure_has_its_status_and_its_messages(void)
{
    struct process process;
    struct error error = {0};
    run(&process, "echo cause >&2; exit 3", NULL);
    CHECK(!process_succeeded(&process, "it", &error));
    CHECK_TEXT(error.message, "it ended with status 3: cause");
    process_release(&process);
    run(&process, "kill -9 $$", NULL);
    CHECK(!process_succeeded(&process, "it", &error));
    CHECK_TEXT(error.message, "it ended with signal 9");
    process_release(&process);
}

static void a_missing_program_does_not_start(void)
{
    const char *const words[] = {test_path("absent"), NULL};
    struct process process;
    struct error error = {0};
    CHECK(!process_start(&process, &(struct process_request){.words = words}, &error));
    CHECK_EQUAL(process.start_errno, ENOENT);
    CHECK_CONTAINS(error.message, "absent: No such file");
    process_release(&process);
}

SUITE("experiments/process", TEST(more_than_a_pipe_holds_goes_in_and_out),
      TEST(a_failure_has_its_status_and_its_messages), TEST(a_missing_program_does_not_start))

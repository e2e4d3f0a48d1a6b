/* The bridge and the real helper, with fake_disksim.c in place of DiskSim's library. */
#include "disksim-bridge/disksim.h"
#include "disksim-bridge/disksim_process.h"
#include "tests/support/suite.h"

#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define SECTOR UINT64_C(512)
#define SOUND_DISK "bytes 1000000 none 0"

struct rig {
    struct disk_model *model;
    struct modelled_disk *disk;
    struct disk *interface;
};

static const char *fake_helper(void)
{
    char self[PATH_MAX];
    REQUIRE(realpath("/proc/self/exe", self));
    return text_of("%s/fake_disksim", dirname(self));
}

static const char *fake_disk(const char *parameters)
{
    setenv(DISKSIM_HELPER_VARIABLE, fake_helper(), 1);
    return write_test_file("disk.parv", parameters);
}

static struct rig rig_of(struct disk_model *model, struct error *error)
{
    REQUIRE_OK(model, error);
    struct modelled_disk *disk = modelled_disk_open(model, error);
    REQUIRE_OK(disk, error);
    return (struct rig){model, disk, modelled_disk_interface(disk)};
}

static struct rig open_rig(const char *parameters)
{
    struct error error;
    return rig_of(disk_model_load(text_of("disksim:%s", fake_disk(parameters)), &error), &error);
}

static void close_rig(struct rig rig)
{
    modelled_disk_close(rig.disk);
    disk_model_free(rig.model);
    CHECK(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
}

static struct disk_request transfer(struct rig rig, uint64_t sector, uint64_t sectors, bool write)
{
    struct disk_request request = {
        .offset = sector * SECTOR, .bytes = sectors * SECTOR, .write = write};
    disk_submit(rig.interface, &request);
    REQUIRE(disk_wait(rig.interface) == &request);
    return request;
}

static const char *refusal(const char *path)
{
    struct error error;
    REQUIRE(!disk_model_load(text_of("disksim:%s", path), &error));
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    CHECK(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
    return text_of("%s", error.message);
}

static void finds_either_size_unit(void)
{
    const char *const units[] = {"bytes", "sectors"};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const struct rig rig = open_rig(text_of("%s 8000 none 0", units[i]));
        CHECK_EQUAL(disk_model_capacity_bytes(rig.model), 8000 * SECTOR);
        CHECK_EQUAL(modelled_disk_next_ns(rig.disk), NEVER);
        CHECK_EQUAL(transfer(rig, 0, 8, false).completed_ns, 1008 * US);
        CHECK_EQUAL(transfer(rig, 6976, 1024, true).completed_ns, (1008 + 3024) * US);
        close_rig(rig);

        const struct rig flat = open_rig(text_of("%s 8000 flat 0", units[i]));
        CHECK_EQUAL(transfer(flat, 7992, 8, false).completed_ns, MS);
        close_rig(flat);

        const struct rig overstated = open_rig(text_of("%s 8000 short 0", units[i]));
        CHECK_EQUAL(transfer(overstated, 0, 8, false).completed_ns, 1008 * US);
        close_rig(overstated);
    }
}

static void splits_at_1024_sectors(void)
{
    const struct rig rig = open_rig(SOUND_DISK);
    const struct disk_request request = transfer(rig, 0, 3 * 1024 + 8, false);
    CHECK_EQUAL(request.failure, 0);
    CHECK_EQUAL(request.completed_ns, 4 * MS + (3 * 1024 + 8) * US);
    close_rig(rig);
}

static void keeps_a_request_beyond_the_end_from_disksim(void)
{
    const struct rig rig = open_rig("sectors 8000 none 0");
    CHECK_EQUAL(transfer(rig, 7992, 16, true).failure, ENOSPC);
    CHECK_EQUAL(transfer(rig, 7992, 8, true).failure, 0);
    close_rig(rig);
}

/* The fake's rule, worked out directly. No arrival may tie with a completion. */
static void serve_lowest_first(const struct disk_request *requests, const uint64_t *arrival_ns,
                               size_t count, uint64_t *completed_ns)
{
    uint64_t now_ns = 0;
    for (size_t served = 0; served < count; served++) {
        size_t chosen = 0;
        while (completed_ns[chosen] != 0)
            chosen++;
        now_ns = max_u64(now_ns, arrival_ns[chosen]);
        for (size_t i = chosen; i < count && arrival_ns[i] <= now_ns; i++)
            if (completed_ns[i] == 0 && requests[i].offset < requests[chosen].offset)
                chosen = i;
        now_ns += (requests[chosen].write ? 2 : 1) * MS + requests[chosen].bytes / SECTOR * US;
        completed_ns[chosen] = now_ns;
    }
}

static void lets_disksim_reorder_what_arrives_meanwhile(void)
{
    enum {
        COUNT = 150
    };
    struct disk_request requests[COUNT];
    uint64_t arrival_ns[COUNT], expected_ns[COUNT] = {0}, now_ns = 0;
    const struct rig rig = open_rig(SOUND_DISK);
    struct error error;
    for (uint64_t i = 0; i < COUNT; i++) {
        arrival_ns[i] = now_ns += (i * i * 7919 % 2003 + (i % 40 == 0 ? 20000 : 0)) * US + 1;
        requests[i] = (struct disk_request){.offset = i * 37 % COUNT * MIB,
                                            .bytes = (1 + i % 16) * PAGE_BYTES,
                                            .write = i % 3 == 0};
        if (i % 2 == 0)
            modelled_disk_next_ns(rig.disk);
        REQUIRE_OK(modelled_disk_advance(rig.disk, now_ns, &error), &error);
        disk_submit(rig.interface, &requests[i]);
        disk_start(rig.interface);
    }
    while (disk_wait(rig.interface))
        continue;
    serve_lowest_first(requests, arrival_ns, COUNT, expected_ns);
    size_t overtaken = 0;
    for (size_t i = 0; i < COUNT; i++) {
        CHECK_EQUAL(requests[i].completed_ns, expected_ns[i]);
        overtaken += i > 0 && expected_ns[i] < expected_ns[i - 1];
    }
    CHECK(overtaken > 10);
    close_rig(rig);
}

static void names_each_completion_exactly_in_a_full_queue(void)
{
    struct disk_request requests[DISKSIM_SLOTS + 10];
    const struct rig rig = open_rig(SOUND_DISK);
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        requests[i] = (struct disk_request){.offset = i * MIB, .bytes = PAGE_BYTES};
        disk_submit(rig.interface, &requests[i]);
    }
    disk_start(rig.interface);
    struct error error;
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        const uint64_t due_ns = (i + 1) * 1008 * US;
        CHECK_EQUAL(modelled_disk_next_ns(rig.disk), due_ns);
        REQUIRE_OK(modelled_disk_advance(rig.disk, due_ns - 1, &error), &error);
        CHECK(!disk_reap(rig.interface));
        REQUIRE_OK(modelled_disk_advance(rig.disk, due_ns, &error), &error);
        CHECK(disk_reap(rig.interface) == &requests[i]);
    }
    close_rig(rig);
}

static void *open_in_thread(void *model)
{
    struct error error;
    return modelled_disk_open(model, &error);
}

static void gives_each_disk_a_helper_that_outlasts_its_thread(void)
{
    const struct rig first = open_rig(SOUND_DISK);
    pthread_t thread;
    void *disk = NULL;
    REQUIRE(pthread_create(&thread, NULL, open_in_thread, first.model) == 0);
    REQUIRE(pthread_join(thread, &disk) == 0 && disk);
    const struct rig second = {first.model, disk, modelled_disk_interface(disk)};
    CHECK_EQUAL(transfer(first, 0, 8, true).completed_ns, 2008 * US);
    CHECK_EQUAL(transfer(second, 0, 8, false).completed_ns, 1008 * US);
    modelled_disk_close(second.disk);
    close_rig(first);
}

/* The second request meets the fault. It and all after it must fail. */
static const char *failure_from(const char *fault, uint64_t patience_ns)
{
    const char *path = fake_disk(text_of("bytes 8000 %s 2", fault));
    struct error error;
    const struct rig rig = rig_of(disksim_load(path, patience_ns, &error), &error);
    CHECK_EQUAL(transfer(rig, 0, 8, false).failure, 0);
    CHECK_EQUAL(transfer(rig, 8, 8, false).failure, EIO);
    CHECK_EQUAL(transfer(rig, 16, 8, true).failure, EIO);
    CHECK(!modelled_disk_advance(rig.disk, SECOND, &error));
    CHECK_EQUAL(error.kind, ERROR_FAILED);
    CHECK_CONTAINS(error.message, "disk.parv: DiskSim ");
    close_rig(rig);
    return text_of("%s", error.message);
}

static void reports_a_crash_with_its_last_words(void)
{
    const char *const cases[][2] = {
        {"abort", "aborted; its last words: *** fake: head crash"},
        {"exit", "exited with status 3; its last words: out of patience"},
        {"kill", "died of signal 9 (Killed), and printed nothing"},
        {"chatter", "line 19999 *** fake: enough said"},
        {"forget", "fell idle without completing a request"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_CONTAINS(failure_from(cases[i][0], DISKSIM_PATIENCE_NS), cases[i][1]);
}

static void gives_up_on_a_disksim_that_never_answers(void)
{
    CHECK_CONTAINS(failure_from("hang", SECOND), "gave no answer in 1s; its last words: stuck");
    CHECK_CONTAINS(failure_from("babble", SECOND), "and so on and so on");
}

static struct disksim_command command_for(const char *parameters)
{
    struct disksim_command command = {.patience_ns = DISKSIM_PATIENCE_NS};
    snprintf(command.helper, PATH_MAX, "%s", fake_helper());
    snprintf(command.parameters, PATH_MAX, "%s", fake_disk(parameters));
    return command;
}

static const struct disksim_query one_read = {.awaited_slots = 1, .arrivals = {{.size = 512}}};

static void survives_asking_a_dead_helper(void)
{
    const struct disksim_command command = command_for(SOUND_DISK);
    struct disksim_process process;
    struct error error;
    REQUIRE_OK(disksim_start(&process, &command, &error), &error);
    REQUIRE(kill(process.id, SIGTERM) == 0);
    REQUIRE(poll(&(struct pollfd){.fd = process.socket}, 1, -1) == 1);
    struct disksim_reply forecast;
    CHECK(!disksim_ask(&process, &one_read, 1, &forecast, &error));
    CHECK_CONTAINS(error.message, "died of signal 15");
}

/* Closing the socket is all that the death of oocsim does to a helper. */
static void leaves_no_process_behind_when_oocsim_dies(void)
{
    const struct disksim_command command = command_for("bytes 8000 hang 1");
    for (int is_stuck = 0; is_stuck <= 1; is_stuck++) {
        struct disksim_process process;
        struct error error;
        REQUIRE_OK(disksim_start(&process, &command, &error), &error);
        REQUIRE(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
        if (is_stuck) {
            char words[16];
            CHECK(write(process.socket, &one_read, offsetof(struct disksim_query, arrivals[1])) >
                  0);
            CHECK_EQUAL(read(process.socket, words, sizeof words), strlen("stuck\n"));
        }
        close(process.socket);
        int ended = 0;
        while (waitpid(-process.id, NULL, 0) > 0)
            ended++;
        prctl(PR_SET_CHILD_SUBREAPER, 0);
        CHECK_EQUAL(ended, 1 + is_stuck);
    }
}

static void leaves_the_users_files_alone(void)
{
    const char *stamps = write_test_file("stamps", "the user's");
    close_rig(open_rig(SOUND_DISK));
    CHECK_TEXT(read_test_file(stamps, NULL), "the user's");
}

static void refuses_a_bad_parameter_file(void)
{
    CHECK_CONTAINS(refusal(fake_disk("nonsense")),
                   "disk.parv: DiskSim aborted; its last words: *** fake: syntax error");
    CHECK_CONTAINS(refusal(fake_disk("bytes 0 none 0")), "the size of its first device is unknown");
    CHECK_CONTAINS(refusal(test_path("absent.parv")), "absent.parv: No such file or directory");
    CHECK_CONTAINS(refusal(test_directory()), "is not a file");
    CHECK_CONTAINS(refusal(""), "name a parameter file");
}

static const char *script_named(const char *name, const char *body)
{
    const char *path = write_test_file(name, text_of("#!/bin/sh\n%s\n", body));
    REQUIRE(chmod(path, 0700) == 0);
    return path;
}

static void refuses_another_program_or_version(void)
{
    const char *path = fake_disk(SOUND_DISK);
    setenv(DISKSIM_HELPER_VARIABLE, script_named("other", "echo unknown option; exit 64"), 1);
    CHECK_CONTAINS(refusal(path), "exited with status 64; its last words: unknown option");

    const struct disksim_reply greeting = {.magic = DISKSIM_MAGIC, .version = DISKSIM_VERSION + 1};
    const char *packet = write_test_bytes("greeting", &greeting, sizeof greeting);
    setenv(DISKSIM_HELPER_VARIABLE, script_named("later", text_of("cat '%s'", packet)), 1);
    CHECK_CONTAINS(refusal(path), "later is not the helper of this version of oocsim");

    setenv(DISKSIM_HELPER_VARIABLE, test_path("absent"), 1);
    CHECK_CONTAINS(refusal(path), "absent, which is not a program");
}

static const char *helper_found(const char *program, const char *search_path)
{
    const char *saved = text_of("%s", getenv("PATH"));
    setenv("PATH", search_path, 1);
    char path[PATH_MAX];
    struct error error;
    const bool found = disksim_find_helper(program, path, &error);
    setenv("PATH", saved, 1);
    return text_of("%s", found ? path : error.message);
}

static void looks_in_the_variable_then_beside_oocsim_then_on_the_path(void)
{
    REQUIRE(mkdir(test_path("bin"), 0700) == 0 && mkdir(test_path("build"), 0700) == 0);
    const char *program = script_named("build/oocsim", "");
    const char *search_path = text_of(":%s:%s", test_path("absent"), test_path("bin"));
    unsetenv(DISKSIM_HELPER_VARIABLE);
    CHECK_CONTAINS(helper_found(program, search_path), "make disksim-helper DISKSIM=DIR");
    script_named("bin/oocsim-disksim", "");
    CHECK_CONTAINS(helper_found(program, search_path), "/bin/oocsim-disksim");
    script_named("build/oocsim-disksim", "");
    CHECK_CONTAINS(helper_found(program, search_path), "/build/oocsim-disksim");
    setenv(DISKSIM_HELPER_VARIABLE, script_named("named", ""), 1);
    CHECK_CONTAINS(helper_found(program, search_path), "/named");
}

SUITE("disksim-bridge/disksim", TEST(finds_either_size_unit), TEST(splits_at_1024_sectors),
      TEST(keeps_a_request_beyond_the_end_from_disksim),
      TEST(lets_disksim_reorder_what_arrives_meanwhile),
      TEST(names_each_completion_exactly_in_a_full_queue),
      TEST(gives_each_disk_a_helper_that_outlasts_its_thread),
      TEST(reports_a_crash_with_its_last_words), TEST(gives_up_on_a_disksim_that_never_answers),
      TEST(survives_asking_a_dead_helper), TEST(leaves_no_process_behind_when_oocsim_dies),
      TEST(leaves_the_users_files_alone), TEST(refuses_a_bad_parameter_file),
      TEST(refuses_another_program_or_version),
      TEST(looks_in_the_variable_then_beside_oocsim_then_on_the_path))

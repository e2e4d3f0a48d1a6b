#include "tests/support/command.h"

static void lists_the_presets(void)
{
    CHECK_CONTAINS(shell("oocsim disks").out, "Quantum Atlas 10K");
    CHECK_TEXT(shell("oocsim disks | awk 'length > 80'").out, "");
    json_t *object = json_of(shell("oocsim disks --json"));
    const json_t *disks = json_object_get(object, "disks");
    CHECK_EQUAL(integer_at(json_object_get(disks, "barracuda"), "capacity_bytes"), 4110000L * 512);
    CHECK_TEXT(text_at(json_object_get(disks, "nvme"), "kind"), "flash");
    json_decref(object);
}

static void prints_a_file_to_edit(void)
{
    json_t *object = json_of(shell("oocsim disks CHEETAH4lp | sed 's/^rpm .*/rpm 9000/' > mine && "
                                   "oocsim disks mine --json"));
    CHECK_EQUAL(integer_at(object, "rpm"), 9000);
    CHECK_TEXT(text_at(object, "file"), read_test_file(test_path("mine"), NULL));
    json_decref(object);
}

static void a_measured_disk_loads_again(void)
{
    json_t *object = json_of(shell("oocsim disks measure --disk . --request-size 64K > here.disk "
                                   "&& oocsim disks here.disk --json"));
    CHECK_TEXT(text_at(object, "kind"), "flash");
    CHECK_TEXT(shell("ls -A | grep -v '^[.]'").out, "here.disk\n");
    json_decref(object);
}

static void says_what_is_wrong(void)
{
    static const char *const cases[][2] = {
        {"atlas", "\"atlas\" is neither a built-in disk nor a file; did you mean atlas10k?"},
        {"absent.disk", "absent.disk: No such file"},
        {"atlas10k.parv", "name it as disksim:atlas10k.parv"},
        {"nvme --disk .", "are for `oocsim disks measure`"},
        {"measure --disk absent", "absent"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const struct outcome outcome = shell("oocsim disks %s", cases[i][0]);
        CHECK_EQUAL(outcome.status, 2);
        CHECK_CONTAINS(outcome.err, cases[i][1]);
    }
}

SUITE("disksim-bridge/disks_command", TEST(lists_the_presets), TEST(prints_a_file_to_edit),
      TEST(a_measured_disk_loads_again), TEST(says_what_is_wrong))

#include "disksim-bridge/disk_file.h"
#include "disksim-bridge/presets.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

#define FLASH "oocsim-disk 1\nkind flash\n"
#define MECHANICAL "oocsim-disk 1\nkind mechanical\n"

static struct disk_facts facts_of(const char *path)
{
    struct disk_facts facts;
    struct error error;
    REQUIRE_OK(disk_file_read(path, &facts, &error), &error);
    return facts;
}

static void check_sample_flash(const char *path)
{
    const struct disk_facts facts = facts_of(path);
    CHECK_EQUAL(facts.kind, DISK_FLASH);
    const struct flash_facts expected = {100 * US, 30 * US, 1536 * MIB, 500 * MIB, 4};
    CHECK(memcmp(&facts.flash, &expected, sizeof expected) == 0);
}

static void reads_version_1(void)
{
    check_sample_flash("tests/data/version1-flash.disk");
    const struct disk_facts facts = facts_of("tests/data/version1-mechanical.disk");
    CHECK_EQUAL(facts.kind, DISK_MECHANICAL);
    const struct mechanical_facts expected = {
        .rpm = 6000,
        .surfaces = 2,
        .sectors = 30000,
        .zones = {{100, 100, 10, 20}, {101, 50, 0, 0}},
        .seeks = {{1, MS}, {100, 10 * MS}},
        .head_switch_ns = 500 * US,
        .write_settle_ns = 250 * US,
        .read_overhead_ns = {100 * US, 200 * US},
        .write_overhead_ns = {300 * US, 300 * US},
        .bus_bytes_per_s = 10 * MIB,
        .read_ahead_bytes = 32 * KIB,
        .write_back_bytes = 64 * KIB,
        .write_segments = 2,
    };
    CHECK(memcmp(&facts.mechanical, &expected, sizeof expected) == 0);
}

static void reads_what_people_type(void)
{
    check_sample_flash(write_test_file(
        "typed.disk", "\ufeff# mine\r\n\r\nOOCSIM-DISK 1\r\nKind: Flash\r\n  queue-depth=4 \r\n"
                      "read-latency = 100 \u00b5s\r\nwrite-latency\t0.03\u00a0ms#x\r\n"
                      "read-rate 1.5 GiB/s\r\nwrite-rate 500M"));
}

static void check_round_trip(const struct disk_facts *facts)
{
    struct error error;
    char *text = disk_file_text(facts, &error);
    REQUIRE_OK(text, &error);
    const struct disk_facts again = facts_of(write_test_file("again.disk", text));
    CHECK_EQUAL(again.kind, facts->kind);
    CHECK_THAT(facts->kind == DISK_FLASH
                   ? memcmp(&again.flash, &facts->flash, sizeof again.flash) == 0
                   : memcmp(&again.mechanical, &facts->mechanical, sizeof again.mechanical) == 0,
               "%s", text);
    free(text);
}

static void reads_back_exactly_what_it_wrote(void)
{
    for (const struct disk_preset *preset = disk_presets; preset->name; preset++) {
        check_round_trip(&preset->facts);
        struct disk_facts bare;
        const bool has_bare = preset_find(text_of("%s-mech", preset->name), &bare);
        CHECK_EQUAL(has_bare, preset->facts.kind == DISK_MECHANICAL);
        if (has_bare)
            check_round_trip(&bare);
    }
    check_round_trip(&(struct disk_facts){DISK_FLASH, .flash = {0, 123457, 5123456789, 1025, 1}});
}

static void check_refusal(const char *text, const char *message)
{
    struct disk_facts facts;
    struct error error;
    REQUIRE_THAT(!disk_file_read(write_test_file("bad.disk", text), &facts, &error), "%s", text);
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    CHECK_CONTAINS(error.message, text_of("bad.disk:%s", message));
}

static void names_the_line_and_the_cause(void)
{
    static const char *const cases[][2] = {
        {"", " not a disk file"},
        {"source,target\n", "1: not a disk file"},
        {"oocsim-disk 2\n", "1: a disk file of version 2; this oocsim reads version 1"},
        {"oocsim-disk 1\n", " expected \"kind flash\" or"},
        {"oocsim-disk 1\nkind tape\n", "2: expected \"kind flash\" or"},
        {FLASH, " read-latency is missing"},
        {FLASH "kind flash\n", "3: kind is given again"},
        {FLASH "\nread_latncy 1ms\n", "4: unknown key \"read_latncy\"; did you mean read-latency?"},
        {FLASH "rpm 7200\n", "3: rpm is for a mechanical disk"},
        {FLASH "read-latency 80\n", "3: read-latency \"80\" needs a unit"},
        {FLASH "read-latency 0,5ms\n", "3: read-latency \"0,5ms\" has an unknown unit"},
        {FLASH "read-latency\n", "3: read-latency takes one value, not 0"},
        {FLASH "read-rate 0\n", "3: read-rate \"0\" is not between 1K and"},
        {FLASH "read-rate 6 Gb/s\n", "3: read-rate \"6Gb/s\" looks like bits"},
        {FLASH "queue-depth 65\n", "3: queue-depth \"65\" is not between 1 and 64"},
        {FLASH "queue-depth 1\nqueue-depth 2\n", "4: queue-depth was given on line 3 already"},
        {FLASH "queue-depth 1 2 3 4 5 6\n", "3: too many values"},
        {MECHANICAL "rpm 7 200\n", "3: rpm takes one value, not 2"},
        {MECHANICAL "zone 10 100 5\n", "3: zone takes cylinders, sectors a track, and both skews"},
        {MECHANICAL "zone 10 100 5 100\n", "3: zone \"100\" is not between 0 and 99"},
        {MECHANICAL "zone 0 100\n", "3: zone \"0\" is not between 1 and"},
        {MECHANICAL "seek 5 1ms\nseek 5 2ms\n", "4: seek 5 comes after 5"},
        {MECHANICAL "rpm 7200\nsurfaces 1\nzone 1 100\n", " seek is missing"},
        {MECHANICAL "rpm 7200\nsurfaces 1\nzone 1 100\nseek 1 1ms\nsectors 101\n",
         " sectors is 101, but the zones hold only 100"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refusal(cases[i][0], cases[i][1]);
}

static void refuses_more_than_it_can_hold(void)
{
    const char *zones = MECHANICAL, *seeks = MECHANICAL;
    for (uint32_t i = 1; i <= 65; i++) {
        zones = text_of("%szone 1 100\n", zones);
        seeks = text_of("%sseek %u 1ms\n", seeks, i);
    }
    check_refusal(zones, "67: zone is given more than 64 times");
    check_refusal(seeks, "67: seek is given more than 64 times");
    check_refusal(text_of(MECHANICAL "rpm %0100d\n", 7200), "3: \"000");
}

SUITE("disksim-bridge/disk_file", TEST(reads_version_1), TEST(reads_what_people_type),
      TEST(reads_back_exactly_what_it_wrote), TEST(names_the_line_and_the_cause),
      TEST(refuses_more_than_it_can_hold))

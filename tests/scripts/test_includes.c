/* .ci/check-includes, on a small tree. */
#include "tests/support/command.h"

static struct outcome check_file(const char *path, const char *text)
{
    REQUIRE(shell("mkdir -p base io engine models misc").status == 0);
    write_test_file("io/file.h", "#include \"io/disk.h\"\n");
    write_test_file(path, text);
    return shell("\"$OLDPWD/.ci/check-includes\" io/file.h %s", path);
}

static void check_refused(const char *path, const char *text, const char *message)
{
    const struct outcome outcome = check_file(path, text);
    CHECK_EQUAL(outcome.status, 1);
    CHECK_CONTAINS(outcome.err, message);
}

static void downward_includes_pass(void)
{
    CHECK_EQUAL(check_file("engine/a.c", "#include \"io/file.h\"\n#include <sys/stat.h>\n").status,
                0);
    CHECK_EQUAL(check_file("engine/a.c", "#include \"partition/net.h\"\n").status, 0);
    CHECK_EQUAL(check_file("models/a.c", "#include <oocsim.h>\n").status, 0);
}

static void upward_and_circular_includes_fail(void)
{
    check_refused("base/a.c", "\n#include \"io/file.h\"\n",
                  "base/a.c:2: base/ may not include io/");
    check_refused("base/a.c", "#  include <io/file.h>\n", "may not include");
    check_refused("base/a.c", "#include \"../io/file.h\"\n", "by its path from the top");
    check_refused("engine/a.c", "#include \"partition/partition.h\"\n", "may not include");
    check_refused("models/a.c", "#include \"base/hash.h\"\n", "may not include");
    check_refused("misc/a.c", "\n", "has no rule");
    check_refused("io/disk.h", "#include \"io/file.h\"\n", "io/disk.h");
}

SUITE("scripts/includes", TEST(downward_includes_pass), TEST(upward_and_circular_includes_fail))

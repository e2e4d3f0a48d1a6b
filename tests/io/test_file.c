#include "base/numbers.h"
#include "io/file.h"
#include "tests/support/suite.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static _Alignas(PAGE_BYTES) char pages[2 * PAGE_BYTES];
static struct error error;

static uint32_t names_in_test_directory(void)
{
    DIR *directory = opendir(test_directory());
    REQUIRE(directory);
    uint32_t count = 0;
    while (readdir(directory))
        count++;
    closedir(directory);
    return count - 2; /* . and .. */
}

static struct file create_with(const char *path, char letter)
{
    struct file file;
    REQUIRE_OK(file_create(&file, path, &error), &error);
    memset(pages, letter, sizeof pages);
    REQUIRE_OK(file_write(&file, pages, sizeof pages, 0, &error), &error);
    return file;
}

static void a_created_file_replaces_the_old_only_at_commit(void)
{
    const char *path = write_test_file("data", "old");
    struct file file = create_with(path, 'n');
    CHECK_TEXT(read_test_file(path, NULL), "old");
    REQUIRE_OK(file_commit(&file, 5, &error), &error);
    file_close(&file);
    CHECK_TEXT(read_test_file(path, NULL), "nnnnn");
    CHECK_EQUAL(names_in_test_directory(), 1);
}

static void scratch_and_uncommitted_files_have_no_name(void)
{
    struct file created = create_with(test_path("data"), 'x');
    struct file scratch;
    REQUIRE_OK(file_open_scratch(&scratch, test_directory(), &error), &error);
    CHECK_EQUAL(scratch.direct, (fcntl(scratch.descriptor, F_GETFL) & O_DIRECT) != 0);
    CHECK_EQUAL(names_in_test_directory(), 0);
    file_close(&created);
    file_close(&scratch);
    CHECK_EQUAL(names_in_test_directory(), 0);
}

/* As on a file system without O_TMPFILE: a file in memory cannot be linked to a name either. */
static void commit_copies_a_file_that_cannot_be_linked(void)
{
    struct file file = create_with(test_path("data"), 'c');
    const int memory = memfd_create("data", 0);
    REQUIRE(dup2(memory, file.descriptor) >= 0 && close(memory) == 0);
    file.direct = false;
    const uint64_t offset = 300 * KIB;
    REQUIRE_OK(file_write(&file, pages, PAGE_BYTES, offset, &error), &error);
    REQUIRE_OK(file_commit(&file, offset + 3, &error), &error);
    file_close(&file);
    size_t bytes;
    const char *content = read_test_file(test_path("data"), &bytes);
    REQUIRE(bytes == offset + 3);
    CHECK_TEXT(content + offset, "ccc");
}

static void a_read_is_short_only_at_the_end(void)
{
    const size_t lengths[] = {0, 1, 512, PAGE_BYTES, PAGE_BYTES + 7, sizeof pages};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        memset(pages, 'r', sizeof pages);
        struct file file;
        REQUIRE_OK(file_open(&file, write_test_bytes("data", pages, lengths[i]), &error), &error);
        memset(pages, 0, sizeof pages);
        size_t got;
        uint64_t bytes;
        REQUIRE_OK(file_read(&file, pages, sizeof pages, 0, &got, &error), &error);
        REQUIRE_OK(file_size(&file, &bytes, &error), &error);
        CHECK_EQUAL(got, lengths[i]);
        CHECK_EQUAL(bytes, lengths[i]);
        CHECK_EQUAL(strnlen(pages, got), lengths[i]);
        file_close(&file);
    }
}

static void check_refused(bool (*open_file)(struct file *, const char *, struct error *),
                          const char *path, const char *cause)
{
    struct file file = {0};
    CHECK(!open_file(&file, path, &error));
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    CHECK_CONTAINS(error.message, path);
    CHECK_CONTAINS(error.message, cause);
    file_close(&file);
}

static void bad_paths_are_named_with_their_cause(void)
{
    REQUIRE(mkfifo(test_path("pipe"), 0600) == 0);
    check_refused(file_open, test_path("absent"), "No such file");
    check_refused(file_open, test_path("pipe"), "not a regular file");
    check_refused(file_open, test_directory(), "not a regular file");
    check_refused(file_create, test_path("absent/data"), "No such file");
    check_refused(file_create, test_path("pipe"), "not a regular file");
    check_refused(file_open_scratch, test_path("pipe"), "Not a directory");
}

static void a_full_disk_is_an_error_that_names_the_file(void)
{
    struct file file = create_with(test_path("data"), 'f');
    struct rlimit usual;
    REQUIRE(getrlimit(RLIMIT_FSIZE, &usual) == 0);
    signal(SIGXFSZ, SIG_IGN);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &(struct rlimit){3 * PAGE_BYTES, usual.rlim_max}) == 0);
    const bool written = file_write(&file, pages, sizeof pages, sizeof pages, &error);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &usual) == 0);
    CHECK(!written);
    CHECK_EQUAL(error.kind, ERROR_FAILED);
    CHECK_TEXT(error.message, text_of("cannot write %s: File too large", test_path("data")));
    file_close(&file);
}

SUITE("io/file", TEST(a_created_file_replaces_the_old_only_at_commit),
      TEST(scratch_and_uncommitted_files_have_no_name),
      TEST(commit_copies_a_file_that_cannot_be_linked), TEST(a_read_is_short_only_at_the_end),
      TEST(bad_paths_are_named_with_their_cause), TEST(a_full_disk_is_an_error_that_names_the_file))

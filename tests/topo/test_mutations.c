/* Whatever becomes of a file, it gives a sound topology or is refused as bad input. */
#include "base/random.h"
#include "tests/fuzz/read_bytes.h"
#include "tests/support/suite.h"

#include <glob.h>

#define MUTATIONS 40
#define SAMPLES "tests/data/formats/"

/* Cuts the text, drops a byte, or changes one to a byte of its own or to any. */
static size_t mutate(char *text, size_t bytes, struct random *random)
{
    const size_t at = random_below(random, bytes);
    const uint64_t kind = random_below(random, 4);
    if (kind == 0)
        return at + 1;
    if (kind == 1) {
        memmove(text + at, text + at + 1, bytes - at);
        return bytes - 1;
    }
    text[at] = (char)(kind == 2 ? (unsigned char)text[random_below(random, bytes)]
                                : random_below(random, 256));
    return bytes;
}

static void try_format(const char *path, uint64_t seed)
{
    const char *format = path + strlen(SAMPLES);
    size_t bytes;
    const char *sample = read_test_file(path, &bytes);
    struct topo_summary summary;
    struct error error = {0};
    CHECK_THAT(read_bytes(sample, bytes, format, &summary, &error) && summary.entities == 3 &&
                   summary.links == 2,
               "%s is not a path of three: %s", format, error.message);
    struct random random = random_stream(seed, 0);
    for (uint32_t i = 0; i < MUTATIONS; i++) {
        char text[1024];
        REQUIRE(bytes < sizeof text);
        memcpy(text, sample, bytes + 1);
        const size_t left = mutate(text, bytes, &random);
        CHECK_THAT(read_bytes(text, left, i % 2 ? format : NULL, &summary, &error),
                   "%s, mutation %u: %s", format, i, error.message);
    }
}

static void every_reader_withstands_them(void)
{
    glob_t samples;
    REQUIRE(glob(SAMPLES "*", 0, NULL, &samples) == 0);
    for (size_t i = 0; i < samples.gl_pathc; i++)
        try_format(samples.gl_pathv[i], i);
    globfree(&samples);
}

SUITE("topo/mutations", TEST(every_reader_withstands_them))

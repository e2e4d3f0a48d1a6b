#include "base/random.h"
#include "engine/heap.h"
#include "engine/oocsim.h"
#include "tests/support/suite.h"

#define WORDS 4096
#define PIECES 64

static void check_class(uint32_t words)
{
    const uint32_t class = heap_class(words);
    REQUIRE_THAT(class <= HEAP_CLASSES && heap_class_words(class - 1) < words &&
                     words <= heap_class_words(class) &&
                     heap_class_words(class) <= words + words / 4,
                 "%u words are in class %u", words, class);
}

static void a_length_gets_the_least_class_that_holds_it(void)
{
    const uint32_t most_words = heap_words(OOCSIM_MAX_STATE_BYTES);
    for (uint32_t words = 1; words < 5000; words++)
        check_class(words);
    for (uint32_t class = 1; heap_class_words(class) < most_words; class += 1) {
        check_class(heap_class_words(class));
        check_class(heap_class_words(class) + 1);
    }
    check_class(most_words);
}

struct piece {
    uint32_t start, length;
};

/* Each piece is filled with its number. Some come back in two parts, whose lengths are no class. */
static void pieces_never_overlap(void)
{
    uint64_t words[WORDS] = {0};
    struct piece pieces[PIECES] = {0};
    struct random random = random_stream(1, 0);
    struct heap heap = {.capacity = WORDS};
    memset(heap.first_free, 0xff, sizeof heap.first_free);
    uint64_t taken_words = 0;
    uint32_t live_words = 0;
    uint32_t refusals = 0;
    for (uint32_t step = 0; step < 5000; step++) {
        const uint64_t number = random_below(&random, PIECES);
        struct piece *piece = &pieces[number];
        for (uint32_t i = 0; i < piece->length; i++)
            REQUIRE(words[piece->start + i] == number);
        const uint32_t part = step % 50 ? 0 : piece->length / 3;
        heap_give(&heap, words, piece->start, part);
        heap_give(&heap, words, piece->start + part, piece->length - part);
        live_words -= piece->length;

        const uint64_t bytes = 1 + random_below(&random, 500);
        piece->start = heap_take(&heap, words, bytes);
        piece->length = piece->start == HEAP_NOWHERE ? 0 : heap_rounded_words(bytes);
        refusals += piece->start == HEAP_NOWHERE;
        REQUIRE(piece->length == 0 || piece->start + piece->length <= WORDS);
        for (uint32_t i = 0; i < piece->length; i++)
            words[piece->start + i] = number;
        live_words += piece->length;
        taken_words += piece->length;
        REQUIRE(heap.used - heap.freed >= live_words);
    }
    CHECK(refusals > 0);
    CHECK(taken_words > UINT64_C(10) * WORDS); /* so freed pieces were used again */
}

SUITE("engine/heap", TEST(a_length_gets_the_least_class_that_holds_it), TEST(pieces_never_overlap))

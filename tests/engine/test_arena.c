/* The kernel's count of an arena's resident pages stays within the limit. */
#include "base/random.h"
#include "engine/arena.h"
#include "tests/support/allocate.h"
#include "tests/support/suite.h"

#include <sys/mman.h>
#include <unistd.h>

#define PIECES 32

struct piece {
    uint8_t *memory;
    uint64_t bytes;
};

static uint64_t resident_bytes(const struct arena *arena)
{
    unsigned char *flags = allocate(arena->pages, 1);
    CHECK(mincore(arena->base, arena->pages * PAGE_BYTES, flags) == 0);
    uint64_t pages = 0;
    for (uint64_t page = 0; page < arena->pages; page++)
        pages += flags[page] & 1;
    free(flags);
    return pages * PAGE_BYTES;
}

/* Each page of a piece starts with the piece's number plus 1. */
static void give(struct arena *arena, struct piece *pieces, uint32_t number)
{
    struct piece *piece = &pieces[number];
    for (uint64_t at = 0; at < piece->bytes; at += PAGE_BYTES)
        REQUIRE(piece->memory[at] == number + 1);
    if (piece->memory)
        arena_give(arena, piece->memory, piece->bytes);
    *piece = (struct piece){0};
}

static void churn(struct arena *arena, uint64_t limit_bytes)
{
    struct random random = random_stream(limit_bytes, 0);
    struct piece pieces[PIECES] = {0};
    uint64_t used_bytes = 0;
    arena_set_limit(arena, limit_bytes);
    CHECK(resident_bytes(arena) <= limit_bytes);
    for (uint32_t step = 0; step < 400; step++) {
        const uint32_t number = (uint32_t)random_below(&random, PIECES);
        const uint64_t bytes = round_up(1 + random_below(&random, limit_bytes / 8), PAGE_BYTES);
        used_bytes -= pieces[number].bytes;
        give(arena, pieces, number);
        if (used_bytes + bytes > limit_bytes)
            continue;
        struct error error;
        pieces[number] = (struct piece){arena_take(arena, bytes, &error), bytes};
        REQUIRE_OK(pieces[number].memory, &error);
        for (uint64_t at = 0; at < bytes; at += PAGE_BYTES)
            pieces[number].memory[at] = (uint8_t)(number + 1);
        used_bytes += bytes;
        REQUIRE(resident_bytes(arena) <= limit_bytes);
    }
    CHECK(resident_bytes(arena) > limit_bytes / 2);
    for (uint32_t number = 0; number < PIECES; number++)
        give(arena, pieces, number);
}

static void resident_pages_stay_within_a_changing_limit(void)
{
    if ((uint64_t)sysconf(_SC_PAGESIZE) != PAGE_BYTES)
        skip_test("the system's pages are larger than the arena's");
    struct arena arena;
    struct error error;
    REQUIRE_OK(arena_init(&arena, 64 * MIB, &error), &error);
    churn(&arena, 9 * MIB); /* enough for huge pages */
    churn(&arena, MIB);
    churn(&arena, 5 * MIB);
    arena_free(&arena);
}

static void more_than_the_address_space_is_an_error(void)
{
    struct arena arena;
    struct error error;
    REQUIRE_OK(arena_init(&arena, 8 * MIB, &error), &error);
    REQUIRE(!arena_take(&arena, 16 * MIB, &error));
    CHECK_CONTAINS(error.message, "out of memory");
    arena_free(&arena);
}

SUITE("engine/arena", TEST(resident_pages_stay_within_a_changing_limit),
      TEST(more_than_the_address_space_is_an_error))

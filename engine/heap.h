/* The allocator for the states and event bodies in a block. It works in offsets, so the block can
 * move. Sizes are rounded up to classes, each with a list of freed pieces. */
#ifndef ENGINE_HEAP_H
#define ENGINE_HEAP_H

#include "base/numbers.h"

#include <stdbool.h>

#define HEAP_CLASSES 109 /* enough for OOCSIM_MAX_STATE_BYTES */
#define HEAP_NOWHERE UINT32_MAX

/* Offsets and lengths are in words of 8 bytes. */
struct heap {
    uint32_t used, capacity;
    uint32_t freed;     /* of the used */
    uint32_t compacted; /* what was used after the last compaction */
    uint32_t first_free[HEAP_CLASSES + 1];
};

static inline uint32_t heap_words(uint64_t bytes)
{
    return (uint32_t)((bytes + 7) / 8);
}

/* Every length up to 16 words is a class, and after that there are four to each doubling. */
static inline uint32_t heap_class(uint32_t words)
{
    if (words <= 16)
        return words;
    const uint32_t shift = 29 - (uint32_t)__builtin_clz(words - 1);
    return 4 * shift + ((words - 1) >> shift) + 5;
}

static inline uint32_t heap_class_words(uint32_t class)
{
    return class <= 16 ? class : ((class - 17) % 4 + 5) << ((class - 17) / 4 + 2);
}

/* What heap_take uses up for so many bytes. */
static inline uint32_t heap_rounded_words(uint64_t bytes)
{
    return heap_class_words(heap_class(heap_words(bytes)));
}

/* `bytes` is not 0. HEAP_NOWHERE where there is no room. */
static inline uint32_t heap_take(struct heap *heap, const uint64_t *words, uint64_t bytes)
{
    const uint32_t class = heap_class(heap_words(bytes));
    const uint32_t length = heap_class_words(class);
    const uint32_t piece = heap->first_free[class];
    if (piece != HEAP_NOWHERE) {
        heap->first_free[class] = (uint32_t)words[piece];
        heap->freed -= length;
        return piece;
    }
    if (length > heap->capacity - heap->used)
        return HEAP_NOWHERE;
    heap->used += length;
    return heap->used - length;
}

/* A piece whose length is no class joins the class below, and its tail waits for a compaction. */
static inline void heap_give(struct heap *heap, uint64_t *words, uint32_t piece, uint32_t length)
{
    if (length == 0)
        return;
    const uint32_t class = heap_class(length + 1) - 1;
    words[piece] = heap->first_free[class];
    heap->first_free[class] = piece;
    heap->freed += length;
}

#endif

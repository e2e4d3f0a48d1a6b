/* Records gather in one half of an arena and are radix sorted with the help of the other. Where
 * they overflow it, each full half goes to a scratch file as a run, and the runs are merged. All
 * runs but the last are equally long, so their places need no table. */
#include "io/sorter.h"

#include "base/numbers.h"
#include "io/file.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    BATCH_RECORDS = 512, /* this many records of any size fill whole pages */
    MOST_FAN_IN = 256,
    MOST_DIGIT_BITS = 10,
    INSERTION_RECORDS = 24,
};

#define LEAST_BUFFER_BYTES (32 * KIB)
#define MOST_BUFFER_BYTES MIB

/* A run that is being merged. */
struct cursor {
    uint64_t *buffer;
    const uint64_t *at, *end;
    uint64_t next_record, end_record; /* what is still in the file */
};

struct head {
    uint64_t key;
    uint32_t cursor;
};

struct sorter {
    size_t words; /* a record */
    char *directory;
    uint64_t *arena;
    size_t arena_bytes;
    uint64_t run_records;
    uint64_t held;    /* records in the arena */
    uint64_t spilled; /* records in the file */
    uint64_t taken;   /* records handed out */
    bool reading;
    struct file file;

    uint64_t buffer_records;
    uint32_t head_count;
    bool top_taken;
    struct head heads[MOST_FAN_IN]; /* a binary heap */
    struct cursor cursors[MOST_FAN_IN];
};

static inline void copy_record(uint64_t *to, const uint64_t *from, size_t words)
{
    to[0] = from[0];
    if (words == 2)
        to[1] = from[1];
    else
        for (size_t word = 1; word < words; word++)
            to[word] = from[word];
}

static void insert_all(uint64_t *to, const uint64_t *from, size_t count, size_t words)
{
    for (size_t i = 0; i < count; i++, from += words) {
        uint64_t *place = to + i * words;
        for (; place > to && *(place - words) > from[0]; place -= words)
            copy_record(place, place - words, words);
        copy_record(place, from, words);
    }
}

/* The bits in which the keys differ, or 0 where they are in order already. */
static uint64_t bits_to_sort(const uint64_t *records, size_t count, size_t words)
{
    uint64_t differing = 0;
    bool ordered = true;
    for (size_t i = 1; i < count; i++) {
        differing |= records[i * words] ^ records[0];
        ordered &= records[(i - 1) * words] <= records[i * words];
    }
    return ordered ? 0 : differing;
}

/* Most significant digit first, so that the later passes stay in the cache. The result is left
 * in `other` if `move`, else in `records`. Each level uses up at least three bits of the key. */
static void radix_sort(uint64_t *records, uint64_t *other, size_t count, size_t words, bool move)
{
    const uint64_t differing = bits_to_sort(records, count, words);
    if (!differing) {
        if (move)
            memcpy(other, records, count * words * 8);
        return;
    }
    if (count <= INSERTION_RECORDS) {
        insert_all(other, records, count, words);
        if (!move)
            memcpy(records, other, count * words * 8);
        return;
    }
    const uint64_t bits = min_u64(MOST_DIGIT_BITS, (uint64_t)(62 - __builtin_clzll(count)));
    const uint64_t shift = subtract_saturating((uint64_t)(64 - __builtin_clzll(differing)), bits);
    const size_t mask = ((size_t)1 << bits) - 1;
    size_t places[(1 << MOST_DIGIT_BITS) + 1];
    memset(places, 0, (mask + 2) * sizeof places[0]);
    for (size_t i = 0; i < count; i++)
        places[((records[i * words] >> shift) & mask) + 1]++;
    for (size_t digit = 1; digit <= mask; digit++)
        places[digit] += places[digit - 1];
    for (size_t i = 0; i < count; i++) {
        const uint64_t *record = records + i * words;
        copy_record(other + places[(record[0] >> shift) & mask]++ * words, record, words);
    }
    for (size_t digit = 0, start = 0; digit <= mask; start = places[digit++])
        if (places[digit] > start)
            radix_sort(other + start * words, records + start * words, places[digit] - start, words,
                       !move);
}

static uint64_t bytes_of(const struct sorter *sorter, uint64_t records)
{
    return records * sorter->words * 8;
}

static uint64_t whole_batches(const struct sorter *sorter, uint64_t bytes)
{
    return bytes / bytes_of(sorter, BATCH_RECORDS) * BATCH_RECORDS;
}

/* Untouched pages cost nothing. Where address space is rationed, a smaller arena will do. */
static bool map_arena(struct sorter *sorter, uint64_t bytes)
{
    for (; bytes >= SORTER_LEAST_BYTES / 2; bytes /= 2) {
        sorter->run_records = whole_batches(sorter, bytes / 2);
        sorter->arena_bytes = 2 * bytes_of(sorter, sorter->run_records);
        void *arena = mmap(NULL, sorter->arena_bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (arena != MAP_FAILED) {
            sorter->arena = arena;
            return true;
        }
    }
    return false;
}

struct sorter *sorter_create(size_t record_bytes, const struct workspace *workspace,
                             struct error *error)
{
    if (record_bytes == 0 || record_bytes % 8 != 0 || record_bytes > SORTER_MOST_RECORD_BYTES) {
        error_format(error, ERROR_FAILED, "cannot sort records of %zu bytes", record_bytes);
        return NULL;
    }
    struct sorter *sorter = calloc(1, sizeof *sorter);
    if (sorter) {
        sorter->words = record_bytes / 8;
        sorter->directory = strdup(workspace->scratch_directory);
        const uint64_t bytes = clamp_u64(workspace->memory_bytes, SORTER_LEAST_BYTES, 16 * GIB);
        if (sorter->directory && map_arena(sorter, bytes - sizeof *sorter))
            return sorter;
    }
    sorter_destroy(sorter);
    error_format(error, ERROR_FAILED, "out of memory");
    return NULL;
}

void sorter_destroy(struct sorter *sorter)
{
    if (!sorter)
        return;
    if (sorter->arena)
        munmap(sorter->arena, sorter->arena_bytes);
    file_close(&sorter->file);
    free(sorter->directory);
    free(sorter);
}

static void sort_held(const struct sorter *sorter)
{
    radix_sort(sorter->arena, sorter->arena + sorter->run_records * sorter->words, sorter->held,
               sorter->words, false);
}

static bool write_records(const struct sorter *sorter, const struct file *file,
                          const uint64_t *records, uint64_t count, uint64_t first,
                          struct error *error)
{
    return file_write(file, records, round_up(bytes_of(sorter, count), PAGE_BYTES),
                      bytes_of(sorter, first), error);
}

static bool spill(struct sorter *sorter, struct error *error)
{
    if (!sorter->file.name && !file_open_scratch(&sorter->file, sorter->directory, error))
        return false;
    sort_held(sorter);
    if (!write_records(sorter, &sorter->file, sorter->arena, sorter->held, sorter->spilled, error))
        return false;
    sorter->spilled += sorter->held;
    sorter->held = 0;
    return true;
}

bool sorter_add(struct sorter *sorter, const void *record, struct error *error)
{
    if (sorter->held == sorter->run_records && !spill(sorter, error))
        return false;
    memcpy(sorter->arena + sorter->held++ * sorter->words, record, bytes_of(sorter, 1));
    return true;
}

static bool refill(const struct sorter *sorter, struct cursor *cursor, struct error *error)
{
    const uint64_t count =
        min_u64(sorter->buffer_records, cursor->end_record - cursor->next_record);
    const size_t bytes = round_up(bytes_of(sorter, count), PAGE_BYTES);
    size_t got;
    if (!file_read(&sorter->file, cursor->buffer, bytes, bytes_of(sorter, cursor->next_record),
                   &got, error))
        return false;
    if (got < bytes)
        return fail(error, "%s was cut short", sorter->file.name);
    cursor->at = cursor->buffer;
    cursor->end = cursor->buffer + count * sorter->words;
    cursor->next_record += count;
    return true;
}

/* Among equal keys the earlier run goes first, which keeps the sort stable. */
static bool precedes(struct head a, struct head b)
{
    return ((uint128)a.key << 64 | a.cursor) < ((uint128)b.key << 64 | b.cursor);
}

static void sift_down(struct sorter *sorter, uint32_t place, struct head head)
{
    struct head *heads = sorter->heads;
    for (uint32_t child; (child = 2 * place + 1) < sorter->head_count; place = child) {
        child += child + 1 < sorter->head_count && precedes(heads[child + 1], heads[child]);
        if (!precedes(heads[child], head))
            break;
        heads[place] = heads[child];
    }
    heads[place] = head;
}

/* Starts to merge the runs that make up the records from `first` to `end`. */
static bool merge_start(struct sorter *sorter, uint64_t first, uint64_t end, struct error *error)
{
    sorter->top_taken = false;
    for (sorter->head_count = 0; first < end; first += sorter->run_records) {
        const uint32_t index = sorter->head_count++;
        struct cursor *cursor = &sorter->cursors[index];
        cursor->buffer = sorter->arena + index * sorter->buffer_records * sorter->words;
        cursor->next_record = first;
        cursor->end_record = min_u64(first + sorter->run_records, end);
        if (!refill(sorter, cursor, error))
            return false;
        sorter->heads[index] = (struct head){cursor->at[0], index};
    }
    for (uint32_t place = sorter->head_count / 2; place-- > 0;)
        sift_down(sorter, place, sorter->heads[place]);
    return true;
}

/* The record handed out before is dropped only now, as a refill would overwrite it. The caller
 * counts the records, and asks for none too many. */
static bool merge_next(struct sorter *sorter, const void **record, struct error *error)
{
    if (sorter->top_taken) {
        const uint32_t index = sorter->heads[0].cursor;
        struct cursor *cursor = &sorter->cursors[index];
        cursor->at += sorter->words;
        if (cursor->at == cursor->end && cursor->next_record < cursor->end_record &&
            !refill(sorter, cursor, error))
            return false;
        if (cursor->at < cursor->end)
            sift_down(sorter, 0, (struct head){cursor->at[0], index});
        else
            sift_down(sorter, 0, sorter->heads[--sorter->head_count]);
    }
    sorter->top_taken = true;
    *record = sorter->cursors[sorter->heads[0].cursor].at;
    return true;
}

static bool merge_into(struct sorter *sorter, const struct file *file, uint64_t first, uint64_t end,
                       struct error *error)
{
    if (!merge_start(sorter, first, end, error))
        return false;
    uint64_t *output = sorter->arena + sorter->head_count * sorter->buffer_records * sorter->words;
    for (; first < end; first += sorter->buffer_records) {
        const uint64_t count = min_u64(sorter->buffer_records, end - first);
        for (uint64_t i = 0; i < count; i++) {
            const void *record;
            if (!merge_next(sorter, &record, error))
                return false;
            copy_record(output + i * sorter->words, record, sorter->words);
        }
        if (!write_records(sorter, file, output, count, first, error))
            return false;
    }
    return true;
}

/* Replaces the file by one whose runs are `fan_in` times as long. */
static bool merge_pass(struct sorter *sorter, uint64_t fan_in, struct error *error)
{
    struct file merged = {0};
    const uint64_t longer = sorter->run_records * fan_in;
    bool ok = file_open_scratch(&merged, sorter->directory, error);
    for (uint64_t first = 0; ok && first < sorter->spilled; first += longer)
        ok = merge_into(sorter, &merged, first, min_u64(first + longer, sorter->spilled), error);
    file_close(&sorter->file);
    sorter->file = merged;
    sorter->run_records = longer;
    return ok;
}

static void size_buffers(struct sorter *sorter, uint64_t count)
{
    sorter->buffer_records =
        whole_batches(sorter, min_u64(sorter->arena_bytes / count, MOST_BUFFER_BYTES));
}

static void release_beyond(const struct sorter *sorter, uint64_t records)
{
    const uint64_t kept = round_up(bytes_of(sorter, records), PAGE_BYTES);
    madvise((char *)sorter->arena + kept, sorter->arena_bytes - kept, MADV_DONTNEED);
}

static bool end_adding(struct sorter *sorter, struct error *error)
{
    sorter->reading = true;
    if (sorter->spilled == 0) {
        sort_held(sorter);
        release_beyond(sorter, sorter->held);
        return true;
    }
    if (!spill(sorter, error))
        return false;
    const uint64_t least_buffer = round_up(LEAST_BUFFER_BYTES, bytes_of(sorter, BATCH_RECORDS));
    const uint64_t fan_in = min_u64(sorter->arena_bytes / least_buffer - 1, MOST_FAN_IN);
    size_buffers(sorter, fan_in + 1);
    while (sorter->spilled > sorter->run_records * fan_in)
        if (!merge_pass(sorter, fan_in, error))
            return false;
    uint64_t runs = 1;
    while (runs * sorter->run_records < sorter->spilled)
        runs++;
    size_buffers(sorter, runs);
    release_beyond(sorter, runs * sorter->buffer_records);
    return merge_start(sorter, 0, sorter->spilled, error);
}

bool sorter_next(struct sorter *sorter, const void **record, struct error *error)
{
    *record = NULL;
    if (!sorter->reading && !end_adding(sorter, error))
        return false;
    if (sorter->taken == sorter->spilled + sorter->held)
        return true;
    const uint64_t index = sorter->taken++;
    if (sorter->spilled)
        return merge_next(sorter, record, error);
    *record = sorter->arena + index * sorter->words;
    return true;
}

#include "topo/names.h"

#include "base/hash.h"
#include "base/units.h"
#include "topo/topology.h"

/* A number is small below the larger of these: a constant, and a multiple of the names so far. */
#define SMALL_NUMBER (256 * KIB)
#define SMALL_NUMBERS_PER_NAME 16
#define FIRST_SLOTS (8 * KIB)

struct slot {
    uint32_t hash;
    uint32_t record; /* its offset in units of its alignment, plus 1; 0 in an empty slot */
};

struct record {
    uint32_t entity;
    uint16_t bytes;
    char name[];
};

uint32_t name_as_number(struct span name)
{
    if (name.bytes == 0 || name.bytes > 10 || (name.at[0] == '0' && name.bytes > 1))
        return NOT_A_NUMBER;
    uint64_t number = 0;
    for (size_t i = 0; i < name.bytes; i++) {
        if (name.at[i] < '0' || name.at[i] > '9')
            return NOT_A_NUMBER;
        number = 10 * number + (uint64_t)(name.at[i] - '0');
    }
    return (uint32_t)min_u64(number, NOT_A_NUMBER);
}

static struct record *record_of(const struct names *names, struct slot slot)
{
    return (struct record *)((uint32_t *)names->records.data + (slot.record - 1));
}

/* The slot that holds the name, or the empty one where it belongs. */
static struct slot *find_slot(const struct names *names, struct span name, uint32_t hash)
{
    struct slot *slots = names->slots.data;
    for (size_t i = hash;; i++) {
        struct slot *slot = &slots[i & (names->slot_count - 1)];
        if (slot->record == 0)
            return slot;
        const struct record *record = record_of(names, *slot);
        if (slot->hash == hash && record->bytes == name.bytes &&
            memcmp(record->name, name.at, name.bytes) == 0)
            return slot;
    }
}

static bool make_room_in_slots(struct names *names, struct error *error)
{
    if (4 * names->hashed < 3 * names->slot_count)
        return true;
    const size_t count = max_u64(FIRST_SLOTS, 2 * names->slot_count);
    struct table grown = {0};
    if (!table_reserve(&grown, count * sizeof(struct slot), names->allowance, error))
        return false;
    const struct slot *from = names->slots.data;
    struct slot *to = grown.data;
    for (size_t i = 0; i < names->slot_count; i++) {
        if (from[i].record == 0)
            continue;
        size_t at = from[i].hash & (count - 1);
        while (to[at].record != 0)
            at = (at + 1) & (count - 1);
        to[at] = from[i];
    }
    table_free(&names->slots, names->allowance);
    names->slots = grown;
    names->slot_count = count;
    return true;
}

static bool new_entity(struct names *names, uint32_t *entity, struct error *error)
{
    if (names->count == TOPO_MAX_ENTITIES)
        return fail_input(error, "more than the limit of %s entities",
                          format_count(TOPO_MAX_ENTITIES).text);
    *entity = names->count++;
    return true;
}

static bool add_record(struct names *names, struct span name, struct slot *slot,
                       struct error *error)
{
    const size_t end = names->record_bytes +
                       round_up(offsetof(struct record, name) + name.bytes, sizeof(uint32_t));
    if (end / sizeof(uint32_t) >= UINT32_MAX)
        return fail_input(error, "the names take more than the limit of 16 GiB");
    uint32_t entity;
    if (!table_reserve(&names->records, end, names->allowance, error) ||
        !new_entity(names, &entity, error))
        return false;
    slot->record = (uint32_t)(names->record_bytes / sizeof(uint32_t) + 1);
    struct record *record = record_of(names, *slot);
    record->entity = entity;
    record->bytes = (uint16_t)name.bytes;
    memcpy(record->name, name.at, name.bytes);
    names->record_bytes = end;
    names->hashed++;
    return true;
}

static uint32_t hash_name(struct span name)
{
    return (uint32_t)hash_bytes(name.at, name.bytes, 0);
}

static bool intern_hashed(struct names *names, struct span name, uint32_t *entity,
                          struct error *error)
{
    if (name.bytes == 0)
        return fail_input(error, "an entity's name is empty");
    if (name.bytes > TOPO_MAX_NAME_BYTES)
        return fail_input(error, "the name \"%.*s...\" is longer than the limit of %d bytes",
                          SPAN_SHOWN(name), TOPO_MAX_NAME_BYTES);
    if (!make_room_in_slots(names, error))
        return false;
    const uint32_t hash = hash_name(name);
    struct slot *slot = find_slot(names, name, hash);
    if (slot->record == 0 && !add_record(names, name, slot, error))
        return false;
    slot->hash = hash;
    *entity = record_of(names, *slot)->entity;
    return true;
}

/* Indexing is only a short cut, so it may take no more than half of the memory that is left. */
static bool is_worth_indexing(const struct names *names, uint64_t number)
{
    const uint64_t bytes = (number + 1) * sizeof(uint32_t);
    return bytes <= names->by_number.bytes ||
           (number < max_u64(SMALL_NUMBER, (uint64_t)SMALL_NUMBERS_PER_NAME * names->count) &&
            bytes + bytes / 8 + 64 * KIB <=
                names->by_number.bytes + names->allowance->free_bytes / 2);
}

/* A number may have been hashed while it was still too large for the index. */
static bool index_number(struct names *names, struct span name, uint32_t number, uint32_t *entity,
                         struct error *error)
{
    if (!table_reserve(&names->by_number, (number + (size_t)1) * sizeof(uint32_t), names->allowance,
                       error))
        return false;
    const struct slot *slot =
        number >= names->least_hashed_number && number <= names->most_hashed_number && names->hashed
            ? find_slot(names, name, hash_name(name))
            : NULL;
    if (slot && slot->record)
        *entity = record_of(names, *slot)->entity;
    else if (!new_entity(names, entity, error))
        return false;
    ((uint32_t *)names->by_number.data)[number] = *entity + 1;
    return true;
}

bool names_intern(struct names *names, struct span name, uint32_t *entity, struct error *error)
{
    const uint32_t number = name_as_number(name);
    if (number == NOT_A_NUMBER)
        return intern_hashed(names, name, entity, error);
    const uint32_t *by_number = names->by_number.data;
    if (number < names->by_number.bytes / sizeof *by_number && by_number[number] != 0) {
        *entity = by_number[number] - 1;
        return true;
    }
    if (is_worth_indexing(names, number))
        return index_number(names, name, number, entity, error);
    if (names->most_hashed_number == 0 || number < names->least_hashed_number)
        names->least_hashed_number = number;
    if (number > names->most_hashed_number)
        names->most_hashed_number = number;
    return intern_hashed(names, name, entity, error);
}

bool names_find(const struct names *names, struct span name, uint32_t *entity)
{
    const uint32_t number = name_as_number(name);
    const uint32_t *by_number = names->by_number.data;
    if (number < names->by_number.bytes / sizeof *by_number && by_number[number] != 0) {
        *entity = by_number[number] - 1;
        return true;
    }
    const struct slot *slot = names->hashed ? find_slot(names, name, hash_name(name)) : NULL;
    if (!slot || slot->record == 0)
        return false;
    *entity = record_of(names, *slot)->entity;
    return true;
}

void names_prefetch(const struct names *names, struct span name)
{
    const uint32_t number = name_as_number(name);
    if (number < names->by_number.bytes / sizeof(uint32_t))
        __builtin_prefetch((const uint32_t *)names->by_number.data + number);
    else if (names->slot_count > 0)
        __builtin_prefetch((const struct slot *)names->slots.data +
                           (hash_name(name) & (names->slot_count - 1)));
}

void names_free(struct names *names)
{
    table_free(&names->by_number, names->allowance);
    table_free(&names->slots, names->allowance);
    table_free(&names->records, names->allowance);
    *names = (struct names){.allowance = names->allowance, .count = names->count};
}

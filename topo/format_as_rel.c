/* CAIDA's AS relationships: "provider|customer|-1", and in as-rel2 a fourth field, the source. */
#include "topo/import.h"
#include "topo/words.h"

enum {
    LEAST_FIELDS = 3,
    MOST_FIELDS = 4,
};

struct fields {
    size_t count; /* MOST_FIELDS + 1 where there are more */
    struct span at[MOST_FIELDS];
};

static struct fields split(struct span line)
{
    struct fields fields = {0};
    const char *end = line.at + line.bytes;
    for (const char *at = line.at; at <= end && fields.count++ < MOST_FIELDS;) {
        const char *bar = memchr(at, '|', (size_t)(end - at));
        bar = bar ? bar : end;
        fields.at[fields.count - 1] = span_trim((struct span){at, (size_t)(bar - at)});
        at = bar + 1;
    }
    return fields;
}

static bool is_as_number(struct span field)
{
    uint64_t number;
    return word_as_whole(field, &number) && number <= UINT32_MAX;
}

/* What the second AS is to the first, or TOPO_UNRELATED for an unknown code. */
static enum topo_relationship relationship_of(struct span code)
{
    if (span_is(code, "-1"))
        return TOPO_CUSTOMER;
    if (span_is(code, "0"))
        return TOPO_PEER;
    return span_is(code, "2") ? TOPO_SIBLING : TOPO_UNRELATED;
}

static bool read_as(struct builder *builder, struct span field, uint32_t *entity,
                    struct error *error)
{
    if (!is_as_number(field))
        return fail_input(error, "\"%.*s\" is not an AS number, from 0 to 4294967295",
                          SPAN_SHOWN(field));
    return builder_entity(builder, field, entity, error);
}

static bool read_link(struct builder *builder, struct span line, struct error *error)
{
    const struct fields fields = split(line);
    if (fields.count < LEAST_FIELDS || fields.count > MOST_FIELDS)
        return fail_input(error, "expected AS|AS|relationship, not \"%.*s\"", SPAN_SHOWN(line));
    struct link_record record = {.relationship = relationship_of(fields.at[2])};
    if (record.relationship == TOPO_UNRELATED)
        return fail_input(error,
                          "the relationship \"%.*s\" is not -1 (provider to customer), 0 (peers) "
                          "or 2 (siblings)",
                          SPAN_SHOWN(fields.at[2]));
    return read_as(builder, fields.at[0], &record.from, error) &&
           read_as(builder, fields.at[1], &record.to, error) &&
           builder_link(builder, &record, error);
}

static bool read_as_rel(struct import *import, struct error *error)
{
    if (import->rules.column || import->rules.unit.unit_ps)
        notify(import->notifier,
               "%s: the third field is a relationship, not a latency; --default-latency sets that",
               import->text.name);
    struct words words = {.text = &import->text};
    builder_keep_details(import->builder);
    while (words_next_filled_line(&words, "#", error)) {
        if (!words.line.at)
            return true;
        const bool is_blank_row = strspn(words.line.at, "| ") == words.line.bytes;
        if (!is_blank_row && !read_link(import->builder, words.line, error))
            return false;
    }
    return false;
}

static bool recognises_as_rel(struct span head, const struct latency_rules *rules)
{
    struct span line;
    /* A commented header may say that these are latencies. */
    struct span top = head;
    if (head_take_filled_line(&top, "", &line)) {
        const struct fields names = split(line);
        if (names.count >= LEAST_FIELDS &&
            latency_field_named(rules, names.at[2]).origin != LATENCY_UNKNOWN && *line.at == '#')
            return false;
    }
    if (!head_take_filled_line(&head, "#", &line))
        return false;
    const struct fields fields = split(line);
    return fields.count >= LEAST_FIELDS && fields.count <= MOST_FIELDS &&
           is_as_number(fields.at[0]) && is_as_number(fields.at[1]) &&
           relationship_of(fields.at[2]) != TOPO_UNRELATED;
}

const struct topo_format as_rel_format = {"as-rel", recognises_as_rel, read_as_rel};

/* The output of the BRITE generator, in its Java and C++ forms. */
#include "io/text_number.h"
#include "topo/counted.h"

#include <inttypes.h>

#define BPS_PER_MBPS UINT64_C(1000000)

struct brite {
    struct import *import;
    struct words words;
    uint64_t nodes, edges;
    uint64_t edges_without_delay;
};

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

/* The next run of digits, however the brackets around it are spaced. */
static bool take_count(struct span *rest, uint64_t *count)
{
    const char *end = rest->at + rest->bytes;
    const char *first = rest->at;
    while (first < end && !is_digit(*first) && *first != '-')
        first++;
    const char *at = first;
    while (at < end && is_digit(*at))
        at++;
    *rest = (struct span){at, (size_t)(end - at)};
    return word_as_whole((struct span){first, (size_t)(at - first)}, count);
}

static bool is_header(struct span line)
{
    uint64_t nodes;
    return line_starts_with(line, "Topology:") && memchr(line.at, '(', line.bytes) &&
           take_count(&line, &nodes) && line_starts_with(line, "Nodes");
}

static bool read_header(struct brite *brite, struct error *error)
{
    struct words *words = &brite->words;
    if (!counted_find_header(words, is_header, "Topology: ( 10 Nodes, 20 Edges )", error))
        return false;
    if (!take_count(&words->rest, &brite->nodes) || !take_count(&words->rest, &brite->edges))
        return fail_input(error, "the header has no count of edges");
    do {
        if (!words_next_filled_line(words, "#", error))
            return false;
        if (!words->line.at)
            return fail_input(error, "the file ends before \"Nodes:\"");
    } while (!line_starts_with(words->line, "Nodes:"));
    return true;
}

static bool check_heading(struct span line, uint64_t stated, struct error *error)
{
    struct span rest = line;
    uint64_t count;
    return !take_count(&rest, &count) || count == stated ||
           fail_input(error, "\"%.*s\" differs from the header's count of %" PRIu64,
                      SPAN_SHOWN(line), stated);
}

static bool read_nodes(struct brite *brite, struct error *error)
{
    struct builder *builder = brite->import->builder;
    struct words *words = &brite->words;
    if (!check_heading(words->line, brite->nodes, error))
        return false;
    for (uint64_t i = 0; i < brite->nodes; i++) {
        uint32_t entity;
        if (!counted_next(words, i, brite->nodes, "nodes", "Edges:", error) ||
            !builder_declare(builder, word_take(&words->rest), &entity, error) ||
            !counted_locate(builder, entity, &words->rest, error))
            return false;
    }
    return counted_finish(words, brite->nodes, "nodes", "Edges:", error);
}

/* BRITE writes -1 for a value that its model does not give. */
static bool is_unset(struct span word)
{
    struct decimal number;
    return decimal_read(&word, &number) && word.bytes == 0 && number.negative &&
           decimal_scale(number, 1000) == 1000;
}

static bool read_bandwidth(struct span word, uint64_t *bps, struct error *error)
{
    if (is_unset(word))
        return true;
    struct span unread = word;
    struct decimal number;
    const bool is_number = decimal_read(&unread, &number) && unread.bytes == 0 && !number.negative;
    *bps = is_number ? decimal_scale(number, BPS_PER_MBPS) : NEVER;
    return *bps != NEVER ||
           fail_input(error, "the bandwidth \"%.*s\" is not a number of Mbit/s", SPAN_SHOWN(word));
}

static bool read_latency(struct brite *brite, struct span length, struct span delay,
                         struct latency *latency, struct error *error)
{
    const struct latency_rules *rules = &brite->import->rules;
    const struct latency_field lengths = {.origin = LATENCY_FROM_LENGTH};
    if (column_is_chosen(rules, "length"))
        return latency_read(rules, lengths, length, latency, error);
    if (!is_unset(delay))
        return latency_read(rules, (struct latency_field){.origin = LATENCY_STATED}, delay, latency,
                            error);
    brite->edges_without_delay++;
    return latency_read(rules, lengths, length, latency, error);
}

static bool read_edge(struct brite *brite, struct error *error)
{
    struct builder *builder = brite->import->builder;
    struct span *rest = &brite->words.rest;
    struct link_record record = {0};
    uint64_t id;
    struct span length;
    struct span delay;
    struct span bandwidth;
    return word_expect_whole(rest, "the edge's id", &id, error) &&
           counted_ends(builder, brite->nodes, rest, &record, error) &&
           word_expect(rest, "the edge's length", &length, error) &&
           word_expect(rest, "the edge's delay", &delay, error) &&
           word_expect(rest, "the edge's bandwidth", &bandwidth, error) &&
           read_latency(brite, length, delay, &record.latency, error) &&
           read_bandwidth(bandwidth, &record.bandwidth_bps, error) &&
           builder_link(builder, &record, error);
}

static bool read_edges(struct brite *brite, struct error *error)
{
    if (!check_heading(brite->words.line, brite->edges, error))
        return false;
    for (uint64_t i = 0; i < brite->edges; i++)
        if (!counted_next(&brite->words, i, brite->edges, "edges", NULL, error) ||
            !read_edge(brite, error))
            return false;
    return counted_finish(&brite->words, brite->edges, "edges", NULL, error);
}

static bool read_brite(struct import *import, struct error *error)
{
    struct brite brite = {.import = import, .words = {.text = &import->text}};
    builder_keep_details(import->builder);
    if (!column_is_chosen(&import->rules, "length") &&
        !counted_check_column(&import->rules, "delay", error))
        return false;
    if (!read_header(&brite, error) || !read_nodes(&brite, error) || !read_edges(&brite, error))
        return false;
    if (brite.edges_without_delay > 0)
        notify(import->notifier, "%s: edges whose delay is -1 take their length: %" PRIu64,
               import->text.name, brite.edges_without_delay);
    return true;
}

static bool recognises_brite(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    return counted_has_header(head, is_header);
}

const struct topo_format brite_format = {"brite", recognises_brite, read_brite};

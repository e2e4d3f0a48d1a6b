/* The output of the Inet generator: "N M", N lines "id x y", then M lines "from to weight". */
#include "topo/counted.h"

/* So many nodes in order show the format even where the header's count is wrong. */
enum {
    TELLING_NODES = 16
};

static bool read_nodes(struct builder *builder, struct words *words, uint64_t nodes,
                       struct error *error)
{
    for (uint64_t i = 0; i < nodes; i++) {
        uint32_t entity;
        if (!counted_next(words, i, nodes, "nodes", NULL, error))
            return false;
        if (!builder_declare(builder, word_take(&words->rest), &entity, error)) {
            if (error->kind == ERROR_INPUT)
                error_prefix(error, "among the nodes that the Inet header counts, ");
            return false;
        }
        if (!counted_locate(builder, entity, &words->rest, error) ||
            !words_expect_end(words->rest, "the node's coordinates", error))
            return false;
    }
    return true;
}

static bool read_edge(struct import *import, uint64_t nodes, struct span rest, struct error *error)
{
    struct link_record record = {0};
    struct span weight;
    return counted_ends(import->builder, nodes, &rest, &record, error) &&
           word_expect(&rest, "the edge's weight", &weight, error) &&
           words_expect_end(rest, "the edge's weight", error) &&
           counted_length(&import->rules, weight, &record.latency, error) &&
           builder_link(import->builder, &record, error);
}

static bool read_inet(struct import *import, struct error *error)
{
    struct words words = {.text = &import->text};
    uint64_t nodes;
    uint64_t edges;
    if (!counted_check_column(&import->rules, "weight", error) ||
        !words_next_filled_line(&words, "#", error) ||
        !word_expect_whole(&words.rest, "the count of nodes", &nodes, error) ||
        !word_expect_whole(&words.rest, "the count of edges", &edges, error) ||
        !words_expect_end(words.rest, "the count of edges", error) ||
        !read_nodes(import->builder, &words, nodes, error))
        return false;
    for (uint64_t i = 0; i < edges; i++)
        if (!counted_next(&words, i, edges, "edges", NULL, error) ||
            !read_edge(import, nodes, words.rest, error))
            return false;
    if (!counted_finish(&words, edges, "edges", NULL, error))
        return false;
    counted_note_lengths(import);
    return true;
}

static bool is_node(struct span line, uint64_t index)
{
    uint64_t id;
    return word_as_whole(word_take(&line), &id) && id == index && words_count(line) == 2;
}

static bool recognises_inet(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    struct span line;
    uint64_t nodes;
    uint64_t edges;
    if (!head_take_filled_line(&head, "#", &line) || !word_as_whole(word_take(&line), &nodes) ||
        !word_as_whole(word_take(&line), &edges) || words_count(line) > 0 || nodes < 2)
        return false;
    for (uint64_t i = 0; i < min_u64(nodes, TELLING_NODES); i++) {
        if (!head_take_filled_line(&head, "#", &line))
            return i >= 2 && i != edges; /* cut short, unless these were all the edges */
        if (!is_node(line, i))
            return i >= 2 && head.bytes == 0 && words_count(line) < 3; /* cut within the line */
    }
    return true;
}

const struct topo_format inet_format = {"inet", recognises_inet, read_inet};

/* GT-ITM's graphs as its sgb2alt writes them. */
#include "topo/counted.h"

#include <inttypes.h>

static bool is_header(struct span line)
{
    return span_is(word_take(&line), "GRAPH") && line_starts_with(line, "(#nodes");
}

static bool read_header(struct words *words, uint64_t *vertices, uint64_t *edges,
                        struct error *error)
{
    uint64_t arcs;
    if (!counted_find_header(words, is_header, "GRAPH (#nodes #edges ...):", error) ||
        !words_next_filled_line(words, "#", error) ||
        !word_expect_whole(&words->rest, "the count of nodes", vertices, error) ||
        !word_expect_whole(&words->rest, "the count of edges", &arcs, error))
        return false;
    if (arcs % 2 != 0)
        return fail_input(error, "the header counts each edge twice, but %" PRIu64 " is odd", arcs);
    *edges = arcs / 2;
    return words_next_filled_line(words, "#", error) &&
           ((words->line.at && line_starts_with(words->line, "VERTICES")) ||
            fail_input(error, "\"VERTICES\" does not follow the counts"));
}

static bool read_vertex(struct builder *builder, uint64_t position, struct span rest,
                        struct error *error)
{
    uint64_t index;
    if (!word_expect_whole(&rest, "the vertex's index", &index, error))
        return false;
    if (index != position)
        return fail_input(error, "vertex %" PRIu64 " stands in place of vertex %" PRIu64, index,
                          position);
    return counted_declare_vertex(builder, word_take(&rest), (uint32_t)index, error) &&
           (words_count(rest) < 2 || counted_locate(builder, (uint32_t)index, &rest, error));
}

static bool take_end(struct span *rest, uint64_t vertices, uint32_t *entity, struct error *error)
{
    uint64_t index;
    if (!word_expect_whole(rest, "the edge's end", &index, error))
        return false;
    *entity = (uint32_t)index;
    return index < vertices ||
           fail_input(error,
                      "the edge's end %" PRIu64 " is not among the header's %" PRIu64 " nodes",
                      index, vertices);
}

/* What follows the length is a weight for routing policy. */
static bool read_edge(struct import *import, uint64_t vertices, struct span rest,
                      struct error *error)
{
    struct link_record record = {0};
    struct span length;
    return take_end(&rest, vertices, &record.from, error) &&
           take_end(&rest, vertices, &record.to, error) &&
           word_expect(&rest, "the edge's length", &length, error) &&
           counted_length(&import->rules, length, &record.latency, error) &&
           builder_link(import->builder, &record, error);
}

static bool read_alt(struct import *import, struct error *error)
{
    static const char *const what = "edges (two arcs each)";
    struct words words = {.text = &import->text};
    uint64_t vertices;
    uint64_t edges;
    if (!counted_check_column(&import->rules, "length", error) ||
        !read_header(&words, &vertices, &edges, error))
        return false;
    for (uint64_t i = 0; i < vertices; i++)
        if (!counted_next(&words, i, vertices, "nodes", "EDGES", error) ||
            !read_vertex(import->builder, i, words.rest, error))
            return false;
    if (!counted_finish(&words, vertices, "nodes", "EDGES", error))
        return false;
    for (uint64_t i = 0; i < edges; i++)
        if (!counted_next(&words, i, edges, what, NULL, error) ||
            !read_edge(import, vertices, words.rest, error))
            return false;
    if (!counted_finish(&words, edges, what, NULL, error))
        return false;
    counted_note_lengths(import);
    return true;
}

static bool recognises_alt(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    return counted_has_header(head, is_header);
}

const struct topo_format gtitm_alt_format = {"gtitm-alt", recognises_alt, read_alt};

/* GT-ITM's graphs as the Stanford GraphBase saves them. An arc does not name its source: each
 * vertex heads a list of arcs, in any order in the file, so the arcs are held in memory. */
#include "topo/counted.h"
#include "topo/table.h"

#include <inttypes.h>

#define HEADER_START "* GraphBase graph (util_types "
#define NONE UINT32_MAX

enum {
    MOST_RECORDS = 1000000, /* of each kind: 20 MB in all */
    MOST_RECORD_BYTES = 8192,
    MOST_FIELDS = 9,
    /* util_types has a letter for each optional field: a vertex's six, an arc's two, the graph's
     * six. A 'Z' means that the field is absent. */
    TYPE_LETTERS = 14,
    VERTEX_X = 3,
    VERTEX_Y = 4,
    FIRST_ARC_TYPE = 6,
    FIRST_GRAPH_TYPE = 8,
};

struct arc {
    uint32_t tip; /* NONE in padding, and once the arc is walked */
    uint32_t next;
    uint64_t ns : 62, origin : 2;
};

struct gb {
    struct import *import;
    struct words words;
    char types[TYPE_LETTERS];
    uint64_t vertex_records, arc_records; /* with the padding that follows the real ones */
    uint64_t vertices, arcs;
    struct allowance allowance;
    struct table first_arcs, arc_table;
    struct span fields[MOST_FIELDS];
    char record[MOST_RECORD_BYTES];
};

static bool is_header(struct span line)
{
    return line_starts_with(line, HEADER_START);
}

/* Takes what precedes the next comma outside quotes, and the comma. */
static struct span take_field(struct span *rest)
{
    size_t bytes = 0;
    for (bool quoted = false; bytes < rest->bytes && (quoted || rest->at[bytes] != ','); bytes++)
        quoted ^= rest->at[bytes] == '"';
    const struct span field = span_trim((struct span){rest->at, bytes});
    bytes += bytes < rest->bytes;
    *rest = (struct span){rest->at + bytes, rest->bytes - bytes};
    return field;
}

static bool as_size(struct span field, const char *suffix, uint64_t *size)
{
    const size_t digits = field.bytes - min_u64(field.bytes, strlen(suffix));
    return span_is((struct span){field.at + digits, field.bytes - digits}, suffix) &&
           word_as_whole((struct span){field.at, digits}, size);
}

static bool read_header(struct gb *gb, struct error *error)
{
    static const char *const shape = HEADER_START "ZZZIIZIZIZZIII,104V,408A)";
    if (!counted_find_header(&gb->words, is_header, shape, error))
        return false;
    const struct span line = span_trim(gb->words.line);
    struct span rest = {line.at + strlen(HEADER_START), line.bytes - strlen(HEADER_START)};
    const struct span types = take_field(&rest);
    if (types.bytes != TYPE_LETTERS || !as_size(take_field(&rest), "V", &gb->vertex_records) ||
        !as_size(take_field(&rest), "A)", &gb->arc_records))
        return fail_input(error, "the header is not like \"%s\"", shape);
    memcpy(gb->types, types.at, TYPE_LETTERS);
    return max_u64(gb->vertex_records, gb->arc_records) <= MOST_RECORDS ||
           fail_input(error,
                      "the limit is %d vertices and as many arcs; GT-ITM's sgb2alt writes a "
                      "form that has none",
                      MOST_RECORDS);
}

static size_t count_present(const struct gb *gb, size_t first_type, size_t end_type)
{
    size_t count = 0;
    for (size_t i = first_type; i < end_type; i++)
        count += gb->types[i] != 'Z';
    return count;
}

/* A record goes on after a line that ends in a comma, or in a backslash within a string. */
static bool join_lines(struct gb *gb, struct span *record, struct error *error)
{
    *record = (struct span){gb->record, 0};
    for (;;) {
        const struct span line = span_trim(gb->words.line);
        const char last = line.at[line.bytes - 1];
        const size_t bytes = line.bytes - (last == '\\');
        if (record->bytes + bytes > MOST_RECORD_BYTES)
            return fail_input(error, "the record is longer than the limit of 8 KiB");
        memcpy(gb->record + record->bytes, line.at, bytes);
        record->bytes += bytes;
        if (last != '\\' && last != ',')
            return true;
        if (!words_next_filled_line(&gb->words, "", error))
            return false;
        if (!gb->words.line.at)
            return fail_input(error, "the file ends within a record");
    }
}

/* Splits the record that starts on the current line into `fields`. */
static bool read_record(struct gb *gb, size_t expected, struct error *error)
{
    struct span rest;
    if (!join_lines(gb, &rest, error))
        return false;
    size_t count = 0;
    while (count < expected && rest.bytes > 0)
        gb->fields[count++] = take_field(&rest);
    return (count == expected && rest.bytes == 0) ||
           fail_input(error, "the record does not have the %zu fields that util_types gives it",
                      expected);
}

/* "0" is no record, while "A0" is the first arc. */
static bool read_pointer(struct span field, char letter, uint64_t count, uint32_t *index,
                         struct error *error)
{
    uint64_t number = NONE;
    const bool ok =
        span_is(field, "0") ||
        (field.bytes > 0 && field.at[0] == letter &&
         word_as_whole((struct span){field.at + 1, field.bytes - 1}, &number) && number < count);
    *index = (uint32_t)number;
    return ok || fail_input(error, "\"%.*s\" is not one of the header's %" PRIu64 " %s",
                            SPAN_SHOWN(field), count, letter == 'V' ? "vertices" : "arcs");
}

static bool read_graph(struct gb *gb, struct error *error)
{
    if (!words_next_filled_line(&gb->words, "#", error))
        return false;
    if (!gb->words.line.at)
        return fail_input(error, "the file ends before the graph's record");
    if (!read_record(gb, 3 + count_present(gb, FIRST_GRAPH_TYPE, TYPE_LETTERS), error) ||
        !word_expect_whole(&gb->fields[1], "the count of vertices", &gb->vertices, error) ||
        !word_expect_whole(&gb->fields[2], "the count of arcs", &gb->arcs, error))
        return false;
    if (gb->vertices > gb->vertex_records || gb->arcs > gb->arc_records)
        return fail_input(error, "the graph counts more vertices or arcs than the header");
    return counted_finish(&gb->words, 1, "graph", "* Vertices", error);
}

static bool locate(const struct gb *gb, uint32_t vertex, struct error *error)
{
    if (gb->types[VERTEX_X] != 'I' || gb->types[VERTEX_Y] != 'I')
        return true;
    const struct span *x = &gb->fields[2 + count_present(gb, 0, VERTEX_X)];
    return counted_place(gb->import->builder, vertex, x[0], x[1], error);
}

static bool keep_vertex(struct gb *gb, uint32_t vertex, struct error *error)
{
    const struct span name = gb->fields[0];
    if (name.bytes < 2 || name.at[0] != '"' || name.at[name.bytes - 1] != '"')
        return fail_input(error, "the vertex's name %.*s is not in quotes", SPAN_SHOWN(name));
    return table_reserve(&gb->first_arcs, (vertex + (size_t)1) * sizeof(uint32_t), &gb->allowance,
                         error) &&
           read_pointer(gb->fields[1], 'A', gb->arc_records,
                        (uint32_t *)gb->first_arcs.data + vertex, error) &&
           counted_declare_vertex(gb->import->builder, (struct span){name.at + 1, name.bytes - 2},
                                  vertex, error) &&
           locate(gb, vertex, error);
}

static bool read_vertices(struct gb *gb, struct error *error)
{
    const size_t fields = 2 + count_present(gb, 0, FIRST_ARC_TYPE);
    for (uint32_t i = 0; i < gb->vertex_records; i++)
        if (!counted_next(&gb->words, i, gb->vertex_records, "vertices", "*", error) ||
            !read_record(gb, fields, error) || (i < gb->vertices && !keep_vertex(gb, i, error)))
            return false;
    return counted_finish(&gb->words, gb->vertex_records, "vertices", "* Arcs", error);
}

static bool keep_arc(struct gb *gb, uint32_t index, struct error *error)
{
    if (!table_reserve(&gb->arc_table, (index + (size_t)1) * sizeof(struct arc), &gb->allowance,
                       error))
        return false;
    struct arc *arc = (struct arc *)gb->arc_table.data + index;
    struct span length;
    struct latency latency;
    if (!read_pointer(gb->fields[0], 'V', gb->vertices, &arc->tip, error) ||
        !read_pointer(gb->fields[1], 'A', gb->arc_records, &arc->next, error) ||
        !word_expect(&gb->fields[2], "the arc's length", &length, error) ||
        !words_expect_end(gb->fields[2], "the arc's length", error) ||
        !counted_length(&gb->import->rules, length, &latency, error))
        return false;
    arc->ns = latency.ns & (NEVER >> 2);
    arc->origin = latency.origin & 3U;
    return true;
}

static bool read_arcs(struct gb *gb, struct error *error)
{
    const size_t fields = 3 + count_present(gb, FIRST_ARC_TYPE, FIRST_GRAPH_TYPE);
    for (uint32_t i = 0; i < gb->arc_records; i++)
        if (!counted_next(&gb->words, i, gb->arc_records, "arcs", "*", error) ||
            !read_record(gb, fields, error) || !keep_arc(gb, i, error))
            return false;
    return counted_finish(&gb->words, gb->arc_records, "arcs", "* Checksum", error);
}

static bool walk_lists(struct gb *gb, struct error *error)
{
    const uint32_t *first_arcs = gb->first_arcs.data;
    struct arc *arcs = gb->arc_table.data;
    uint64_t walked = 0;
    for (uint32_t vertex = 0; vertex < gb->vertices; vertex++)
        for (uint32_t i = first_arcs[vertex]; i != NONE; i = arcs[i].next, walked++) {
            const struct link_record record = {
                .from = vertex,
                .to = arcs[i].tip,
                .latency = {arcs[i].ns, (enum latency_origin)arcs[i].origin},
            };
            if (record.to == NONE)
                return fail_input(
                    error, "A%" PRIu32 ", in the list of V%" PRIu32 ", is blank or listed twice", i,
                    vertex);
            arcs[i].tip = NONE;
            if (!builder_link(gb->import->builder, &record, error))
                return false;
        }
    return walked == gb->arcs ||
           fail_input(error, "the vertices list %" PRIu64 " arcs, but the graph counts %" PRIu64,
                      walked, gb->arcs);
}

static bool read_gb(struct import *import, struct error *error)
{
    struct gb gb = {
        .import = import,
        .words = {.text = &import->text},
        .allowance = {64 * MIB, 64 * MIB}, /* MOST_RECORDS is the limit that binds */
    };
    const bool ok = counted_check_column(&import->rules, "length", error) &&
                    read_header(&gb, error) && read_graph(&gb, error) &&
                    read_vertices(&gb, error) && read_arcs(&gb, error) && walk_lists(&gb, error);
    table_free(&gb.first_arcs, &gb.allowance);
    table_free(&gb.arc_table, &gb.allowance);
    if (ok)
        counted_note_lengths(import);
    return ok;
}

static bool recognises_gb(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    return counted_has_header(head, is_header);
}

const struct topo_format gtitm_gb_format = {"gtitm-gb", recognises_gb, read_gb};

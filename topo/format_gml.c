/* GML, as Topology Zoo, TopoHub, Shadow and networkx write it: nested lists of keys and values. */
#include "io/text_encoding.h"
#include "io/text_number.h"
#include "topo/import.h"
#include "topo/topo_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_DEPTH = 100,
    MOST_KEY_BYTES = 127,
    MOST_KEYS_BEFORE_GRAPH = 100,
};

#define SPACES " \t\n\f\v"

enum token_kind {
    TOKEN_END,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_WORD,
    TOKEN_STRING,
};

/* Its text lasts until the next token is read. */
struct token {
    enum token_kind kind;
    struct span text;
};

struct pair {
    struct span key; /* in `key_text`; `at` is NULL at the end of the list */
    struct token value;
    char key_text[MOST_KEY_BYTES];
};

struct gml {
    struct import *import;
    struct text *text;
    bool is_shadow; /* whose bare latencies are seconds */
    bool said_seconds;
    bool saw_latency;
};

/* Comments run from a '#' to the end of the line. */
static bool skip_space(struct text *text, struct error *error)
{
    for (bool in_comment = false;; text->at++) {
        if (!text_fill(text, error))
            return false;
        const char byte = *text->at;
        in_comment = byte == '#' || (in_comment && byte != '\n');
        if (byte == '\xc2' && text->at[1] == '\xa0')
            text->at++; /* a no-break space */
        else if (byte == '\0' || (!in_comment && byte != ' ' && !strchr(SPACES, byte)))
            return true;
        text->line += byte == '\n';
    }
}

static bool read_string(struct text *text, struct token *token, struct error *error)
{
    const char *first = text->at + 1;
    const char *quote = memchr(first, '"', min_u64((size_t)(text->end - first), TEXT_MOST_BYTES));
    if (!quote)
        return fail_input(error, "a string is not closed%s",
                          text->ended ? "" : " within the limit of 1 MiB");
    *token = (struct token){TOKEN_STRING, {first, (size_t)(quote - first)}};
    text_advance(text, quote + 1);
    return true;
}

static bool next_token(struct text *text, struct token *token, struct error *error)
{
    if (!skip_space(text, error))
        return false;
    const char byte = *text->at;
    if (byte == '"')
        return read_string(text, token, error);
    if (byte == '[' || byte == ']') {
        *token = (struct token){byte == '[' ? TOKEN_OPEN : TOKEN_CLOSE, {text->at++, 1}};
        return true;
    }
    size_t bytes = strcspn(text->at, SPACES "[]\"");
    if (bytes > TEXT_MOST_BYTES)
        return fail_input(error, "a word is longer than the limit of 1 MiB");
    const char *no_break_space = memmem(text->at, bytes, "\xc2\xa0", 2);
    if (no_break_space)
        bytes = (size_t)(no_break_space - text->at);
    *token = (struct token){bytes ? TOKEN_WORD : TOKEN_END, {text->at, bytes}};
    text->at += bytes;
    return true;
}

static bool is_key(struct token token)
{
    if (token.kind != TOKEN_WORD || token.text.bytes > MOST_KEY_BYTES)
        return false;
    const char first = token.text.at[0];
    return first == '_' || (first & 0x80) || ((first | 0x20) >= 'a' && (first | 0x20) <= 'z');
}

/* `opened` is the line of the list's '[', or 0 outside any list. */
static bool next_pair(struct text *text, uint64_t opened, struct pair *pair, struct error *error)
{
    struct token key;
    pair->key = (struct span){0};
    if (!next_token(text, &key, error))
        return false;
    if (key.kind == (opened ? TOKEN_CLOSE : TOKEN_END))
        return true;
    if (key.kind == TOKEN_END) {
        text->line--;
        return fail_input(error, "the file ends before the [ of line %" PRIu64 " is closed",
                          opened);
    }
    if (!is_key(key))
        return fail_input(error, "expected a key, and found \"%.*s\"", SPAN_SHOWN(key.text));
    pair->key = (struct span){memcpy(pair->key_text, key.text.at, key.text.bytes), key.text.bytes};
    const uint64_t key_line = text->line;
    if (!next_token(text, &pair->value, error))
        return false;
    if (pair->value.kind != TOKEN_END && pair->value.kind != TOKEN_CLOSE)
        return true;
    text->line = key_line;
    return fail_input(error, "\"%.*s\" has no value", SPAN_SHOWN(pair->key));
}

static bool skip_value(struct text *text, struct token value, struct error *error)
{
    uint64_t opened[MOST_DEPTH] = {text->line};
    for (size_t depth = value.kind == TOKEN_OPEN; depth > 0;) {
        struct pair pair;
        if (!next_pair(text, opened[depth - 1], &pair, error))
            return false;
        if (!pair.key.at)
            depth--;
        else if (pair.value.kind == TOKEN_OPEN && depth == MOST_DEPTH)
            return fail_input(error, "lists are nested deeper than the limit of %d", MOST_DEPTH);
        else if (pair.value.kind == TOKEN_OPEN)
            opened[depth++] = text->line;
    }
    return true;
}

typedef bool pair_reader(struct gml *gml, const struct pair *pair, void *item, struct error *error);

static bool read_pairs(struct gml *gml, uint64_t opened, pair_reader *read_pair, void *item,
                       struct error *error)
{
    struct pair pair;
    while (next_pair(gml->text, opened, &pair, error)) {
        if (!pair.key.at)
            return true;
        if (!read_pair(gml, &pair, item, error))
            return false;
    }
    return false;
}

/* Reads the list that is the value of `pair`. */
static bool read_list(struct gml *gml, const struct pair *pair, pair_reader *read_pair, void *item,
                      struct error *error)
{
    if (pair->value.kind != TOKEN_OPEN)
        return fail_input(error, "expected [ after \"%.*s\"", SPAN_SHOWN(pair->key));
    return read_pairs(gml, gml->text->line, read_pair, item, error);
}

/* The character of a reference such as "&amp;" or "&#233;", and its length; 0 for a bare '&'. */
static size_t read_reference(struct span text, uint32_t *character)
{
    static const char *const named[] = {"&amp;", "&quot;", "&lt;", "&gt;", "&apos;"};
    static const uint32_t characters[] = {'&', '"', '<', '>', '\''};
    char reference[12] = {0};
    memcpy(reference, text.at, min_u64(text.bytes, sizeof reference - 1));
    for (size_t i = 0; i < COUNT_OF(named); i++) {
        *character = characters[i];
        if (strncmp(reference, named[i], strlen(named[i])) == 0)
            return strlen(named[i]);
    }
    if (reference[1] != '#')
        return 0;
    const bool hexadecimal = reference[2] == 'x';
    char *end;
    *character = (uint32_t)strtoul(reference + 2 + hexadecimal, &end, hexadecimal ? 16 : 10);
    return *end == ';' && *character && is_unicode_character(*character)
               ? (size_t)(end + 1 - reference)
               : 0;
}

struct name {
    bool given;
    size_t bytes;
    char text[TOPO_MAX_NAME_BYTES + UTF8_MOST_BYTES];
};

/* Of a name that is too long, enough is kept for the builder to refuse it. */
static bool read_name(const struct pair *pair, struct name *name, struct error *error)
{
    if (name->given)
        return fail_input(error, "\"%.*s\" is given twice; is a ] missing?", SPAN_SHOWN(pair->key));
    if (pair->value.kind == TOKEN_OPEN)
        return fail_input(error, "\"%.*s\" must be a number or a string", SPAN_SHOWN(pair->key));
    name->given = true;
    const struct span text = pair->value.text;
    for (size_t at = 0; at < text.bytes && name->bytes <= TOPO_MAX_NAME_BYTES;) {
        uint32_t character = 0;
        const size_t bytes =
            text.at[at] == '&'
                ? read_reference((struct span){text.at + at, text.bytes - at}, &character)
                : 0;
        at += bytes;
        if (bytes)
            name->bytes += utf8_encode(character, name->text + name->bytes);
        else
            name->text[name->bytes++] = text.at[at++];
    }
    return true;
}

static struct span span_of(const struct name *name)
{
    return (struct span){name->text, name->bytes};
}

/* Leaves `*value` alone where the file says that it is not known. */
static bool read_number(const struct pair *pair, double *value, struct error *error)
{
    struct span rest = span_trim(pair->value.text);
    if (rest.bytes == 0 || span_is(rest, "nan") || span_is(rest, "none"))
        return true;
    struct decimal number;
    if (!decimal_read(&rest, &number) || rest.bytes > 0)
        return fail_input(error, "%.*s \"%.*s\" is not a number", SPAN_SHOWN(pair->key),
                          SPAN_SHOWN(pair->value.text));
    *value = decimal_value(number);
    return true;
}

static bool read_bounded(const struct pair *pair, double most, double *value, struct error *error)
{
    return read_number(pair, value, error) &&
           ((*value >= 0 && *value <= most) ||
            fail_input(error, "%.*s \"%.*s\" is not from 0 to %g", SPAN_SHOWN(pair->key),
                       SPAN_SHOWN(pair->value.text), most));
}

/* An unclosed node or edge would swallow all that follow it. */
static bool skip_in_item(struct gml *gml, const struct pair *pair, struct error *error)
{
    if (pair->value.kind == TOKEN_OPEN &&
        (span_is(pair->key, "node") || span_is(pair->key, "edge")))
        return fail_input(error, "a ] is missing before this %.*s", SPAN_SHOWN(pair->key));
    return skip_value(gml->text, pair->value, error);
}

struct node {
    struct name id;
    struct place place;
};

static bool read_node_pair(struct gml *gml, const struct pair *pair, void *item,
                           struct error *error)
{
    struct node *node = item;
    const struct span key = pair->key;
    if (span_is(key, "id"))
        return read_name(pair, &node->id, error);
    if (span_is(key, "latitude") || span_is(key, "lat"))
        return read_number(pair, &node->place.latitude, error);
    if (span_is(key, "longitude") || span_is(key, "lon") || span_is(key, "long") ||
        span_is(key, "lng"))
        return read_number(pair, &node->place.longitude, error);
    gml->is_shadow |= span_is(key, "host_bandwidth_up") || span_is(key, "host_bandwidth_down");
    return skip_in_item(gml, pair, error);
}

static bool read_node(struct gml *gml, const struct pair *pair, struct error *error)
{
    struct builder *builder = gml->import->builder;
    struct node node = {.place = {NAN, NAN}};
    const uint64_t line = gml->text->line;
    if (!read_list(gml, pair, read_node_pair, &node, error))
        return false;
    uint32_t entity;
    const bool located = !isnan(node.place.latitude) && !isnan(node.place.longitude);
    const bool ok = (node.id.given || fail_input(error, "the node has no id")) &&
                    builder_declare(builder, span_of(&node.id), &entity, error) &&
                    (!located || builder_locate(builder, entity, node.place, error));
    if (!ok)
        gml->text->line = line;
    return ok;
}

struct edge {
    struct name source, target;
    struct latency latency;
    double bandwidth_bps, loss;
};

static bool is_bare_number(struct span text)
{
    struct decimal number;
    return decimal_read(&text, &number) && text.bytes == 0;
}

static bool read_latency(struct gml *gml, const struct pair *pair, struct latency_field field,
                         struct edge *edge, struct error *error)
{
    const struct latency_rules *rules = &gml->import->rules;
    const struct span value = span_trim(pair->value.text);
    if (gml->is_shadow && span_is(pair->key, "latency") && !rules->unit.unit_ps &&
        is_bare_number(value)) {
        field.unit_ps = 1000 * SECOND;
        if (!gml->said_seconds)
            notify(gml->import->notifier,
                   "%s:%" PRIu64 ": in Shadow's graphs a bare latency is in "
                   "seconds; --latency-unit overrides that",
                   gml->text->name, gml->text->line);
        gml->said_seconds = true;
    }
    struct latency latency;
    if (!latency_read(rules, field, value, &latency, error))
        return false;
    gml->saw_latency = true;
    if (latency.origin > edge->latency.origin ||
        (latency.origin == edge->latency.origin && latency.ns < edge->latency.ns))
        edge->latency = latency;
    return true;
}

static bool read_edge_pair(struct gml *gml, const struct pair *pair, void *item,
                           struct error *error)
{
    struct edge *edge = item;
    if (span_is(pair->key, "source"))
        return read_name(pair, &edge->source, error);
    if (span_is(pair->key, "target"))
        return read_name(pair, &edge->target, error);
    const struct latency_field field = latency_field_named(&gml->import->rules, pair->key);
    if (field.origin != LATENCY_UNKNOWN)
        return read_latency(gml, pair, field, edge, error);
    if (span_is(pair->key, "LinkSpeedRaw"))
        return read_bounded(pair, 1e18, &edge->bandwidth_bps, error);
    if (span_is(pair->key, "packet_loss"))
        return read_bounded(pair, 1, &edge->loss, error);
    return skip_in_item(gml, pair, error);
}

static bool read_edge(struct gml *gml, const struct pair *pair, struct error *error)
{
    struct builder *builder = gml->import->builder;
    struct edge edge = {0};
    const uint64_t line = gml->text->line;
    if (!read_list(gml, pair, read_edge_pair, &edge, error))
        return false;
    struct link_record record = {
        .latency = edge.latency,
        .bandwidth_bps = (uint64_t)llround(edge.bandwidth_bps),
        .loss_ppb = (uint32_t)llround(edge.loss * TOPO_LOSS_ALL_PPB),
    };
    const bool ok = (edge.source.given || fail_input(error, "the edge has no source")) &&
                    (edge.target.given || fail_input(error, "the edge has no target")) &&
                    builder_entity(builder, span_of(&edge.source), &record.from, error) &&
                    builder_entity(builder, span_of(&edge.target), &record.to, error) &&
                    builder_link(builder, &record, error);
    if (!ok)
        gml->text->line = line;
    return ok;
}

static bool read_graph_pair(struct gml *gml, const struct pair *pair, void *item,
                            struct error *error)
{
    (void)item;
    /* Topology Zoo's graphs have free-form keys, so only lists count. */
    if (pair->value.kind == TOKEN_OPEN && span_is(pair->key, "node"))
        return read_node(gml, pair, error);
    if (pair->value.kind == TOKEN_OPEN && span_is(pair->key, "edge"))
        return read_edge(gml, pair, error);
    return skip_value(gml->text, pair->value, error);
}

static bool read_file_pair(struct gml *gml, const struct pair *pair, void *item,
                           struct error *error)
{
    uint64_t *graph_line = item;
    if (span_is(pair->key, "node") || span_is(pair->key, "edge"))
        return fail_input(error, "this %.*s is outside the graph; is there a ] too many?",
                          SPAN_SHOWN(pair->key));
    if (!span_is(pair->key, "graph"))
        return skip_value(gml->text, pair->value, error);
    if (*graph_line)
        return fail_input(error, "a second graph starts here; a file may hold only one");
    *graph_line = gml->text->line;
    return read_list(gml, pair, read_graph_pair, NULL, error);
}

static bool read_gml(struct import *import, struct error *error)
{
    struct gml gml = {.import = import, .text = &import->text};
    uint64_t graph_line = 0;
    builder_keep_details(import->builder);
    if (!read_pairs(&gml, 0, read_file_pair, &graph_line, error))
        return false;
    import->text.line = max_u64(graph_line, 1);
    if (!graph_line)
        return fail_input(error, "there is no graph [ ... ], so this is not GML");
    if (import->rules.column && !gml.saw_latency)
        return fail_input(error, "no edge has the key \"%s\" of --latency-column",
                          import->rules.column);
    return true;
}

static bool recognises_gml(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    struct text text = {.at = head.at, .end = head.at + head.bytes, .ended = true};
    struct pair pair;
    struct error ignored;
    for (uint32_t i = 0; i < MOST_KEYS_BEFORE_GRAPH; i++) {
        if (!next_pair(&text, 0, &pair, &ignored) || !pair.key.at)
            return false;
        if (span_is(pair.key, "graph"))
            return pair.value.kind == TOKEN_OPEN;
        if (!skip_value(&text, pair.value, &ignored))
            return false;
    }
    return false;
}

const struct topo_format gml_format = {"gml", recognises_gml, read_gml};

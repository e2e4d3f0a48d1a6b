/* What formats share whose header counts their nodes and edges. The nodes come first. */
#ifndef TOPO_COUNTED_H
#define TOPO_COUNTED_H

#include "topo/import.h"
#include "topo/words.h"

typedef bool line_test(struct span line);

/* In any case, and after any blanks. */
bool line_starts_with(struct span line, const char *start);
/* A title of up to 100 lines may stand above a header. */
bool counted_has_header(struct span head, line_test *is_header);
/* `shape` shows the header, for the message. */
bool counted_find_header(struct words *words, line_test *is_header, const char *shape,
                         struct error *error);

/* In these, `what` names the records, as in "edges". Blank lines and '#' comments are passed. */
bool counted_fail_short(uint64_t found, uint64_t stated, const char *what, struct error *error);
/* Moves to record `index` of `count`. A line that starts with `next_heading`, which may be NULL,
 * shows that there are too few. */
bool counted_next(struct words *words, uint64_t index, uint64_t count, const char *what,
                  const char *next_heading, struct error *error);
/* After the last record, moves to `next_heading`, or with NULL to the end of the text. */
bool counted_finish(struct words *words, uint64_t count, const char *what, const char *next_heading,
                    struct error *error);

/* These formats place their nodes on a plane. */
bool counted_place(struct builder *builder, uint32_t entity, struct span x, struct span y,
                   struct error *error);
/* The same, but takes x and y off `*rest`. */
bool counted_locate(struct builder *builder, uint32_t entity, struct span *rest,
                    struct error *error);
/* Takes an edge's two ends off `*rest`. They must be among the `nodes` declared. */
bool counted_ends(struct builder *builder, uint64_t nodes, struct span *rest,
                  struct link_record *record, struct error *error);
/* Declares an entity by a vertex's name, which may be empty or repeat. */
bool counted_declare_vertex(struct builder *builder, struct span name, uint32_t index,
                            struct error *error);

/* Whether --latency-column names that column. */
bool column_is_chosen(const struct latency_rules *rules, const char *name);
/* Refuses a --latency-column other than `name`. */
bool counted_check_column(const struct latency_rules *rules, const char *name, struct error *error);
/* Reads a length that has no unit. */
bool counted_length(const struct latency_rules *rules, struct span word, struct latency *latency,
                    struct error *error);
/* Says what such lengths were taken for, unless the user has. */
void counted_note_lengths(const struct import *import);

#endif

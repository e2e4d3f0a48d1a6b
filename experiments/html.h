/* One page that needs no other file and no network. All text is escaped, so any text is safe. */
#ifndef EXPERIMENTS_HTML_H
#define EXPERIMENTS_HTML_H

#include "experiments/plot.h"

#include <stdio.h>

/* It must not move between html_open and html_close. */
struct html {
    FILE *stream;
    char *text;
    size_t bytes;
    bool out_of_memory;
    uint32_t figures;            /* that were drawn */
    struct error figure_failure; /* of the first that was not */
    uint64_t right_columns;      /* of the open table, a bit each */
    uint32_t columns, column;
};

/* The title is also the page's heading. */
bool html_open(struct html *page, const char *title, struct error *error);
/* Ends the page and writes its file, whole or not at all. A failure of the calls below shows here.
 * Missing figures are a notice and no failure. */
bool html_save(struct html *page, const char *path, const struct notifier *notifier,
               struct error *error);
/* Does nothing to a zeroed page. */
void html_close(struct html *page);
/* Fails where a file is there that is not a page of ours. */
bool html_check_replaceable(const char *path, struct error *error);

void html_heading(struct html *page, const char *format, ...) PRINTF_LIKE(2, 3);
void html_paragraph(struct html *page, const char *format, ...) PRINTF_LIKE(2, 3);
void html_notice(struct html *page, const char *format, ...) PRINTF_LIKE(2, 3);
/* A box that stands out, with its first line in bold. */
void html_callout(struct html *page, const char *headline, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Quoted, so that it can be pasted into a shell. */
void html_command(struct html *page, const char *const *words, size_t count);
/* The first figure that cannot be drawn gives way to a notice. */
void html_figure(struct html *page, const struct plot *plot);

/* Up to 64 columns. One whose heading starts with ">" is set to the right, and the ">" not shown.
 */
void html_table(struct html *page, const char *const *headings, uint32_t columns);
/* Cells fill the rows in turn. */
void html_cell(struct html *page, const char *format, ...) PRINTF_LIKE(2, 3);
void html_end_table(struct html *page);

#endif

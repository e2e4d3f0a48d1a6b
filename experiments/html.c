#include "experiments/html.h"

#include "experiments/escape.h"
#include "experiments/save.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define SIGNATURE "<meta name=\"generator\" content=\"oocsim\">"

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n" SIGNATURE "\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    "body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;\n"
    "  max-width: 60em; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }\n"
    "h1 { font-size: 1.6em }\n"
    "h2 { font-size: 1.25em; margin-top: 1.8em; border-bottom: 1px solid #ccc }\n"
    ".callout { background: #eaf3fa; border-left: 5px solid #0072b2; padding: .8em 1em }\n"
    ".callout strong { display: block; font-size: 1.2em }\n"
    ".notice { background: #fdf3dc; border-left: 5px solid #e69f00; padding: .5em 1em }\n"
    ".table { overflow-x: auto; margin: 1em 0 }\n"
    "table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums }\n"
    "th, td { padding: .25em .7em; text-align: left; border-bottom: 1px solid #e4e4e4;\n"
    "  max-width: 30em; unicode-bidi: isolate }\n"
    "th { border-bottom-color: #777; vertical-align: bottom }\n"
    ".right { text-align: right }\n"
    "td.right { white-space: nowrap }\n"
    "pre { background: #f4f4f4; padding: .8em; white-space: pre-wrap; user-select: all }\n"
    "figure { display: inline-block; margin: .4em 0; max-width: 100%; break-inside: avoid }\n"
    "svg { max-width: 100%; height: auto }\n"
    "</style>\n";

bool html_open(struct html *page, const char *title, struct error *error)
{
    *page = (struct html){0};
    page->stream = open_memstream(&page->text, &page->bytes);
    if (!page->stream)
        return fail_memory(error);
    fprintf(page->stream, "%s<title>", head);
    escape_markup(page->stream, title);
    fputs("</title>\n</head>\n<body>\n<h1>", page->stream);
    escape_markup(page->stream, title);
    fputs("</h1>\n", page->stream);
    return true;
}

bool html_save(struct html *page, const char *path, const struct notifier *notifier,
               struct error *error)
{
    fputs("</body>\n</html>\n", page->stream);
    if (fflush(page->stream) != 0 || ferror(page->stream) || page->out_of_memory)
        return fail_memory(error);
    if (!save_text(path, page->text, error))
        return false;
    if (page->figure_failure.kind != ERROR_NONE)
        notify(notifier, "%s has its tables but lacks figures: %s", path,
               page->figure_failure.message);
    return true;
}

void html_close(struct html *page)
{
    if (page->stream)
        fclose(page->stream);
    free(page->text);
    *page = (struct html){0};
}

bool html_check_replaceable(const char *path, struct error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    char start[256] = "";
    FILE *file = S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    if (file) {
        start[fread(start, 1, sizeof start - 1, file)] = '\0';
        fclose(file);
    }
    return strstr(start, SIGNATURE) ||
           fail_input(error, "%s was not written by oocsim; move it away", path);
}

PRINTF_LIKE(4, 0)
static void write_element(struct html *page, const char *opening, const char *closing,
                          const char *format, va_list arguments)
{
    char *text;
    if (vasprintf(&text, format, arguments) < 0) {
        page->out_of_memory = true;
        return;
    }
    fputs(opening, page->stream);
    escape_markup(page->stream, text);
    fputs(closing, page->stream);
    free(text);
}

void html_heading(struct html *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_element(page, "<h2>", "</h2>\n", format, arguments);
    va_end(arguments);
}

void html_paragraph(struct html *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_element(page, "<p>", "</p>\n", format, arguments);
    va_end(arguments);
}

void html_notice(struct html *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_element(page, "<p class=\"notice\">", "</p>\n", format, arguments);
    va_end(arguments);
}

void html_callout(struct html *page, const char *headline, const char *format, ...)
{
    fputs("<p class=\"callout\"><strong>", page->stream);
    escape_markup(page->stream, headline);
    va_list arguments;
    va_start(arguments, format);
    write_element(page, "</strong> ", "</p>\n", format, arguments);
    va_end(arguments);
}

void html_command(struct html *page, const char *const *words, size_t count)
{
    char *line = shell_line(words, count);
    page->out_of_memory |= !line;
    fputs("<pre>", page->stream);
    escape_markup(page->stream, line ? line : "");
    fputs("</pre>\n", page->stream);
    free(line);
}

void html_figure(struct html *page, const struct plot *plot)
{
    struct error error = {0};
    char *svg = plot_svg(plot, page->figures + 1, &error);
    if (svg) {
        page->figures++;
        fprintf(page->stream, "<figure>%s</figure>\n", svg);
    } else if (page->figure_failure.kind == ERROR_NONE) {
        page->figure_failure = error;
        html_notice(page, "Figures are missing from this page: %s.", error.message);
    }
    free(svg);
}

void html_table(struct html *page, const char *const *headings, uint32_t columns)
{
    page->columns = columns;
    page->column = 0;
    page->right_columns = 0;
    fputs("<div class=\"table\"><table>\n<tr>", page->stream);
    for (uint32_t i = 0; i < columns; i++) {
        const bool is_right = headings[i][0] == '>';
        page->right_columns |= (uint64_t)is_right << i % 64;
        fputs(is_right ? "<th class=\"right\">" : "<th>", page->stream);
        escape_markup(page->stream, headings[i] + is_right);
        fputs("</th>", page->stream);
    }
    fputs("</tr>\n", page->stream);
}

void html_cell(struct html *page, const char *format, ...)
{
    const bool is_right = page->right_columns >> page->column % 64 & 1;
    if (page->column == 0)
        fputs("<tr>", page->stream);
    page->column = (page->column + 1) % page->columns;
    va_list arguments;
    va_start(arguments, format);
    write_element(page, is_right ? "<td class=\"right\">" : "<td>",
                  page->column ? "</td>" : "</td></tr>\n", format, arguments);
    va_end(arguments);
}

void html_end_table(struct html *page)
{
    fputs(page->column ? "</tr>\n</table></div>\n" : "</table></div>\n", page->stream);
}

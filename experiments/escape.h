/* Writes any text so that its reader takes it for text and nothing else. */
#ifndef EXPERIMENTS_ESCAPE_H
#define EXPERIMENTS_ESCAPE_H

#include <stdbool.h>
#include <stdio.h>

/* For HTML and XML, between tags or in a quoted attribute. A control character, or a byte that is
 * not UTF-8, is shown by its number: a newline as \x0a. */
void escape_markup(FILE *stream, const char *text);
/* The words as a line for a shell, which the caller frees; NULL where memory runs out. A word with
 * control characters, or that is not UTF-8, is written as $'...', which bash, zsh and ksh read. */
char *shell_line(const char *const *words, size_t count);

/* Closes a stream from open_memstream, or NULL. Unless the text is whole, it becomes NULL. */
bool close_text(FILE *stream, char **text);

#endif

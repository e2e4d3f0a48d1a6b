#include "experiments/escape.h"

#include "io/text_encoding.h"

#include <stdlib.h>
#include <string.h>

#define PLAIN_IN_SHELL "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789%+,-./:=@_"

/* The bytes of the character at `at`, or 0 for one that cannot be shown as it is. */
static size_t printable_bytes(const char *at)
{
    /* XML forbids U+FFFE and U+FFFF. */
    if ((unsigned char)*at < ' ' || *at == '\177' || strncmp(at, "\357\277\276", 3) == 0 ||
        strncmp(at, "\357\277\277", 3) == 0)
        return 0;
    return utf8_character_bytes(at, strnlen(at, UTF8_MOST_BYTES));
}

void escape_markup(FILE *stream, const char *text)
{
    while (*text) {
        const size_t bytes = printable_bytes(text);
        const unsigned char first = (unsigned char)*text;
        if (strchr("&<>\"'", first))
            fprintf(stream, "&#%d;", first);
        else if (bytes)
            fwrite(text, 1, bytes, stream);
        else
            fprintf(stream, "\\x%02x", first);
        text += bytes ? bytes : 1;
    }
}

static bool is_printable(const char *text)
{
    while (*text && printable_bytes(text))
        text += printable_bytes(text);
    return !*text;
}

static void write_with_escapes(FILE *stream, const char *word)
{
    fputs("$'", stream);
    for (; *word; word++) {
        const unsigned char byte = (unsigned char)*word;
        if (byte < ' ' || byte > '~' || strchr("\\'!", byte))
            fprintf(stream, "\\%03o", byte);
        else
            fputc(byte, stream);
    }
    fputc('\'', stream);
}

static void write_in_quotes(FILE *stream, const char *word)
{
    fputc('\'', stream);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\''", stream);
        else
            fputc(*word, stream);
    }
    fputc('\'', stream);
}

static void write_word(FILE *stream, const char *word)
{
    /* zsh expands a leading "=". */
    if (*word && *word != '=' && !word[strspn(word, PLAIN_IN_SHELL)])
        fputs(word, stream);
    else if (is_printable(word))
        write_in_quotes(stream, word);
    else
        write_with_escapes(stream, word);
}

char *shell_line(const char *const *words, size_t count)
{
    char *line = NULL;
    size_t bytes;
    FILE *stream = open_memstream(&line, &bytes);
    for (size_t i = 0; stream && i < count; i++) {
        fputs(i ? " " : "", stream);
        write_word(stream, words[i]);
    }
    close_text(stream, &line);
    return line;
}

bool close_text(FILE *stream, char **text)
{
    const bool written = stream && !ferror(stream);
    if (stream && fclose(stream) == 0 && written && *text)
        return true;
    free(*text);
    *text = NULL;
    return false;
}

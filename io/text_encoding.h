/* The encodings of text files. All text inside the library is UTF-8. */
#ifndef IO_TEXT_ENCODING_H
#define IO_TEXT_ENCODING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UTF8_MOST_BYTES 4

/* Neither a surrogate nor beyond Unicode. */
bool is_unicode_character(uint32_t code_point);
/* Returns the length of the well-formed character at the start of `text`; 0 where there is none. */
size_t utf8_decode(const char *text, size_t bytes, uint32_t *code_point);
/* That length alone. */
size_t utf8_character_bytes(const char *text, size_t bytes);
/* Well-formed, and free of NULs. */
bool utf8_is_valid(const char *text, size_t bytes);
/* Returns the bytes written: 0 for what is no character. */
size_t utf8_encode(uint32_t code_point, char out[UTF8_MOST_BYTES]);
/* Windows-1252, which agrees with Latin-1 on every printable character. */
uint32_t latin1_code_point(unsigned char byte);

#endif

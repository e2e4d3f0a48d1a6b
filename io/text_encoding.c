#include "io/text_encoding.h"

bool is_unicode_character(uint32_t code_point)
{
    return code_point <= 0x10ffff && (code_point < 0xd800 || code_point > 0xdfff);
}

size_t utf8_decode(const char *text, size_t bytes, uint32_t *code_point)
{
    static const uint32_t least_of_length[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)text;
    *code_point = at[0];
    if (at[0] < 0x80)
        return 1;
    const size_t length = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
    if (at[0] < 0xc0 || at[0] >= 0xf8 || length > bytes)
        return 0;
    *code_point = at[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        *code_point = *code_point << 6 | (at[i] & 0x3fU);
    }
    return *code_point >= least_of_length[length] && is_unicode_character(*code_point) ? length : 0;
}

size_t utf8_character_bytes(const char *text, size_t bytes)
{
    uint32_t code_point;
    return utf8_decode(text, bytes, &code_point);
}

bool utf8_is_valid(const char *text, size_t bytes)
{
    for (size_t at = 0; at < bytes;) {
        uint32_t code_point;
        const size_t length = utf8_decode(text + at, bytes - at, &code_point);
        if (length == 0 || code_point == 0)
            return false;
        at += length;
    }
    return true;
}

size_t utf8_encode(uint32_t code_point, char out[UTF8_MOST_BYTES])
{
    static const uint32_t mark_of_length[] = {0, 0, 0xc0, 0xe0, 0xf0};
    if (!is_unicode_character(code_point))
        return 0;
    const size_t length = code_point < 0x80      ? 1
                          : code_point < 0x800   ? 2
                          : code_point < 0x10000 ? 3
                                                 : 4;
    for (size_t i = length - 1; i > 0; i--, code_point >>= 6)
        out[i] = (char)(0x80 | (code_point & 0x3f));
    out[0] = (char)(mark_of_length[length] | code_point);
    return length;
}

uint32_t latin1_code_point(unsigned char byte)
{
    static const uint16_t from_0x80[32] = {
        0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? from_0x80[byte - 0x80] : byte;
}

#include "text.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { LONGEST_MARK = 4, UTF8_MARK = 3, UTF16_MARK = 2 };

static bool is_utf8(const char *first)
{
    return memcmp(first, "\xEF\xBB\xBF", UTF8_MARK) == 0;
}

/* The mark of little-endian UTF-32 begins as that of UTF-16 does. */
static bool is_utf16(const char *first)
{
    return memcmp(first, "\xFE\xFF", UTF16_MARK) == 0 ||
           (memcmp(first, "\xFF\xFE", UTF16_MARK) == 0 && (first[2] || first[3]));
}

bool ampl_has_byte_order_mark(const char first[4])
{
    return is_utf8(first) || is_utf16(first);
}

/* Zeros follow the bytes, so that even a short file can be compared with a mark. */
static char *read_bytes(const char *path, size_t *length)
{
    struct stat info;
    errno = EINVAL;
    FILE *stream = stat(path, &info) == 0 && S_ISREG(info.st_mode) ? fopen(path, "rb") : NULL;
    if (!stream)
        return NULL;
    char *bytes = calloc((size_t)info.st_size + LONGEST_MARK, 1);
    if (bytes)
        *length = fread(bytes, 1, (size_t)info.st_size, stream);
    fclose(stream);
    return bytes;
}

/* Writes a character as UTF-8, and returns what follows it. Half of a surrogate pair becomes '?'.
 */
static char *encode(unsigned code, char *out)
{
    if (code >= 0xD800 && code < 0xE000)
        code = '?';
    static const unsigned leads[] = {0, 0xC0, 0xE0};
    int more = (code >= 0x80) + (code >= 0x800);
    *out++ = (char)(leads[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

static char *from_utf16(const unsigned char *bytes, size_t *length)
{
    char *text = calloc(*length / 2 + 1, 3);
    if (!text)
        return NULL;
    size_t high = bytes[0] == 0xFF;
    char *end = text;
    for (size_t k = UTF16_MARK; k + 1 < *length; k += 2)
        end = encode(256U * bytes[k + high] + bytes[k + 1 - high], end);
    *length = (size_t)(end - text);
    return text;
}

char *ampl_read_text(const char *path, size_t *length)
{
    char *bytes = read_bytes(path, length);
    if (bytes && is_utf16(bytes)) {
        char *text = from_utf16((const unsigned char *)bytes, length);
        free(bytes);
        return text;
    }
    if (bytes && is_utf8(bytes)) {
        *length -= UTF8_MARK;
        memmove(bytes, bytes + UTF8_MARK, *length + 1);
    }
    return bytes;
}

size_t ampl_without_blank_lines(const char *text, size_t length)
{
    size_t end = length;
    while (end > 0 && isspace((unsigned char)text[end - 1]))
        end--;
    while (end < length && text[end] != '\r' && text[end] != '\n')
        end++;
    end += end < length && text[end] == '\r';
    return end + (end < length && text[end] == '\n');
}

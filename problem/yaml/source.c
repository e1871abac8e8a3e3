#include "problem/yaml/source.h"

#include <stdio.h>
#include <string.h>

#include "support/text.h"

static bool read_escape(const char *at, unsigned lowest, unsigned *code) {
    if (strncmp(at, "\\u", 2) != 0 || strspn(at + 2, "0123456789abcdefABCDEF") < 4)
        return false;
    char digits[5] = {at[2], at[3], at[4], at[5], '\0'};
    *code = (unsigned)strtoul(digits, NULL, 16) - lowest;
    return *code < 0x400;
}

/* JSON writes a rare character as two \u escapes, which YAML does not allow. Returns how many bytes
 * of the escape at `at` it dealt with. */
static size_t add_json_escape(const char *at, hms_buffer *text) {
    unsigned high, low;
    if (read_escape(at, 0xD800, &high) && read_escape(at + 6, 0xDC00, &low)) {
        hms_text_add_character(text, 0x10000 + (high << 10) + low);
        return 12;
    }
    hms_buffer_add(text, at, 2);
    return 2;
}

/* Text copied from a web page has no-break spaces where YAML needs plain ones. */
static bool wants_plain_space(const hms_buffer *text) {
    return text->size == 0 || strchr("\n :,-{[", text->data[text->size - 1]);
}

bool hms_yaml_prepare(const char *path, const void *bytes, size_t size, hms_buffer *text,
                      hms_error *error) {
    hms_buffer decoded = {0};
    bool readable = hms_text_decode(path, bytes, size, &decoded, error);
    const char *at = readable ? decoded.data : "";
    while (!strncmp(at, "//", 2) && strchr(at, '\n')) { /* Comments above JSON. */
        at = strchr(at, '\n') + 1;
        hms_buffer_add_text(text, "\n");
    }
    bool is_json = at[strspn(at, " \t\n")] == '{';
    for (;;) {
        size_t run = strcspn(at, is_json ? "\xC2\\" : "\xC2");
        hms_buffer_add(text, at, run);
        at += run;
        if (!*at)
            break;
        if (*at == '\\' && at[1]) {
            at += add_json_escape(at, text);
        } else if (!strncmp(at, HMS_NO_BREAK_SPACE, 2) && wants_plain_space(text)) {
            hms_buffer_add_text(text, " ");
            at += 2;
        } else {
            hms_buffer_add(text, at++, 1);
        }
    }
    hms_buffer_free(&decoded);
    return readable;
}

static const char *line_start(const char *text, size_t line) {
    const char *end;
    for (; line > 1 && (end = strchr(text, '\n')); line--)
        text = end + 1;
    return text;
}

static const char *advice(const char *problem, const char *line) {
    if (line[strspn(line, " ")] == '\t')
        return "; indent with spaces, not tabs";
    if (!strncmp(line, "```", 3))
        return "; remove the lines with ```";
    if (strstr(problem, "mapping values are not allowed"))
        return "; check the indentation, and put quotes round a value that holds ': '";
    if (strstr(problem, "escape") || strstr(problem, "hexdecimal"))
        return "; put single quotes round text that holds a backslash";
    if (strstr(problem, "expected key"))
        return "; check the indentation, and put quotes round a value that begins with a quote, "
               "a brace or a bracket";
    if (strstr(problem, "unexpected ':'"))
        return "; put a space after the colon";
    if (strstr(problem, "expected ',' or"))
        return "; close each bracket and brace, and put quotes round text that holds one";
    return "";
}

bool hms_yaml_explain(const yaml_parser_t *parser, const char *path, const char *text,
                      hms_error *error) {
    const char *problem = parser->problem ? parser->problem : "it cannot be read";
    size_t last = hms_text_line_at(text, *text ? strlen(text) - 1 : 0);
    size_t line = parser->error == YAML_READER_ERROR
                      ? hms_text_line_at(text, strnlen(text, parser->problem_offset))
                      : parser->problem_mark.line + 1;
    line = line < last ? line : last;
    char context[160] = "";
    if (parser->context && parser->context_mark.line + 1 < line)
        snprintf(context, sizeof context, " (%s that begins on line %zu)", parser->context,
                 parser->context_mark.line + 1);
    return hms_fail_at(error, path, line, "YAML syntax error: %s%s%s", problem, context,
                       advice(problem, line_start(text, line)));
}

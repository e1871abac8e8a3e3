#include "problem/pest/template.h"

#include <assert.h>
#include <ctype.h>
#include <string.h>

#include "problem/pest/source.h"
#include "support/memory.h"
#include "support/text.h"

/* The name is ended in place: filling overwrites the whole field. */
static bool add_field(hms_template *template, const char *name, size_t line, size_t offset,
                      size_t width, hms_error *error) {
    char *field = template->text.data + offset, *start = field + 1, *end = field + width - 1;
    while (start < end && isblank((unsigned char)*start))
        start++;
    while (start < end && isblank((unsigned char)end[-1]))
        end--;
    bool is_one_word = start < end;
    for (const char *at = start; at < end; at++)
        is_one_word &= (unsigned char)*at > ' ';
    if (!is_one_word)
        return hms_fail_at(error, name, line, "the field '%.*s' must hold one parameter name",
                           hms_shown_length(width), field);
    *end = '\0';
    HMS_PUSH(template->fields, template->n_fields,
             (hms_template_field){.offset = offset, .width = width, .line = line, .name = start});
    return true;
}

static bool read_line(hms_template *template, const char *name, const hms_lines *line,
                      char delimiter, hms_error *error) {
    const char *end = line->text + line->length;
    for (const char *at = line->text; (at = memchr(at, delimiter, (size_t)(end - at)));) {
        const char *partner = memchr(at + 1, delimiter, (size_t)(end - at - 1));
        if (!partner)
            return hms_fail_at(error, name, line->number,
                               "the %c in column %zu has no partner on its line: '%.*s'", delimiter,
                               (size_t)(at - line->text) + 1, hms_shown_length((size_t)(end - at)),
                               at);
        if (!add_field(template, name, line->number, (size_t)(at - template->text.data),
                       (size_t)(partner - at) + 1, error))
            return false;
        at = partner + 1;
    }
    return true;
}

static bool read_fields(hms_template *template, const char *name, hms_error *error) {
    hms_buffer *text = &template->text;
    hms_lines lines = {.next = text->data, .end = text->data + text->size};
    char delimiter;
    if (!hms_pest_read_header(&lines, name, "ptf", "", &delimiter, error))
        return false;
    text->size = (size_t)(lines.end - lines.next);
    lines.next = memmove(text->data, lines.next, text->size + 1);
    lines.end = text->data + text->size;
    while (hms_lines_next(&lines))
        if (!read_line(template, name, &lines, delimiter, error))
            return false;
    return true;
}

hms_template *hms_template_parse(const char *name, const void *bytes, size_t size,
                                 hms_error *error) {
    hms_template *template = hms_alloc(1, sizeof *template);
    hms_buffer_add(&template->text, bytes, size);
    if (!hms_pest_text_tidy(name, &template->text, error) || !read_fields(template, name, error))
        hms_template_destroy(&template);
    return template;
}

void hms_template_destroy(hms_template **template) {
    if (!*template)
        return;
    hms_buffer_free(&(*template)->text);
    free((*template)->fields);
    free(*template);
    *template = NULL;
}

void hms_template_fill(const hms_template *template, char *const *texts, bool pads_with_zeros,
                       hms_buffer *input) {
    hms_buffer_clear(input);
    hms_buffer_add(input, template->text.data, template->text.size);
    for (size_t i = 0; i < template->n_fields; i++) {
        const hms_template_field *field = &template->fields[i];
        const char *text = texts[field->parameter] + strspn(texts[field->parameter], " ");
        size_t length = strlen(text);
        assert(length <= field->width);
        char *place = input->data + field->offset;
        size_t padding = field->width - length;
        for (size_t k = 0; k < field->width; k++)
            place[k] = k >= padding ? text[k - padding] : pads_with_zeros ? '0' : ' ';
        if (pads_with_zeros && *text == '-') {
            place[padding] = '0';
            place[0] = '-';
        }
    }
}

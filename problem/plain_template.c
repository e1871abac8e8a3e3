#include "problem/plain_template.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

enum { LONGEST_FIELD = 256, USUAL_PRECISION = 6 };

typedef struct {
    size_t offset, length; /* In the text, with its braces. */
    size_t parameter;
    char format[16]; /* For a double; "" for full precision. */
    int width;
    hms_field_facts rounding;
} field;

struct hms_plain_template {
    const hms_model_spec *spec;
    const char *name;
    hms_buffer text;
    field *fields;
    size_t n_fields;
};

static int take_digits(const char **at, int most) {
    int value = 0;
    for (; most-- && isdigit((unsigned char)**at); ++*at)
        value = 10 * value + (**at - '0');
    return value;
}

/* As printf has it for one number, with or without the %. Nothing else ever reaches printf. */
static bool parse_format(const char *at, bool is_integer, field *found) {
    at += *at == '%';
    const char *flags = at;
    int n_flags = (int)strspn(at, "-+ 0#"), precision = USUAL_PRECISION;
    at += n_flags;
    found->width = take_digits(&at, 3);
    if (*at == '.') {
        at++;
        precision = take_digits(&at, 2);
    }
    at += *at == 'l';
    bool is_whole = *at == 'd' || *at == 'i';
    if (n_flags > 4 || !*at || at[1] || !(is_whole ? is_integer : strchr("eEfFgG", *at) != NULL))
        return false;
    precision = is_whole ? 0 : precision;
    char style = is_whole ? 'f' : *at;
    snprintf(found->format, sizeof found->format, "%%%.*s*.%d%c", n_flags, flags, precision, style);
    if (tolower(style) == 'f')
        found->rounding.places = precision + 1;
    else
        found->rounding.digits = precision + (tolower(style) == 'e' || precision == 0);
    return true;
}

/* `inside` is what stands between the braces at `offset`. */
static bool add_field(hms_plain_template *self, const json_t *indices, char *inside, size_t offset,
                      hms_error *error) {
    field found = {.offset = offset, .length = strlen(inside) + 2};
    char *format = json_object_get(indices, inside) ? NULL : strrchr(inside, ':');
    if (format)
        *format++ = '\0';
    const json_t *index = json_object_get(indices, inside);
    if (!index)
        return true;
    found.parameter = (size_t)json_integer_value(index);
    bool is_integer = self->spec->traits && self->spec->traits[found.parameter].is_integer;
    if (!format || parse_format(format, is_integer, &found))
        HMS_PUSH(self->fields, self->n_fields, found);
    else if (*format == '%')
        return hms_fail_at(error, self->name, hms_text_line_at(self->text.data, offset),
                           "'%s' is no format for '%s'; write one like %%10.4f, %%.6e or %%g, or "
                           "%%d for a parameter with integer: true",
                           format, inside);
    return true;
}

static bool find_fields(hms_plain_template *self, const json_t *indices, hms_error *error) {
    const char *text = self->text.data, *end = text + self->text.size;
    for (const char *at = text; (at = memchr(at, '{', (size_t)(end - at))); at++) {
        size_t length = strcspn(at + 1, "{}\n");
        if (at[1 + length] != '}' || length >= LONGEST_FIELD || (at > text && at[-1] == '$'))
            continue;
        char inside[LONGEST_FIELD] = "";
        memcpy(inside, at + 1, length);
        if (!add_field(self, indices, inside, (size_t)(at - text), error))
            return false;
    }
    return true;
}

hms_plain_template *hms_plain_template_parse(const hms_model_spec *spec, const char *name,
                                             const hms_buffer *text, hms_error *error) {
    hms_plain_template *self = hms_alloc(1, sizeof *self);
    *self = (hms_plain_template){.spec = spec, .name = name};
    hms_buffer_add(&self->text, text->data, text->size);
    json_t *indices = json_object();
    for (size_t i = 0; i < spec->n_parameters; i++)
        json_object_set_new_nocheck(indices, spec->parameter_names[i], json_integer((json_int_t)i));
    if (!find_fields(self, indices, error))
        hms_plain_template_destroy(&self);
    json_decref(indices);
    return self;
}

void hms_plain_template_destroy(hms_plain_template **template) {
    if (!*template)
        return;
    hms_buffer_free(&(*template)->text);
    free((*template)->fields);
    free(*template);
    *template = NULL;
}

static void tighten(int *limit, int other) {
    *limit = other && (!*limit || other < *limit) ? other : *limit;
}

size_t hms_plain_template_survey(const hms_plain_template *template, bool *is_used,
                                 hms_field_facts *fields) {
    for (size_t i = 0; i < template->n_fields; i++) {
        const field *each = &template->fields[i];
        is_used[each->parameter] = true;
        tighten(&fields[each->parameter].digits, each->rounding.digits);
        tighten(&fields[each->parameter].places, each->rounding.places);
    }
    return template->n_fields;
}

static void add_number(const hms_plain_template *self, const field *each, double value,
                       hms_buffer *input) {
    char number[HMS_NUMBER_TEXT];
    if (!*each->format) {
        hms_buffer_add_text(input, hms_number_format(value, number));
        return;
    }
    size_t before = input->size;
    hms_buffer_format(input, each->format, each->width, value);
    if (each->width && input->size - before > (size_t)each->width)
        hms_model_warn(self->spec, "wide-field",
                       "%s: %s = %s is wider than the %d characters of its format, and shifts the "
                       "rest of its line. If the model reads fixed columns, the answer is wrong.",
                       self->name, self->spec->parameter_names[each->parameter],
                       input->data + before, each->width);
}

void hms_plain_template_fill(const hms_plain_template *template, const double *x,
                             hms_buffer *input) {
    size_t done = 0;
    hms_buffer_clear(input);
    for (size_t i = 0; i < template->n_fields; i++) {
        const field *each = &template->fields[i];
        hms_buffer_add(input, template->text.data + done, each->offset - done);
        add_number(template, each, x[each->parameter], input);
        done = each->offset + each->length;
    }
    hms_buffer_add(input, template->text.data + done, template->text.size - done);
}

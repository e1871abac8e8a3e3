#include "solvers/models/options.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "support/buffer.h"

bool hms_option_blame(hms_error *error, const char *name) {
    error->fault = HMS_BAD_INPUT;
    snprintf(error->key, sizeof error->key, "options.%s", name);
    return false;
}

bool hms_option_fail(hms_error *error, const char *name, const char *format, ...) {
    char text[sizeof error->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    hms_fail(error, HMS_BAD_INPUT, "the option \"%s\" %s", name, text);
    return hms_option_blame(error, name);
}

static bool fail_with_list(hms_error *error, const char *name, const char *text,
                           const char *const *words) {
    hms_buffer list = {0};
    for (size_t i = 0; words[i]; i++)
        hms_buffer_format(&list, "%s%s", i ? ", " : "", words[i]);
    hms_option_fail(error, name, "%s %s", text, list.data);
    hms_buffer_free(&list);
    return false;
}

static bool is_among(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names != NULL;
}

bool hms_options_read(hms_options *options, const char *const *known, hms_error *error) {
    json_t *values = json_object_get(options->spec->settings, "options");
    if (values && !json_is_object(values) && !json_is_null(values))
        return hms_fail_key(error, "options", "options must be a mapping of names to values");
    for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at))
        if (!is_among(json_object_iter_key(at), known))
            return fail_with_list(error, json_object_iter_key(at), "is unknown; this model takes",
                                  known);
    options->values = json_is_object(values) ? values : NULL;
    return true;
}

bool hms_option_given(const hms_options *options, const char *name) {
    return json_object_get(options->values, name) != NULL;
}

bool hms_option_is_text(const hms_options *options, const char *name) {
    return json_is_string(json_object_get(options->values, name));
}

static bool read_number(const json_t *item, const char *name, hms_range range, double *value,
                        hms_error *error) {
    if (json_is_string(item))
        return hms_option_fail(error, name, "has \"%s\" where a number belongs",
                               json_string_value(item));
    if (!json_is_number(item))
        return hms_option_fail(error, name, "needs a number");
    double number = json_number_value(item);
    if (!(number >= range.least && number <= range.most))
        return hms_option_fail(error, name, "must be from %g to %g, not %g", range.least,
                               range.most, number);
    *value = number;
    return true;
}

bool hms_option_number(const hms_options *options, const char *name, hms_range range, double *value,
                       hms_error *error) {
    const json_t *item = json_object_get(options->values, name);
    return !item || read_number(item, name, range, value, error);
}

bool hms_option_count(const hms_options *options, const char *name, size_t least, size_t most,
                      size_t *value, hms_error *error) {
    double number = *value;
    if (!hms_option_number(options, name, (hms_range){least, most}, &number, error))
        return false;
    if (number != floor(number))
        return hms_option_fail(error, name, "needs a whole number, not %g", number);
    *value = (size_t)number;
    return true;
}

bool hms_option_numbers(const hms_options *options, const char *name, hms_range range, size_t least,
                        size_t most, double *values, size_t *count, hms_error *error) {
    const json_t *list = json_object_get(options->values, name);
    if (!list)
        return true;
    size_t size = json_is_array(list) ? json_array_size(list) : 1;
    if (least == most && size != least)
        return hms_option_fail(error, name, "needs %zu numbers, not %zu", least, size);
    if (size < least || size > most)
        return hms_option_fail(error, name, "needs %zu to %zu numbers, not %zu", least, most, size);
    for (size_t i = 0; i < size; i++)
        if (!read_number(json_is_array(list) ? json_array_get(list, i) : list, name, range,
                         &values[i], error))
            return false;
    if (count)
        *count = size;
    return true;
}

bool hms_option_rows(const hms_options *options, const char *name, hms_range range, size_t width,
                     size_t most, double *values, size_t *count, hms_error *error) {
    const json_t *rows = json_object_get(options->values, name);
    if (!rows)
        return true;
    if (!json_is_array(rows) || json_array_size(rows) > most)
        return hms_option_fail(error, name, "needs a list of at most %zu lists", most);
    *count = json_array_size(rows);
    for (size_t i = 0; i < *count; i++) {
        const json_t *row = json_array_get(rows, i);
        if (json_array_size(row) != width)
            return hms_option_fail(error, name, "needs a list of %zu numbers as its item %zu",
                                   width, i + 1);
        for (size_t k = 0; k < width; k++)
            if (!read_number(json_array_get(row, k), name, range, &values[i * width + k], error))
                return false;
    }
    return true;
}

bool hms_option_name(const hms_options *options, const char *name, const char **text,
                     hms_error *error) {
    const json_t *item = json_object_get(options->values, name);
    if (item && !json_is_string(item))
        return hms_option_fail(error, name, "needs a name; put it in quotes if it is a number");
    if (item)
        *text = json_string_value(item);
    return true;
}

bool hms_option_choice(const hms_options *options, const char *name, const char *const *choices,
                       size_t *choice, hms_error *error) {
    const json_t *item = json_object_get(options->values, name);
    if (!item)
        return true;
    for (size_t i = 0; json_is_string(item) && choices[i]; i++) {
        if (strcasecmp(choices[i], json_string_value(item)) == 0) {
            *choice = i;
            return true;
        }
    }
    return fail_with_list(error, name, "must be one of", choices);
}

bool hms_builtin_needs_parameters(const hms_model_spec *spec, size_t count, const char *meaning,
                                  hms_error *error) {
    return spec->n_parameters == count ||
           hms_fail_key(error, "builtin", "%s takes %zu parameters (%s), but the problem has %zu",
                        spec->value, count, meaning, spec->n_parameters);
}

bool hms_builtin_needs_outputs(const hms_model_spec *spec, size_t count, const char *meaning,
                               hms_error *error) {
    size_t given = spec->has_observations ? spec->n_outputs : 0;
    return given == count ||
           hms_fail_key(error, "builtin",
                        "%s needs %zu observation%s (%s), but the problem has %zu", spec->value,
                        count, count == 1 ? "" : "s", meaning, given);
}

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "problem/file/sections.h"
#include "problem/load.h"
#include "support/memory.h"

enum { LONGEST_NAME = 200 };

/* YAML's .inf, and the ways in which people write it. */
static bool read_bound(const hms_entry *entry, double *bound, hms_error *error) {
    const char *text = entry->node->kind == HMS_SCALAR ? entry->node->text : "";
    const char *word = text + (*text == '-' || *text == '+');
    word += *word == '.';
    if (strcasecmp(word, "inf") != 0 && strcasecmp(word, "infinity") != 0)
        return hms_entry_number(entry, bound, error);
    *bound = *text == '-' ? -INFINITY : INFINITY;
    return true;
}

static bool read_bounds(const hms_entry *bounds, Hms__Parameter *parameter, hms_error *error) {
    if (!hms_entry_expect(bounds, HMS_SEQUENCE, "[0, 10]", error) ||
        !hms_entry_check_commas(bounds, error))
        return false;
    const hms_entry *ends = bounds->node->entries;
    if (bounds->node->count != 2)
        return hms_entry_fail(bounds, error,
                              "the bounds of '%s' need two numbers, like [0, 1.5], but have %zu",
                              parameter->name, bounds->node->count);
    if (!read_bound(&ends[0], &parameter->lower, error) ||
        !read_bound(&ends[1], &parameter->upper, error))
        return false;
    double lower = parameter->lower, upper = parameter->upper;
    const char *fault = NULL;
    if (lower > upper)
        fault = "are reversed: the lower one comes first";
    else if (lower == upper)
        fault = "are equal; to hold it at one value, write {fixed: VALUE}";
    else if (parameter->log && lower <= 0)
        fault = "must both be above zero for a log scale";
    else if (isfinite(lower) && isfinite(upper) && !isfinite(upper - lower))
        fault = "are too far apart to compute with";
    return !fault || hms_entry_fail(bounds, error, "the bounds of '%s', [%s, %s], %s",
                                    parameter->name, ends[0].node->text, ends[1].node->text, fault);
}

/* The start, or the fixed value. */
static bool read_value(const hms_entry *entry, Hms__Parameter *parameter, hms_error *error) {
    if (!entry || !hms_entry_number(entry, &parameter->start, error))
        return !entry;
    const char *what = strcmp(entry->key, "fixed") == 0 ? "fixed value" : "start";
    if (parameter->log && parameter->start <= 0)
        return hms_entry_fail(entry, error, "the %s of '%s' must be above zero for a log scale",
                              what, parameter->name);
    return (parameter->start >= parameter->lower && parameter->start <= parameter->upper) ||
           hms_entry_fail(entry, error, "the %s of '%s', %s, is outside its bounds [%.15g, %.15g]",
                          what, parameter->name, entry->node->text, parameter->lower,
                          parameter->upper);
}

static bool read_step(const hms_entry *entry, Hms__Parameter *parameter, hms_error *error) {
    return hms_entry_positive(entry, &parameter->step, error) &&
           (parameter->step <= 1 ||
            hms_entry_fail(entry, error,
                           "'step' is a share of the value, like 0.01, and at most 1"));
}

static bool check_name(const hms_entry *entry, hms_error *error) {
    size_t length = strlen(entry->key);
    bool printable = true;
    for (size_t i = 0; i < length; i++)
        printable &= !iscntrl((unsigned char)entry->key[i]);
    return (length > 0 && length <= LONGEST_NAME && printable) ||
           hms_entry_fail(entry, error, "a parameter's name needs 1 to %d printable characters",
                          LONGEST_NAME);
}

static bool read_formula(const hms_entry *entry, Hms__Parameter *parameter, hms_error *error) {
    for (size_t i = 0; i < entry->node->count; i++) {
        const hms_entry *other = &entry->node->entries[i];
        if (strcmp(other->key, "formula") != 0 && strcmp(other->key, "integer") != 0)
            return hms_entry_fail(
                other, error, "'%s' is derived by a formula, and so has no '%s'%s", parameter->name,
                other->key,
                strcmp(other->key, "bounds") == 0 ? "; limit it under 'constraints'" : "");
    }
    const char *text = "";
    if (!hms_entry_text(hms_entry_get(entry, "formula"), &text, error))
        return false;
    parameter->role = HMS__PARAMETER__ROLE__DERIVED;
    parameter->formula = hms_copy_text(text);
    return true;
}

static bool narrow_to_integers(const hms_entry *entry, Hms__Parameter *parameter,
                               hms_error *error) {
    static const double LARGEST = 1e14;
    double lower = ceil(parameter->lower), upper = floor(parameter->upper);
    parameter->lower = (parameter->log ? fmax(lower, 1) : lower) + 0.0;
    parameter->upper = upper;
    const char *fault = NULL;
    if (!isnan(parameter->start) && parameter->start != round(parameter->start))
        fault = "needs a whole number as its value";
    else if ((isfinite(lower) && fabs(lower) > LARGEST) ||
             (isfinite(upper) && fabs(upper) > LARGEST))
        fault = "needs bounds within 1e14 of zero";
    else if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED && parameter->lower >= upper)
        fault = "needs at least two whole numbers within its bounds; to hold it at one, write "
                "{fixed: VALUE}";
    return !fault ||
           hms_entry_fail(entry, error, "'%s' is an integer, and %s", parameter->name, fault);
}

static bool read_parameter(const hms_entry *entry, Hms__Problem *problem, hms_error *error) {
    static const char *const KEYS[] = {"bounds", "scale", "start",   "step",
                                       "fixed",  "prior", "integer", "formula"};
    static const char *const SCALES[] = {"linear", "log"};
    size_t scale = 0;
    bool integer = false;
    if (!check_name(entry, error) ||
        !hms_entry_switch(hms_entry_get(entry, "integer"), &integer, error) ||
        !hms_entry_keys(entry, KEYS, HMS_COUNT(KEYS), "{bounds: [0, 10]} or {fixed: 0.3}", error) ||
        !hms_entry_word(hms_entry_get(entry, "scale"), SCALES, HMS_COUNT(SCALES), &scale, error))
        return false;
    Hms__Parameter *parameter = hms_problem_add_parameter(problem, entry->key);
    parameter->integer = integer;
    if (hms_entry_get(entry, "formula"))
        return read_formula(entry, parameter, error);
    parameter->log = scale == 1;
    if (parameter->log)
        parameter->lower = 0;
    const hms_entry *bounds = hms_entry_get(entry, "bounds"),
                    *fixed = hms_entry_get(entry, "fixed");
    if (fixed)
        parameter->role = HMS__PARAMETER__ROLE__FIXED;
    return (!bounds || read_bounds(bounds, parameter, error)) &&
           read_value(hms_entry_get(entry, "start"), parameter, error) &&
           read_value(fixed, parameter, error) &&
           read_step(hms_entry_get(entry, "step"), parameter, error) &&
           (!integer || narrow_to_integers(entry, parameter, error));
}

bool hms_read_parameters(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    if (!hms_entry_expect(section, HMS_MAPPING, "{k: {bounds: [0, 10]}}", error))
        return false;
    size_t count = section->node->count;
    if (count == 0)
        return hms_entry_fail(section, error, "there are no parameters");
    if (count > HMS_MAX_PARAMETERS)
        return hms_entry_fail(section, error, "there are %zu parameters; the limit is %d", count,
                              HMS_MAX_PARAMETERS);
    for (size_t i = 0; i < count; i++)
        if (!read_parameter(&section->node->entries[i], problem, error))
            return false;
    return true;
}

#include "problem/yaml/entry.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

#include "support/memory.h"
#include "support/names.h"
#include "support/number.h"
#include "support/text.h"

enum { LONGEST_NUMBER = 400 };

bool hms_entry_fail(const hms_entry *entry, hms_error *error, const char *format, ...) {
    char cause[sizeof error->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return hms_fail_at(error, entry->node->path, entry->line, "%s", cause);
}

bool hms_entry_blame(const hms_entry *entry, hms_error *error) {
    return hms_error_prefix(error, "%s:%zu: ", entry->node->path, entry->line);
}

static bool is_null(const hms_node *node) {
    return node->plain && (!strcasecmp(node->text, "null") || !strcmp(node->text, "~"));
}

const hms_entry *hms_entry_get(const hms_entry *mapping, const char *key) {
    for (size_t i = 0; mapping && mapping->node->kind == HMS_MAPPING && i < mapping->node->count;
         i++) {
        const hms_entry *entry = &mapping->node->entries[i];
        if (strcmp(entry->key, key) == 0)
            return is_null(entry->node) ? NULL : entry;
    }
    return NULL;
}

/* The child that the path begins with, and how much of the path names it. Keys may hold dots, so
 * the longest one counts. */
static const hms_entry *first_step(const hms_node *node, const char *path, size_t *length) {
    if (node->kind == HMS_SEQUENCE) {
        size_t index = strtoul(path, NULL, 10);
        *length = strspn(path, "0123456789");
        return *length && index < node->count ? &node->entries[index] : NULL;
    }
    const hms_entry *found = NULL;
    for (size_t i = 0; i < node->count; i++) {
        size_t size = strlen(node->entries[i].key);
        if (!strncmp(path, node->entries[i].key, size) && (!path[size] || path[size] == '.') &&
            (!found || size > *length)) {
            found = &node->entries[i];
            *length = size;
        }
    }
    return found;
}

const hms_entry *hms_entry_follow(const hms_entry *entry, const char *path) {
    const hms_entry *child;
    size_t length = 0;
    while (*path && (child = first_step(entry->node, path, &length))) {
        entry = child;
        path += length + (path[length] == '.');
    }
    return entry;
}

static bool fail_needs(const hms_entry *entry, const char *wanted, const char *advice,
                       hms_error *error) {
    const hms_node *node = entry->node;
    if (node->kind == HMS_SCALAR && *node->text)
        return hms_entry_fail(entry, error, "'%s' needs %s, not '%.80s'%s", entry->key, wanted,
                              node->text, advice);
    return hms_entry_fail(entry, error, "'%s' needs %s, %s", entry->key, wanted,
                          node->kind == HMS_SCALAR     ? "but has no value"
                          : node->kind == HMS_SEQUENCE ? "not a list"
                                                       : "not a mapping");
}

bool hms_entry_expect(const hms_entry *entry, hms_node_kind kind, const char *example,
                      hms_error *error) {
    if (!entry || entry->node->kind == kind)
        return true;
    char *wanted = hms_format("a %s like %s",
                              kind == HMS_MAPPING    ? "mapping"
                              : kind == HMS_SEQUENCE ? "list"
                                                     : "value",
                              example);
    fail_needs(entry, wanted, "", error);
    free(wanted);
    return false;
}

/* The known key for a word that other tools use, else the word itself. */
static const char *own_word(const char *word, const char *const *known, size_t count) {
    static const char *const SYNONYMS[][2] = {
        {"missing", " nodata no_data na na_values fill_value "},
        {"at", " time date dates index x "},
        {"value", " column col y "},
        {"sigma", " sd std stdev uncertainty "},
        {"objective", " metric score "},
        {"bounds", " min max lower upper range limits "},
        {"start", " initial guess x0 "},
        {"observations", " data measurements "},
        {"evaluations", " budget runs maxfev "}};
    char *spaced = hms_format(" %s ", word);
    for (size_t i = 0; i < HMS_COUNT(SYNONYMS); i++)
        for (size_t k = 0; k < count; k++)
            if (strcmp(known[k], SYNONYMS[i][0]) == 0 && strcasestr(SYNONYMS[i][1], spaced))
                word = known[k];
    free(spaced);
    return word;
}

bool hms_entry_unknown(const hms_entry *entry, const char *what, const char *name,
                       const char *const *known, size_t count, hms_error *error) {
    if (strchr(name, ':'))
        return hms_entry_fail(entry, error, "unknown %s '%.80s'; YAML needs a space after a colon",
                              what, name);
    char *list = hms_names_list(known, count);
    hms_entry_fail(entry, error, "unknown %s '%.80s'%s Known here: %s", what, name,
                   hms_name_hint(own_word(name, known, count), known, count).text, list);
    free(list);
    return false;
}

bool hms_entry_keys(const hms_entry *entry, const char *const *known, size_t count,
                    const char *example, hms_error *error) {
    if (!hms_entry_expect(entry, HMS_MAPPING, example, error))
        return false;
    for (size_t i = 0; entry && i < entry->node->count; i++) {
        const hms_entry *child = &entry->node->entries[i];
        size_t k = 0;
        while (k < count && strcmp(known[k], child->key) != 0)
            k++;
        if (k == count)
            return hms_entry_unknown(child, "key", child->key, known, count, error);
    }
    return true;
}

bool hms_entry_text(const hms_entry *entry, const char **text, hms_error *error) {
    if (!entry)
        return true;
    if (entry->node->kind != HMS_SCALAR || !*entry->node->text)
        return fail_needs(entry, "some text", "", error);
    *text = entry->node->text;
    return true;
}

bool hms_entry_word(const hms_entry *entry, const char *const *words, size_t count, size_t *index,
                    hms_error *error) {
    const char *text = "";
    if (!entry || !hms_entry_text(entry, &text, error))
        return !entry;
    for (size_t i = 0; i < count; i++)
        if (hms_name_equal(text, words[i])) {
            *index = i;
            return true;
        }
    return hms_entry_unknown(entry, entry->key, text, words, count, error);
}

/* Leaves out the underscores that YAML allows between digits, and mends a typographic minus.
 * Returns false if the node is no scalar, or is too long for a number. */
static bool number_text(const hms_node *node, char plain[LONGEST_NUMBER]) {
    if (node->kind != HMS_SCALAR || strlen(node->text) >= LONGEST_NUMBER)
        return false;
    const char *at = node->text;
    if (!strncmp(at, "\u2212", 3)) {
        *plain++ = '-';
        at += 3;
    }
    for (; *at; at++)
        if (*at != '_' || at == node->text || !isdigit((unsigned char)at[-1]) ||
            !isdigit((unsigned char)at[1]))
            *plain++ = *at;
    *plain = '\0';
    return true;
}

static bool parse_number(const hms_node *node, double *value) {
    char plain[LONGEST_NUMBER];
    return number_text(node, plain) &&
           hms_number_parse(plain, strlen(plain), value) == HMS_NUMBER_READ;
}

bool hms_entry_is_number(const hms_entry *entry) {
    double value;
    return parse_number(entry->node, &value);
}

static const char *comma_advice(const hms_node *node) {
    return node->kind == HMS_SCALAR && strchr(node->text, ',')
               ? "; write decimals with a point, and no thousands marks"
               : "";
}

bool hms_entry_switch(const hms_entry *entry, bool *value, hms_error *error) {
    static const char *const WORDS[] = {"false", "true"};
    size_t index = *value;
    bool read = hms_entry_word(entry, WORDS, HMS_COUNT(WORDS), &index, error);
    *value = index;
    return read;
}

bool hms_entry_number(const hms_entry *entry, double *value, hms_error *error) {
    return !entry || parse_number(entry->node, value) ||
           fail_needs(entry, "a finite number", comma_advice(entry->node), error);
}

bool hms_entry_positive(const hms_entry *entry, double *value, hms_error *error) {
    return !entry || (hms_entry_number(entry, value, error) &&
                      (*value > 0 || fail_needs(entry, "a number above 0", "", error)));
}

bool hms_entry_count(const hms_entry *entry, uint64_t lowest, uint64_t highest, uint64_t *value,
                     hms_error *error) {
    char plain[LONGEST_NUMBER], wanted[80];
    if (!entry || (number_text(entry->node, plain) && hms_count_parse(plain, value) &&
                   *value >= lowest && *value <= highest))
        return true;
    snprintf(wanted, sizeof wanted, "a whole number from %" PRIu64 " to %" PRIu64, lowest, highest);
    return fail_needs(entry, wanted, comma_advice(entry->node), error);
}

/* The sign of it: commas with and without a space take turns, and no item has a point. */
bool hms_entry_check_commas(const hms_entry *list, hms_error *error) {
    const hms_node *node = list->node;
    const hms_entry *fraction = NULL;
    bool spaced = false;
    for (size_t i = 0; i < node->count; i++) {
        const hms_node *item = node->entries[i].node;
        if (!item->plain || strchr(item->text, '.'))
            return true;
        if (i == 0 || !item->glued) {
            spaced |= i > 0 && node->entries[i].line == node->entries[i - 1].line;
            continue;
        }
        if (node->entries[i - 1].node->glued || !isdigit((unsigned char)*item->text))
            return true;
        fraction = fraction ? fraction : &node->entries[i];
    }
    return !fraction || !spaced ||
           hms_entry_fail(fraction, error,
                          "'%s,%s' in '%s' is no number; write decimals with a point, or put a "
                          "space after the comma if these are two numbers",
                          fraction[-1].node->text, fraction->node->text, list->key);
}

static json_t *scalar_to_json(const hms_node *node) {
    const char *text = node->text, *digits = text + (*text == '-' || *text == '+');
    if (!node->plain)
        return json_string(text);
    if (!*text || is_null(node))
        return json_null();
    if (!strcasecmp(text, "true") || !strcasecmp(text, "false"))
        return json_boolean(!strcasecmp(text, "true"));
    /* 007 is more likely a name than a number. */
    double number;
    if ((digits[0] == '0' && isdigit((unsigned char)digits[1])) || !parse_number(node, &number))
        return json_string(text);
    char plain[LONGEST_NUMBER], *end;
    number_text(node, plain);
    errno = 0;
    long long whole = strtoll(plain, &end, 10);
    return *end || errno ? json_real(number) : json_integer(whole);
}

json_t *hms_node_to_json(const hms_node *node) {
    if (node->kind == HMS_SCALAR)
        return scalar_to_json(node);
    json_t *json = node->kind == HMS_MAPPING ? json_object() : json_array();
    for (size_t i = 0; i < node->count; i++) {
        json_t *child = hms_node_to_json(node->entries[i].node);
        if (node->kind == HMS_MAPPING)
            json_object_set_new(json, node->entries[i].key, child);
        else
            json_array_append_new(json, child);
    }
    return json;
}

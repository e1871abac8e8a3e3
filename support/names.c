#include "support/names.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "support/buffer.h"
#include "support/memory.h"

enum { LONGEST_COMPARED = 64, MOST_LISTED = 24 };

static unsigned lower_case(unsigned code) {
    if ((code >= 0xC0 && code <= 0xDE && code != 0xD7) || (code >= 0x391 && code <= 0x3A9) ||
        (code >= 0x410 && code <= 0x42F))
        return code + 0x20;
    if (code >= 0x400 && code <= 0x40F)
        return code + 0x50;
    if ((code >= 0x100 && code <= 0x137) || (code >= 0x14A && code <= 0x177))
        return code | 1;
    if ((code >= 0x139 && code <= 0x148) || (code >= 0x179 && code <= 0x17E))
        return code + (code & 1);
    return code == 0xB5 ? 0x3BC : code; /* The micro sign has Greek mu's capital. */
}

/* macOS may store an accent as a character of its own, after its letter. */
static unsigned join_accent(unsigned letter, const char **text) {
    static const struct {
        const char *accent, *letters, *joined; /* `joined` is Latin-1. */
    } ACCENTS[] = {
        {"\u0300", "aeiou", "\xE0\xE8\xEC\xF2\xF9"},
        {"\u0301", "aeiouy", "\xE1\xE9\xED\xF3\xFA\xFD"},
        {"\u0302", "aeiou", "\xE2\xEA\xEE\xF4\xFB"},
        {"\u0303", "ano", "\xE3\xF1\xF5"},
        {"\u0308", "aeiouy", "\xE4\xEB\xEF\xF6\xFC\xFF"},
        {"\u030A", "a", "\xE5"},
        {"\u0327", "c", "\xE7"},
    };
    for (size_t i = 0; **text == '\xCC' && i < HMS_COUNT(ACCENTS); i++) {
        const char *found = strchr(ACCENTS[i].letters, (int)letter);
        if (found && (*text)[1] == ACCENTS[i].accent[1]) {
            *text += 2;
            return (unsigned char)ACCENTS[i].joined[found - ACCENTS[i].letters];
        }
    }
    return letter;
}

/* The next letter in lower case. Characters of three and four bytes come byte by byte. */
static unsigned next_letter(const char **text) {
    const unsigned char *at = (const unsigned char *)*text;
    if ((at[0] & 0xE0) == 0xC0 && (at[1] & 0xC0) == 0x80) {
        *text += 2;
        return lower_case((at[0] & 0x1Fu) << 6 | (at[1] & 0x3Fu));
    }
    *text += 1;
    if (at[0] >= 0x80)
        return 0x10000u + at[0];
    return join_accent(at[0] >= 'A' && at[0] <= 'Z' ? at[0] + 0x20u : at[0], text);
}

bool hms_name_equal(const char *a, const char *b) {
    while (*a && *b)
        if (next_letter(&a) != next_letter(&b))
            return false;
    return !*a && !*b;
}

static size_t hash(const char *name) {
    uint64_t mixed = 0;
    while (*name) {
        mixed = (mixed + next_letter(&name)) * 0x9E3779B97F4A7C15u;
        mixed ^= mixed >> 29;
    }
    return (size_t)mixed;
}

/* The slot that holds the name's index plus one, or the empty one where it belongs. */
static uint32_t *slot_of(const hms_names *names, const char *name) {
    size_t mask = names->n_slots - 1, at = hash(name) & mask;
    while (names->slots[at] && !hms_name_equal(names->names[names->slots[at] - 1], name))
        at = (at + 1) & mask;
    return &names->slots[at];
}

static void grow(hms_names *names) {
    free(names->slots);
    names->n_slots = names->n_slots ? 2 * names->n_slots : 16;
    names->slots = hms_alloc(names->n_slots, sizeof *names->slots);
    for (size_t i = 0; i < names->count; i++)
        *slot_of(names, names->names[i]) = (uint32_t)i + 1;
}

size_t hms_names_add(hms_names *names, const char *name) {
    if (2 * names->count >= names->n_slots)
        grow(names);
    uint32_t *slot = slot_of(names, name);
    if (!*slot) {
        HMS_PUSH(names->names, names->count, name);
        *slot = (uint32_t)names->count;
    }
    return *slot - 1;
}

size_t hms_names_find(const hms_names *names, const char *name) {
    uint32_t slot = names->n_slots ? *slot_of(names, name) : 0;
    return slot ? slot - 1 : HMS_NO_NAME;
}

void hms_names_free(hms_names *names) {
    free(names->names);
    free(names->slots);
    *names = (hms_names){0};
}

static size_t spell(const char *name, unsigned letters[LONGEST_COMPARED]) {
    size_t count = 0;
    while (*name && count < LONGEST_COMPARED)
        letters[count++] = next_letter(&name);
    return count;
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Edits for each letter, so that a name which was cut short is nearer to its whole than to other
 * short names. Adding or dropping a letter, or swapping two, costs 2; changing one costs 3. */
static double distance(const char *first, const char *second) {
    unsigned a[LONGEST_COMPARED], b[LONGEST_COMPARED];
    size_t n = spell(first, a), m = spell(second, b);
    size_t cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
    for (size_t i = 0; i <= n; i++)
        for (size_t j = 0; j <= m; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = 2 * (i + j);
                continue;
            }
            cost[i][j] = least(cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 3),
                               least(cost[i - 1][j], cost[i][j - 1]) + 2);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 2);
        }
    return (double)cost[n][m] / (double)(n + m + 1);
}

/* Whether `part` is in `whole`, or is its beginning with letters left out, as "evals" is. */
static bool shortens(const char *part, const char *whole) {
    if (strlen(part) >= 4 && strcasestr(whole, part))
        return true;
    if (strlen(part) < 3 || strncasecmp(part, whole, 3) != 0)
        return false;
    for (; *whole; whole++)
        part += tolower((unsigned char)*part) == tolower((unsigned char)*whole);
    return !*part;
}

/* About one slip in three letters, and two at most. */
static bool is_close(const char *name, const char *known, double edits) {
    double cost = edits * (double)(strlen(name) + strlen(known) + 1);
    return (edits <= 0.5 && cost <= 6.5) || shortens(name, known) || shortens(known, name);
}

const char *hms_name_nearest(const char *name, const char *const *known, size_t count) {
    const char *nearest = NULL;
    double shortest = INFINITY;
    for (size_t i = 0; i < count; i++) {
        double edits = distance(name, known[i]);
        if (edits < shortest && is_close(name, known[i], edits)) {
            shortest = edits;
            nearest = known[i];
        }
    }
    return nearest;
}

hms_hint hms_name_hint(const char *name, const char *const *known, size_t count) {
    const char *nearest = hms_name_nearest(name, known, count);
    hms_hint hint = {"."};
    if (nearest)
        snprintf(hint.text, sizeof hint.text, "; did you mean '%.60s'?", nearest);
    return hint;
}

char *hms_names_list(const char *const *names, size_t count) {
    hms_buffer list = {0};
    hms_buffer_add_text(&list, "");
    for (size_t i = 0; i < count && i < MOST_LISTED; i++)
        hms_buffer_format(&list, "%s%.60s",
                          i == 0           ? ""
                          : i + 1 == count ? " and "
                                           : ", ",
                          names[i]);
    if (count > MOST_LISTED)
        hms_buffer_format(&list, " and %zu more", count - MOST_LISTED);
    return list.data;
}

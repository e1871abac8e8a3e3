#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "problem/load.h"
#include "support/memory.h"
#include "support/number.h"

/* In seconds; 0 if there is no such unit. */
static double unit_length(const char *name, size_t length) {
    static const struct {
        const char *names[5];
        double seconds;
    } UNITS[] = {
        {{"ms"}, 1e-3},
        {{"s", "sec", "secs", "second", "seconds"}, 1},
        {{"m", "min", "mins", "minute", "minutes"}, 60},
        {{"h", "hr", "hrs", "hour", "hours"}, 3600},
        {{"d", "day", "days"}, 86400},
    };
    for (size_t i = 0; i < HMS_COUNT(UNITS); i++)
        for (size_t j = 0; j < HMS_COUNT(UNITS[i].names) && UNITS[i].names[j]; j++)
            if (strlen(UNITS[i].names[j]) == length &&
                !strncasecmp(name, UNITS[i].names[j], length))
                return UNITS[i].seconds;
    return 0;
}

static size_t number_length(const char *text) {
    size_t length = strspn(text, "0123456789.");
    if (text[length] != 'e' && text[length] != 'E')
        return length;
    length += 1 + (text[length + 1] == '-' || text[length + 1] == '+');
    return length + strspn(text + length, "0123456789");
}

bool hms_duration_parse(const char *text, double *seconds) {
    double total = 0;
    const char *at = text + strspn(text, " ");
    for (bool first = true; *at; first = false) {
        double amount;
        size_t length = number_length(at);
        if (hms_number_parse(at, length, &amount) != HMS_NUMBER_READ)
            return false;
        at += length + strspn(at + length, " ");
        for (length = 0; isalpha((unsigned char)at[length]);)
            length++;
        double unit = first && !*at ? 1 : unit_length(at, length);
        if (unit == 0)
            return false;
        total += amount * unit;
        at += length + strspn(at + length, " ");
    }
    if (total <= 0 || !isfinite(total))
        return false;
    *seconds = total;
    return true;
}

#include <inttypes.h>

#include "results/report/parts.h"

void hms_add_name(hms_buffer *html, const char *name) {
    hms_buffer_add_text(html, "<var>");
    hms_page_add_text(html, name);
    hms_buffer_add_text(html, "</var>");
}

void hms_add_count(hms_buffer *html, uint64_t count) {
    uint64_t unit = 1;
    while (count / unit >= 1000)
        unit *= 1000;
    hms_buffer_format(html, "%" PRIu64, count / unit);
    while (unit /= 1000)
        hms_buffer_format(html, ",%03" PRIu64, count / unit % 1000);
}

void hms_add_counted(hms_buffer *html, uint64_t count, const char *one, const char *several) {
    hms_add_count(html, count);
    hms_buffer_format(html, " %s", count == 1 ? one : several);
}

void hms_add_separator(hms_buffer *html, size_t index, size_t count) {
    hms_buffer_add_text(html, !index ? "" : index + 1 == count ? " and " : ", ");
}

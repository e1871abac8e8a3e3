/* Puts a page together from the files of results/web, so that it needs nothing else to be shown. */
#ifndef HMS_PAGE_H
#define HMS_PAGE_H

#include <jansson.h>

#include "support/buffer.h"

typedef struct {
    const char *name, *html;
} hms_page_slot;

/* Appends NAME.html, with each {{slot}} filled. Besides the given slots, whose table ends with a
 * NULL name, {{head}} gets the styles, and a policy that lets only the page's own script run;
 * {{script}} gets that script, made of the files in `scripts`, which ends with NULL. */
void hms_page_compose(hms_buffer *page, const char *name, const char *const *scripts,
                      const hms_page_slot *slots);

/* Appends any bytes as text, which is safe in an element and in a quoted attribute. */
void hms_page_add_text(hms_buffer *html, const char *text);

/* Appends JSON that is safe in a script element. Releases the value. */
void hms_page_add_json(hms_buffer *html, json_t *value);

#endif

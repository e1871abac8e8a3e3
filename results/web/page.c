#include "results/web/page.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "support/embedded.h"
#include "support/memory.h"
#include "support/text.h"

enum { JSON_DIGITS = 15 };

extern const hms_embedded_file hms_web_files[];

static const char *source(const char *name, const char *extension) {
    char *path = hms_format("%s%s", name, extension);
    const hms_embedded_file *file = hms_embedded_find(hms_web_files, path);
    free(path);
    assert(file);
    return file->bytes;
}

static char *compose_head(const char *name, const hms_buffer *script) {
    unsigned char hash[crypto_hash_sha256_BYTES];
    char digest[sodium_base64_ENCODED_LEN(sizeof hash, sodium_base64_VARIANT_ORIGINAL)];
    crypto_hash_sha256(hash, (const unsigned char *)script->data, script->size);
    sodium_bin2base64(digest, sizeof digest, hash, sizeof hash, sodium_base64_VARIANT_ORIGINAL);
    return hms_format("<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                      "script-src 'sha256-%s'; style-src 'unsafe-inline'; img-src data:; "
                      "connect-src 'self'; base-uri 'none'; form-action 'none'\">\n"
                      "%s<style>\n%s%s</style>",
                      digest, source("head", ".html"), source("base", ".css"),
                      source(name, ".css"));
}

static const char *find_slot(const hms_page_slot *slots, const char *name, size_t length) {
    for (; slots && slots->name; slots++)
        if (strlen(slots->name) == length && strncmp(slots->name, name, length) == 0)
            return slots->html;
    return NULL;
}

void hms_page_compose(hms_buffer *page, const char *name, const char *const *scripts,
                      const hms_page_slot *slots) {
    hms_buffer script = {0};
    hms_buffer_add_text(&script, "'use strict';\n");
    for (; *scripts; scripts++)
        hms_buffer_add_text(&script, source(*scripts, ".js"));
    char *head = compose_head(name, &script);
    const hms_page_slot own[] = {{"head", head}, {"script", script.data}, {0}};

    const char *rest = source(name, ".html");
    for (const char *mark; (mark = strstr(rest, "{{"));) {
        size_t length = strcspn(mark + 2, "}");
        const char *html = find_slot(own, mark + 2, length);
        html = html ? html : find_slot(slots, mark + 2, length);
        hms_buffer_add(page, rest, (size_t)(mark - rest));
        hms_buffer_add_text(page, html ? html : "");
        rest = mark + length + strlen("{{}}");
    }
    hms_buffer_add_text(page, rest);
    free(head);
    hms_buffer_free(&script);
}

void hms_page_add_text(hms_buffer *html, const char *text) {
    char *mended = hms_text_mend(text);
    for (const char *at = mended; *at; at++)
        if (strchr("<>&\"'", *at))
            hms_buffer_format(html, "&#%d;", *at);
        else
            hms_buffer_add(html, at, 1);
    free(mended);
}

/* In JSON a '<' can only be in a string, where it may as well be written as an escape. */
static int add_without_tags(const char *text, size_t size, void *html) {
    for (const char *tag; (tag = memchr(text, '<', size));
         size -= (size_t)(tag + 1 - text), text = tag + 1) {
        hms_buffer_add(html, text, (size_t)(tag - text));
        hms_buffer_add_text(html, "\\u003c");
    }
    hms_buffer_add(html, text, size);
    return 0;
}

void hms_page_add_json(hms_buffer *html, json_t *value) {
    json_dump_callback(value, add_without_tags, html,
                       JSON_COMPACT | JSON_REAL_PRECISION(JSON_DIGITS));
    json_decref(value);
}

#include "problem/pest/file_pairs.h"

#include <ctype.h>
#include <string.h>

#include "problem/pest/source.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/snapshot.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/text.h"

enum { MISMATCHES_SHOWN = 20 };

static bool is_pest_template(const hms_buffer *text) {
    const char *word = text->data + strspn(text->data, " \t");
    return (strncasecmp(word, "ptf", 3) == 0 || strncasecmp(word, "jtf", 3) == 0) &&
           !isalnum((unsigned char)word[3]) && strcspn(word, "{\n") == strcspn(word, "\n");
}

static bool load(const hms_model_spec *spec, hms_file_pair *pair, bool is_template,
                 hms_error *error) {
    const char *name = pair->pest_file;
    char *path = hms_model_file_path(spec, name, error);
    hms_buffer text = {0};
    bool read = path && hms_file_read(path, HMS_PEST_FILE_LIMIT, &text, error) &&
                hms_pest_text_tidy(name, &text, error);
    if (read && !is_template)
        pair->instructions = hms_instructions_parse(name, text.data, text.size, error);
    else if (read && is_pest_template(&text))
        pair->template = hms_template_parse(name, text.data, text.size, error);
    else if (read)
        pair->plain = hms_plain_template_parse(spec, name, &text, error);
    hms_buffer_free(&text);
    free(path);
    return pair->template || pair->plain || pair->instructions;
}

static bool add_pair(const hms_model_spec *spec, bool is_template, hms_file_pairs *list,
                     const char *pest_file, const char *model_file, hms_error *error) {
    if (!model_file || !*model_file)
        return hms_fail(error, HMS_BAD_INPUT, "'%s' needs the name of the model's %s file",
                        pest_file, is_template ? "input" : "output");
    HMS_PUSH(list->pairs, list->count,
             (hms_file_pair){.pest_file = pest_file,
                             .model_file = hms_path_tidy(spec->folder, model_file)});
    hms_file_pair *pair = &list->pairs[list->count - 1];
    for (size_t i = 0; is_template && i + 1 < list->count; i++)
        if (strcmp(list->pairs[i].model_file, pair->model_file) == 0)
            return hms_fail(error, HMS_BAD_INPUT, "both %s and %s would write %s",
                            list->pairs[i].pest_file, pest_file, model_file);
    return load(spec, pair, is_template, error);
}

bool hms_file_pairs_read(const hms_model_spec *spec, const char *key, hms_file_pairs *list,
                         hms_error *error) {
    bool is_template = strcmp(key, "templates") == 0;
    json_t *mapping = json_object_get(spec->settings, key), *value;
    if (mapping && !json_is_object(mapping))
        return hms_fail_key(error, key, "%s must pair each file with one of the model's, like %s",
                            key, is_template ? "{in.tpl: in.dat}" : "{out.ins: out.dat}");
    const char *pest_file;
    json_object_foreach(mapping, pest_file, value) {
        size_t count = json_array_size(value) ? json_array_size(value) : 1;
        for (size_t i = 0; i < count; i++) {
            const json_t *name = json_is_array(value) ? json_array_get(value, i) : value;
            if (!add_pair(spec, is_template, list, pest_file, json_string_value(name), error))
                return hms_fail_key(error, key, "%s", error->text);
        }
    }
    return true;
}

void hms_file_pairs_list(const hms_file_pairs *list, const char *folder, hms_inventory *pest_files,
                         hms_inventory *model_files) {
    for (size_t i = 0; i < list->count; i++) {
        hms_inventory_add(pest_files, folder, list->pairs[i].pest_file);
        hms_inventory_add(model_files, folder, list->pairs[i].model_file);
    }
}

void hms_file_pairs_free(hms_file_pairs *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->pairs[i].model_file);
        hms_template_destroy(&list->pairs[i].template);
        hms_plain_template_destroy(&list->pairs[i].plain);
        hms_instructions_destroy(&list->pairs[i].instructions);
    }
    free(list->pairs);
}

bool hms_pest_index_names(const char *const *names, size_t count, const char *key, hms_names *index,
                          hms_error *error) {
    for (size_t i = 0; i < count; i++)
        if (hms_names_add(index, names[i]) != i)
            return hms_fail_key(error, key, "the name '%s' is used twice, whatever the letter case",
                                names[i]);
    return true;
}

/* These files are bytes, so a name in them may still be in Windows-1252. */
size_t hms_pest_find_name(const hms_names *names, const char *name) {
    size_t index = hms_names_find(names, name);
    hms_buffer decoded = {0};
    hms_error ignored;
    if (index == HMS_NO_NAME && hms_text_decode("", name, strlen(name), &decoded, &ignored) &&
        decoded.size)
        index = hms_names_find(names, decoded.data);
    hms_buffer_free(&decoded);
    return index;
}

bool hms_mismatches_have_room(hms_mismatches *found) {
    return ++found->count <= MISMATCHES_SHOWN;
}

bool hms_mismatches_tell(hms_mismatches *found, const char *key, const char *others,
                         hms_error *error) {
    if (found->count > MISMATCHES_SHOWN)
        hms_buffer_format(&found->text, "\n  and %zu more", found->count - MISMATCHES_SHOWN);
    if (found->count)
        hms_fail_key(error, key, "the %s and the %s do not match:%s", key, others,
                     found->text.data);
    hms_buffer_free(&found->text);
    return !found->count;
}

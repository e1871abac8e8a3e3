#include <string.h>

#include "problem/file/sections.h"
#include "problem/strategy.h"
#include "solvers/forward/model.h"
#include "support/memory.h"
#include "support/names.h"

enum { MOST_THREADS = 100000 };

static const char *const COMMON_KEYS[] = {"timeout", "accuracy", "cost", "threads"};

typedef struct {
    const char **names;
    size_t count;
} key_list;

static void add_keys(key_list *list, const hms_model_kind *kind) {
    for (const char *const *key = kind->keys; key && *key; key++)
        HMS_PUSH(list->names, list->count, *key);
}

static bool takes(const hms_model_kind *kind, const char *name) {
    for (const char *const *key = kind->keys; key && *key; key++)
        if (strcmp(*key, name) == 0)
            return true;
    return false;
}

/* Of one kind, or of any if that is NULL. */
static bool check_keys(const hms_entry *section, const hms_model_kind *kind, hms_error *error) {
    key_list known = {0};
    for (size_t i = 0; hms_model_kinds[i]; i++)
        if (!kind || hms_model_kinds[i] == kind)
            HMS_PUSH(known.names, known.count, hms_model_kinds[i]->name);
    for (size_t i = 0; i < HMS_COUNT(COMMON_KEYS); i++)
        HMS_PUSH(known.names, known.count, COMMON_KEYS[i]);
    for (size_t i = 0; hms_model_kinds[i]; i++)
        if (!kind || hms_model_kinds[i] == kind)
            add_keys(&known, hms_model_kinds[i]);
    bool sound = hms_entry_keys(section, known.names, known.count, "{command: ./simulate}", error);
    free(known.names);
    return sound;
}

static bool check_no_foreign_keys(const hms_entry *section, const hms_model_kind *kind,
                                  hms_error *error) {
    for (size_t i = 0; i < section->node->count; i++) {
        const hms_entry *entry = &section->node->entries[i];
        for (size_t k = 0; !takes(kind, entry->key) && hms_model_kinds[k]; k++)
            if (takes(hms_model_kinds[k], entry->key))
                return hms_entry_fail(entry, error,
                                      "'%s' is a key of a '%s' model, not of a '%s' one",
                                      entry->key, hms_model_kinds[k]->name, kind->name);
    }
    return true;
}

static void refuse_kindless(const hms_entry *section, hms_error *error) {
    if (!check_keys(section, NULL, error))
        return;
    key_list kinds = {0};
    while (hms_model_kinds[kinds.count])
        HMS_PUSH(kinds.names, kinds.count, hms_model_kinds[kinds.count]->name);
    char *list = hms_names_list(kinds.names, kinds.count);
    hms_entry_fail(section, error, "the model needs one kind among %s", list);
    free(list);
    free(kinds.names);
}

/* The entry that names the kind. */
static const hms_entry *find_kind(const hms_entry *section, hms_error *error) {
    const hms_entry *found = NULL;
    for (size_t i = 0; section->node->kind == HMS_MAPPING && i < section->node->count; i++) {
        const hms_entry *entry = &section->node->entries[i];
        if (!hms_model_kind_find(entry->key))
            continue;
        if (found) {
            hms_entry_fail(
                entry, error,
                "a model is of exactly one kind, but this one has '%s' (line %zu) and '%s'",
                found->key, found->line, entry->key);
            return NULL;
        }
        found = entry;
    }
    if (!found)
        refuse_kindless(section, error);
    return found;
}

/* Of several addresses the first is the value; the kind finds the others in the settings. */
static bool read_value(const hms_entry *entry, Hms__Model *model, hms_error *error) {
    bool several = strcmp(entry->key, "umbridge") == 0 && entry->node->kind == HMS_SEQUENCE &&
                   entry->node->count > 0;
    const char *text = "";
    if (!several && entry->node->kind != HMS_SCALAR)
        return hms_entry_fail(
            entry, error,
            "'%s' needs one line of text; put quotes round it if it begins with a "
            "bracket or a brace",
            entry->key);
    if (!hms_entry_text(several ? entry->node->entries : entry, &text, error))
        return false;
    model->kind = hms_copy_text(entry->key);
    model->value = hms_copy_text(text);
    return true;
}

/* One number, or a list of one a level. */
static bool read_levels(const hms_entry *entry, double **values, size_t *count, hms_error *error) {
    bool is_list = entry->node->kind == HMS_SEQUENCE;
    size_t given = is_list ? entry->node->count : 1;
    if (is_list && !hms_entry_check_commas(entry, error))
        return false;
    if (given == 0 || given > HMS_MAX_LEVELS)
        return hms_entry_fail(entry, error, "'%s' needs 1 to %d levels, not %zu", entry->key,
                              HMS_MAX_LEVELS, given);
    *values = hms_alloc(given, sizeof **values);
    for (*count = 0; *count < given; ++*count)
        if (!hms_entry_number(is_list ? &entry->node->entries[*count] : entry, &(*values)[*count],
                              error))
            return false;
    return true;
}

static bool read_accuracy(const hms_entry *entry, Hms__Model *model, hms_error *error) {
    if (!read_levels(entry, &model->accuracy, &model->n_accuracy, error))
        return false;
    for (size_t i = 0; i < model->n_accuracy; i++) {
        if (model->accuracy[i] < 0)
            return hms_entry_fail(entry, error, "'accuracy' cannot be negative");
        if (i > 0 && model->accuracy[i] >= model->accuracy[i - 1])
            return hms_entry_fail(
                entry, error,
                "'accuracy' must get finer (smaller) from root to leaf, but %g follows %g",
                model->accuracy[i], model->accuracy[i - 1]);
    }
    return true;
}

/* A server's list of configs, or of names, gives the model levels, even with no accuracy. */
static bool read_server_levels(const hms_entry *list, Hms__Model *model, hms_error *error) {
    if (!list || list->node->kind != HMS_SEQUENCE || model->n_accuracy)
        return true;
    size_t count = list->node->count;
    if (count == 0 || count > HMS_MAX_LEVELS)
        return hms_entry_fail(list, error, "'%s' needs 1 to %d levels, not %zu", list->key,
                              HMS_MAX_LEVELS, count);
    model->accuracy = hms_alloc(count, sizeof *model->accuracy);
    model->n_accuracy = count;
    return true;
}

static bool read_cost(const hms_entry *entry, Hms__Problem *problem, hms_error *error) {
    Hms__Model *model = problem->model;
    if (!read_levels(entry, &model->cost, &model->n_cost, error))
        return false;
    for (size_t i = 0; i < model->n_cost; i++)
        if (model->cost[i] <= 0)
            return hms_entry_fail(entry, error, "each 'cost' must be above 0");
    size_t levels = model->n_accuracy ? model->n_accuracy : hms_strategy_depth(problem->strategy);
    return model->n_cost == levels ||
           hms_entry_fail(
               entry, error, "'cost' needs one number a level: it has %zu, and %s has %zu",
               model->n_cost, model->n_accuracy ? "the model's accuracy" : "the strategy's tree",
               levels);
}

static char *settings_text(const hms_entry *section, const hms_entry *kind) {
    json_t *settings = hms_node_to_json(section->node);
    if (kind->node->kind == HMS_SCALAR)
        json_object_set_new(settings, kind->key, json_string(kind->node->text));
    /* Like any other key, one that is null counts as left out. */
    for (size_t i = 0; i < section->node->count; i++)
        if (!hms_entry_get(section, section->node->entries[i].key))
            json_object_del(settings, section->node->entries[i].key);
    char *text = json_dumps(settings, JSON_COMPACT);
    json_decref(settings);
    return text;
}

bool hms_read_model(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    Hms__Model *model = problem->model;
    const hms_entry *named = find_kind(section, error);
    if (!named)
        return false;
    const hms_model_kind *kind = hms_model_kind_find(named->key);
    const hms_entry *accuracy = hms_entry_get(section, "accuracy"),
                    *cost = hms_entry_get(section, "cost");
    uint64_t threads = 0;
    if (!check_no_foreign_keys(section, kind, error) || !check_keys(section, kind, error) ||
        !read_value(named, model, error) ||
        !hms_read_duration(hms_entry_get(section, "timeout"), &model->timeout, error) ||
        !hms_entry_count(hms_entry_get(section, "threads"), 1, MOST_THREADS, &threads, error) ||
        (accuracy && !read_accuracy(accuracy, model, error)) ||
        !read_server_levels(hms_entry_get(section, "config"), model, error) ||
        !read_server_levels(hms_entry_get(section, "name"), model, error) ||
        (cost && !read_cost(cost, problem, error)))
        return false;
    model->settings = settings_text(section, named);
    return true;
}

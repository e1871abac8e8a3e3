#include <math.h>
#include <string.h>

#include "problem/file/sections.h"
#include "problem/strategy.h"
#include "support/memory.h"

#define TREE_EXAMPLE "[{engine: sea, population: 50}, {engine: memetic}]"

/* Where a setting stands: on the tree, if `engine` is NULL, or on a level. */
typedef struct {
    const char *engine;
    size_t level;
} place;

static bool read_choice(const hms_entry *entry, const char *(*name_of)(size_t), const char **choice,
                        hms_error *error) {
    const char **names = NULL;
    size_t count = 0, index = 0;
    while (name_of(count))
        HMS_PUSH(names, count, name_of(count));
    bool read = hms_entry_word(entry, names, count, &index, error);
    *choice = name_of(index);
    free(names);
    return read;
}

static const hms_setting_rule *rule_at(const char *engine, size_t index) {
    return engine ? hms_strategy_level_rule(engine, index) : hms_strategy_tree_rule(index);
}

static const hms_setting_rule *find_rule(const char *engine, const char *name) {
    const hms_setting_rule *rule;
    for (size_t i = 0; (rule = rule_at(engine, i)); i++)
        if (strcmp(rule->name, name) == 0)
            break;
    return rule;
}

static bool refuse_setting(const hms_entry *entry, const char *engine, hms_error *error) {
    const char *other;
    if (engine && find_rule(NULL, entry->key))
        return hms_entry_fail(
            entry, error, "'%s' is a setting of the whole tree; put it beside 'tree'", entry->key);
    for (size_t i = 0; (other = hms_strategy_engine_name(i)); i++)
        if (find_rule(other, entry->key))
            return engine ? hms_entry_fail(entry, error,
                                           "'%s' makes no sense for the engine %s; %s takes it",
                                           entry->key, engine, other)
                          : hms_entry_fail(entry, error,
                                           "'%s' is a setting of a level, not of the whole tree",
                                           entry->key);
    const char **known = NULL;
    size_t count = 0;
    HMS_PUSH(known, count, engine ? "engine" : "tree");
    while (rule_at(engine, count - 1))
        HMS_PUSH(known, count, rule_at(engine, count - 1)->name);
    hms_entry_unknown(entry, "key", entry->key, known, count, error);
    free(known);
    return false;
}

static bool read_value(const hms_entry *entry, const hms_setting_rule *rule, double *value,
                       hms_error *error) {
    if (rule->words) {
        size_t count = 0, index = 0;
        while (rule->words[count])
            count++;
        bool read = hms_entry_word(entry, rule->words, count, &index, error);
        *value = (double)index;
        return read;
    }
    if (!hms_entry_number(entry, value, error))
        return false;
    if (*value >= rule->lowest && *value <= rule->highest &&
        (!rule->whole || *value == floor(*value)))
        return true;
    char lower[40] = "above 0", upper[40] = "";
    if (rule->lowest <= 0 || rule->lowest > 1e-100)
        snprintf(lower, sizeof lower, "from %.15g", rule->lowest);
    if (isfinite(rule->highest))
        snprintf(upper, sizeof upper, " up to %.15g", rule->highest);
    return hms_entry_fail(entry, error, "'%s' needs a %snumber %s%s, not %s", entry->key,
                          rule->whole ? "whole " : "", lower, upper, entry->node->text);
}

static bool read_settings(const hms_entry *mapping, place where, Hms__Setting ***settings,
                          size_t *count, hms_error *error) {
    for (size_t i = 0; i < mapping->node->count; i++) {
        const hms_entry *entry = &mapping->node->entries[i];
        if (strcmp(entry->key, where.engine ? "engine" : "tree") == 0)
            continue;
        const hms_setting_rule *rule = find_rule(where.engine, entry->key);
        if (!rule)
            return refuse_setting(entry, where.engine, error);
        const char *why = where.engine ? hms_strategy_misplaced(entry->key, where.level) : NULL;
        if (why)
            return hms_entry_fail(entry, error, "'%s' makes no sense here: %s", entry->key, why);
        Hms__Setting *setting = hms_alloc(1, sizeof *setting);
        hms__setting__init(setting);
        setting->name = hms_copy_text(entry->key);
        HMS_PUSH(*settings, *count, setting);
        if (!read_value(entry, rule, &setting->value, error))
            return false;
    }
    return true;
}

static bool check_switches(const hms_entry *entry, const Hms__Level *level, hms_error *error) {
    for (size_t i = 0; i < level->n_settings; i++) {
        const char *name = level->settings[i]->name, *needed = hms_strategy_switch_of(name);
        if (needed && hms_settings_value(level->settings, level->n_settings, needed, 0) == 0)
            return hms_entry_fail(hms_entry_get(entry, name), error,
                                  "'%s' makes no sense without '%s: true'", name, needed);
    }
    return true;
}

static bool read_level(const hms_entry *entry, Hms__Strategy *strategy, hms_error *error) {
    const hms_entry *engine = hms_entry_get(entry, "engine");
    place where = {.level = strategy->n_levels};
    if (!engine)
        return hms_entry_fail(entry, error,
                              "each level of the tree needs an 'engine', as in " TREE_EXAMPLE);
    if (where.level > 0 &&
        strcmp(strategy->levels[where.level - 1]->engine, HMS_ENGINE_LOCOPT) == 0)
        return hms_entry_fail(entry, error,
                              "this level would never run: the locopt above it does not sprout");
    if (!read_choice(engine, hms_strategy_engine_name, &where.engine, error))
        return false;
    Hms__Level *level = hms_alloc(1, sizeof *level);
    hms__level__init(level);
    level->engine = hms_copy_text(where.engine);
    HMS_PUSH(strategy->levels, strategy->n_levels, level);
    return read_settings(entry, where, &level->settings, &level->n_settings, error) &&
           check_switches(entry, level, error);
}

static bool read_tree(const hms_entry *section, Hms__Strategy *strategy, hms_error *error) {
    const hms_entry *tree = hms_entry_get(section, "tree");
    if (!read_settings(section, (place){0}, &strategy->settings, &strategy->n_settings, error))
        return false;
    if (!tree)
        return hms_entry_fail(section, error,
                              "'strategy' needs a name, or a 'tree' like " TREE_EXAMPLE);
    if (!hms_entry_expect(tree, HMS_SEQUENCE, TREE_EXAMPLE, error))
        return false;
    if (tree->node->count == 0 || tree->node->count > HMS_MAX_LEVELS)
        return hms_entry_fail(tree, error, "a tree has 1 to %d levels, not %zu", HMS_MAX_LEVELS,
                              tree->node->count);
    for (size_t i = 0; i < tree->node->count; i++)
        if (!read_level(&tree->node->entries[i], strategy, error))
            return false;
    return true;
}

bool hms_read_strategy(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    const char *name;
    if (!section)
        return true;
    if (section->node->kind == HMS_MAPPING) {
        hms_problem_set_strategy(problem, hms_strategy_from_text("tree", ""));
        return read_tree(section, problem->strategy, error);
    }
    if (!hms_entry_expect(section, HMS_SCALAR, "auto, or {tree: [...]}", error) ||
        !read_choice(section, hms_strategy_name, &name, error))
        return false;
    hms_problem_set_strategy(problem, hms_strategy_named(name));
    return true;
}

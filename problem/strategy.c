#include "problem/strategy.h"

#include <math.h>
#include <string.h>

#include "solvers/population/engine.h"
#include "support/memory.h"

static const struct {
    const char *name;
    const char *tree;
} NAMED[] = {
    {"auto", "probe"},
    /* The paper's trees, with lengths as shares of the box. */
    {"hms", "sea population=50 scale=4 mutation_rate=0.3 mutation_sigma=0.5"
            " / sea population=10 scale=2 mutation_rate=0.1 mutation_sigma=0.1"
            " sprout_sigma=0.2 sprout_distance=0.2"
            " / memetic population=4 mutation_sigma=0.02 sprout_sigma=0.1 sprout_distance=0.1"
            " // deterioration_radius=5"},
    {"squads", "tribes descend=1"},
    {"cmaes-rbf", "cmaes rbf=1"},
    {"g-clpso", "clpso descend=1"},
    {"lm", "locopt"},
    {"ensemble", "ensemble"},
    {"multistart", "uniform population=1 metaepoch=1 / locopt sprout_distance=0"},
    {"sea", "sea"},
    {"tribes", "tribes"},
    {"cmaes", "cmaes"},
    {"clpso", "clpso"},
};

static const char *const LENGTHS[] = {"box", "parameters", NULL};
static const char *const YES_OR_NO[] = {"false", "true", NULL};

static const hms_setting_rule TREE_RULES[] = {
    {"lengths", 0, 1, true, LENGTHS},
    {"deterioration_radius", 0, 100, false, NULL},
    {"cluster_distance", 1e-300, INFINITY, false, NULL},
    {"cluster_points", 2, 10000, true, NULL},
    {"processes", 2, 10000, true, NULL},
    {0},
};

static const hms_setting_rule LEVEL_RULES[] = {
    {"scale", 1e-300, INFINITY, false, NULL},
    {"sprout_distance", 0, INFINITY, false, NULL},
    {"demes", 1, 10000, true, NULL},
    {"clustered", 0, 1, true, YES_OR_NO},
    {0},
};

static const hms_setting_rule POPULATION_RULES[] = {
    {"metaepoch", 1, 1e6, true, NULL},
    {"sprout_sigma", 1e-300, INFINITY, false, NULL},
    {"patience", 1, 1e6, true, NULL},
    {0},
};

static const hms_setting_rule MEMETIC_RULES[] = {
    {"population", 1, 500, true, NULL},
    {"mutation_sigma", 0, INFINITY, false, NULL},
    {"energy", 1, 1000, true, NULL},
    {"locopt_floor", 0, 1, false, NULL},
    {0},
};

static Hms__Setting *parse_setting(char *word) {
    Hms__Setting *setting = hms_alloc(1, sizeof *setting);
    hms__setting__init(setting);
    setting->name = hms_copy_text(strsep(&word, "="));
    setting->value = word ? strtod(word, NULL) : 0;
    return setting;
}

Hms__Strategy *hms_strategy_from_text(const char *name, const char *text) {
    Hms__Strategy *strategy = hms_alloc(1, sizeof *strategy);
    hms__strategy__init(strategy);
    strategy->name = hms_copy_text(name);
    Hms__Level *level = NULL;
    char *words = hms_copy_text(text), *rest = NULL;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        if (word[0] == '/') {
            level = NULL;
        } else if (!strchr(word, '=')) {
            level = hms_alloc(1, sizeof *level);
            hms__level__init(level);
            level->engine = hms_copy_text(word);
            HMS_PUSH(strategy->levels, strategy->n_levels, level);
        } else if (level) {
            HMS_PUSH(level->settings, level->n_settings, parse_setting(word));
        } else {
            HMS_PUSH(strategy->settings, strategy->n_settings, parse_setting(word));
        }
    }
    free(words);
    return strategy;
}

Hms__Strategy *hms_strategy_named(const char *name) {
    for (size_t i = 0; i < HMS_COUNT(NAMED); i++)
        if (strcmp(NAMED[i].name, name) == 0)
            return hms_strategy_from_text(name, NAMED[i].tree);
    return NULL;
}

const char *hms_strategy_name(size_t index) {
    return index < HMS_COUNT(NAMED) ? NAMED[index].name : NULL;
}

const char *hms_strategy_engine_name(size_t index) {
    for (size_t i = 0; hms_engine_classes[i]; i++)
        if (index-- == 0)
            return hms_engine_classes[i]->name;
    return index == 0 ? HMS_ENGINE_MEMETIC : index == 1 ? HMS_ENGINE_LOCOPT : NULL;
}

const hms_setting_rule *hms_strategy_tree_rule(size_t index) {
    return index + 1 < HMS_COUNT(TREE_RULES) ? &TREE_RULES[index] : NULL;
}

const hms_setting_rule *hms_strategy_level_rule(const char *engine, size_t index) {
    const hms_engine_class *class = hms_engine_find(engine);
    const hms_setting_rule *own = strcmp(engine, HMS_ENGINE_MEMETIC) == 0 ? MEMETIC_RULES
                                  : class                                 ? class->rules
                                                                          : NULL;
    const hms_setting_rule *tables[] = {own, own ? POPULATION_RULES : NULL, LEVEL_RULES};
    for (size_t i = 0; i < HMS_COUNT(tables); i++)
        for (const hms_setting_rule *rule = tables[i]; rule && rule->name; rule++)
            if (index-- == 0)
                return rule;
    return NULL;
}

const char *hms_strategy_misplaced(const char *setting, size_t level) {
    static const char *const FOR_SPROUTS[] = {"sprout_sigma", "sprout_distance", "demes",
                                              "patience"};
    for (size_t i = 0; level == 0 && i < HMS_COUNT(FOR_SPROUTS); i++)
        if (strcmp(setting, FOR_SPROUTS[i]) == 0)
            return "it is for demes that are sprouted, and the root is not";
    if (level > 0 && strcmp(setting, "doublings") == 0)
        return "it is for restarts, and only the root restarts";
    if (level > 0 && strcmp(setting, "sigma") == 0)
        return "it is for the root, and a sprouted deme takes 'sprout_sigma'";
    return NULL;
}

const char *hms_strategy_switch_of(const char *setting) {
    static const struct {
        const char *setting, *governor;
    } SWITCHED[] = {
        {"rbf_neighbours", "rbf"}, {"descent_steps", "descend"}, {"descent_interval", "descend"}};
    for (size_t i = 0; i < HMS_COUNT(SWITCHED); i++)
        if (strcmp(setting, SWITCHED[i].setting) == 0)
            return SWITCHED[i].governor;
    return NULL;
}

bool hms_strategy_is_local(const Hms__Strategy *strategy) {
    return strategy->n_levels == 1 && strcmp(strategy->levels[0]->engine, HMS_ENGINE_LOCOPT) == 0;
}

bool hms_strategy_is_auto(const Hms__Strategy *strategy) {
    return strcmp(strategy->levels[0]->engine, HMS_ENGINE_PROBE) == 0;
}

bool hms_strategy_is_ensemble(const Hms__Strategy *strategy) {
    return strcmp(strategy->levels[0]->engine, HMS_ENGINE_ENSEMBLE) == 0;
}

size_t hms_strategy_depth(const Hms__Strategy *strategy) {
    return hms_strategy_is_auto(strategy) ? 2 : strategy->n_levels;
}

bool hms_engine_is_local(const char *engine) {
    return strcmp(engine, HMS_ENGINE_MEMETIC) == 0 || strcmp(engine, HMS_ENGINE_LOCOPT) == 0;
}

double hms_settings_value(Hms__Setting *const *settings, size_t count, const char *name,
                          double fallback) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(settings[i]->name, name) == 0)
            return settings[i]->value;
    return fallback;
}

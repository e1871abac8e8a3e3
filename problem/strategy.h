/* Strategies as data: the named ones, and the rules for a tree that a user spells out. */
#ifndef HMS_STRATEGY_H
#define HMS_STRATEGY_H

#include "proto/problem.pb-c.h"
#include "solvers/population/settings.h"

enum { HMS_MAX_LEVELS = 8, HMS_MOST_MEMBERS = 100000 };

#define HMS_DEFAULT_STRATEGY "auto"

/* The engines of local demes, whose members are computational agents. */
#define HMS_ENGINE_MEMETIC "memetic" /* A population with life energy and all five actions. */
#define HMS_ENGINE_LOCOPT "locopt"   /* One agent that descends from the seed. */
/* The root of `auto`, which samples the box, and its local demes. */
#define HMS_ENGINE_PROBE "probe"
/* A root, and the only deme, that works in a subspace of many parameters. */
#define HMS_ENGINE_ENSEMBLE "ensemble"
#define HMS_ENGINE_SITES "sites"
/* The demes that follow a search, and are in no strategy's tree. */
#define HMS_ENGINE_POSTERIOR "posterior"
#define HMS_ENGINE_REVIEW "review"

/* NULL if there is none of that name. Free it with hms__strategy__free_unpacked(). */
Hms__Strategy *hms_strategy_named(const char *name);

/* From "ENGINE name=1 name=2 / ENGINE ... // name=3": levels, then the tree's own settings. The
 * text is the program's own, and is not checked. */
Hms__Strategy *hms_strategy_from_text(const char *name, const char *text);

/* These list names by index, and give NULL past the last. */
const char *hms_strategy_name(size_t index);
const char *hms_strategy_engine_name(size_t index);

/* These list the settings of a whole tree, and of a level with a known engine, in the same way. */
const hms_setting_rule *hms_strategy_tree_rule(size_t index);
const hms_setting_rule *hms_strategy_level_rule(const char *engine, size_t index);

/* Why a setting that the engine knows makes no sense at this level, or NULL if it does. */
const char *hms_strategy_misplaced(const char *setting, size_t level);

/* The switch without which a setting does nothing, or NULL if it needs none. */
const char *hms_strategy_switch_of(const char *setting);

/* Whether it only descends from the start, and so can do without bounds. */
bool hms_strategy_is_local(const Hms__Strategy *strategy);
/* Also true of `lm` under regularisation, which is an ensemble without members. */
bool hms_strategy_is_ensemble(const Hms__Strategy *strategy);

/* Whether demes compete for turns and sprout as they see fit, rather than by the tree's levels. */
bool hms_strategy_is_auto(const Hms__Strategy *strategy);

/* The root, and the generations of demes below it. */
size_t hms_strategy_depth(const Hms__Strategy *strategy);

bool hms_engine_is_local(const char *engine);

double hms_settings_value(Hms__Setting *const *settings, size_t count, const char *name,
                          double fallback);
/* Of a Level or a Strategy. */
#define HMS_SETTING(owner, name, fallback)                                                         \
    hms_settings_value((owner)->settings, (owner)->n_settings, name, fallback)

#endif

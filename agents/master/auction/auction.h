/* What the parts of the schedule of `auto` share. */
#ifndef HMS_AUCTION_H
#define HMS_AUCTION_H

#include "agents/common/bandit.h"
#include "agents/common/operators.h"
#include "agents/common/unit.h"
#include "agents/master/master.h"

/* The kinds of work that compete at a level of accuracy. */
enum { HMS_ARM_EVOLVE, HMS_ARM_REFINE, HMS_ARM_FRESH, HMS_ARM_SITES, HMS_ARM_PROMOTE, HMS_ARMS };

/* The Master's record of a CMA-ES deme. */
typedef struct {
    hms_address agent; /* 0 if there is none. */
    size_t size;
    double reach, value;  /* Its first standard deviation, and its best objective. */
    double typical;       /* Its median value when that last fell markedly, */
    size_t idle_since;    /* and what it had spent by then. */
    double spread, range; /* Of its points and of its values, when it was much wider. */
    bool is_smooth;       /* The values have closed in as they do in a parabola. */
    bool has_moved;       /* It has bettered its start. */
    bool has_led;         /* And the best site. */
    bool is_favoured;     /* It goes on out of turn. */
    bool is_futile;       /* Its next proposal is to be rejected. */
    int hand_overs; /* 1 once LOCOPT has had its best point, 2 if that was on smooth ground. */
} hms_population;

typedef struct {
    hms_arm arms[HMS_ARMS];
    hms_population populations[HMS_ARM_REFINE + 1];
    hms_address sites;   /* The deme; 0 before its first seed. */
    bool is_urgent;      /* That deme has work that cannot wait. */
    bool is_closing;     /* It has been told that the budget is running out. */
    bool is_outdone;     /* The last wide CMA-ES deme never led, or LOCOPT can do as well. */
    bool has_scanned;    /* Until then nothing says that a population would pay. */
    uint32_t evolutions; /* Wide CMA-ES demes so far. */
    unsigned rejected;   /* A bit for each arm, since its last turn. */
    double booked;       /* The weighted cost, with that of the grants that are out. */
} hms_level;

/* The coarsest level searches the whole box. Of the others, only the finest is used. */
enum { HMS_WIDE, HMS_FED };

struct hms_auction {
    hms_level levels[2];
    bool has_begun;
    uint64_t samples;
    double relief; /* How much the objective varies over the box. */
    double bias;   /* How much higher the coarse minima lie than the finest. */
    hms_random random;
};

static inline size_t hms_finest_level(const hms_master *master) {
    return master->context->setup->has_accuracy ? HMS_FED : HMS_WIDE;
}

/* The latest by the level's deme of sites. */
static inline Hms__Assessment *hms_assessment(const hms_master *master, size_t level) {
    return master->state->assessments[level];
}

/* calls.c */

/* What each arm asks of a deme of sites. */
extern const hms_operator hms_arm_operators[HMS_ARMS];
bool hms_calls_start_work(hms_master *master);
/* The arm whose turn it is at a level. */
size_t hms_calls_next_arm(hms_master *master, size_t index);
/* A seed joins the level's deme of sites, or founds it. */
Hms__Grant *hms_calls_plant(hms_master *master, size_t level, hms_operator op,
                            Hms__Individual *seed);

/* levels.c */

/* The level whose turn it is to begin something. */
size_t hms_levels_turn(const hms_master *master);
/* What the level's deme of sites is told. It points into the state. */
Hms__Outlook hms_levels_outlook(const hms_master *master, size_t level);
/* Against the finest level. */
double hms_levels_cost(const hms_master *master, size_t level);
/* The coarsest level's whole effort, over that which led to its best place. */
double hms_levels_staleness(const hms_master *master);
/* Takes in a report of a deme of sites. */
void hms_levels_learn(hms_master *master, const Hms__Grant *grant, const Hms__Report *report);
/* Makes a coarse seed one for the finest level. It may point into the state. */
void hms_levels_promote(const hms_master *master, Hms__Individual *seed);

/* population.c */

/* Sprouts a CMA-ES deme for the grant's arm, in place of any that it has. */
void hms_population_sprout(hms_master *master, const Hms__Grant *grant);
/* Returns whether LOCOPT should have the deme's best point, and fills `seed` if so. */
bool hms_population_report(hms_master *master, const Hms__Grant *grant, const Hms__Report *report,
                           Hms__Individual *seed);

#endif

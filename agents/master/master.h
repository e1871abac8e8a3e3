/* The parts of the Master agent, for each other. */
#ifndef HMS_MASTER_H
#define HMS_MASTER_H

#include "agents/common/agent.h"
#include "solvers/landscape/minima.h"

typedef struct hms_schedule hms_schedule;

typedef struct {
    const hms_context *context;
    Hms__MasterState *state;
    const hms_schedule *schedule;
    hms_minima *minima;
    struct hms_auction *auction; /* NULL unless the strategy is `auto`. */
} hms_master;

/* How the budget is shared out. */
struct hms_schedule {
    void (*restore)(hms_master *master);
    void (*save)(hms_master *master);
    /* Opens a conversation that will keep workers busy. Returns false if it has none to open. */
    bool (*start_work)(hms_master *master);
    /* Whether to accept a proposal. It may complete the grant. */
    bool (*judge)(hms_master *master, Hms__Grant *grant, const Hms__Talk *proposal);
    /* A conversation is over; the report is NULL unless the deme has done what it was granted.
     * Returns whether to call it again at once. */
    bool (*take_report)(hms_master *master, Hms__Grant *grant, const Hms__Report *report);
    /* Whether more search has stopped finding anything. For `unseen`, see Halt. */
    bool (*is_settled)(const hms_master *master, double *unseen);
};

/* The paper's: demes take turns, and sprout unless the distance rule forbids it. */
extern const hms_schedule hms_rounds_schedule;
/* That of `auto`: demes compete for turns. */
extern const hms_schedule hms_auction_schedule;

/* Numbers and sends a call for a deme's proposal: `call`, or with NULL one for any action. Returns
 * the grant to be. */
Hms__Grant *hms_master_call(hms_master *self, Hms__Deme *deme, const Hms__Talk *call);

/* The evaluations that this search may make in all; 0 if there is no limit. */
static inline uint64_t hms_master_budget(const hms_master *self) {
    uint64_t budget = self->state->limits->stop->evaluations;
    uint64_t earlier = self->state->earlier_evaluations;
    return budget > earlier ? budget - earlier : budget;
}

/* demes.c: the tree, and the cap on its processes. */

/* An owned deme that is not yet in the tree. `seed` may be NULL at the root. */
Hms__Deme *hms_deme_draft(const hms_master *master, const Hms__Level *rules,
                          const Hms__Deme *parent, const double *seed);
/* Takes over a draft, which then waits for its processes. */
void hms_deme_enrol(hms_master *master, Hms__Deme *deme, const char *purpose);
Hms__Deme *hms_deme_plant_root(hms_master *master);
/* NULL if it has finished. */
Hms__Deme *hms_deme_find(const hms_master *master, hms_address agent);
/* Whether it fits under the cap beside the busy demes, or would be at work alone. */
bool hms_deme_can_be_admitted(const hms_master *master, const Hms__Deme *deme);
/* Gives a waiting or paused deme its processes, and pauses idle demes if that needs their room. */
void hms_deme_admit(hms_master *master, Hms__Deme *deme);
/* Tells the hub how the deme stands, if that has changed. */
void hms_deme_publish(const hms_master *master, Hms__Deme *deme, bool finished);
void hms_deme_retire(hms_master *master, Hms__Deme *deme);

/* findings.c: the minima, and what the hub is told of them. */

/* Lists the minima that another version of the search left in the state. */
void hms_findings_inherit(hms_master *master);
/* Notes a point that a deme of the finest level has reached. */
void hms_findings_note_best(hms_master *master, const Hms__Individual *individual);
/* Tells the hub of the minima that are new or changed. */
void hms_findings_announce(hms_master *master);
/* Whether the minima that the user asked for are there, since the last time that it was asked. */
bool hms_findings_suffice(hms_master *master);

#endif

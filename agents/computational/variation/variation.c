#include "agents/computational/variation/variation.h"

hms_variation hms_variation_make(const hms_space *space, hms_random *random) {
    return (hms_variation){
        .space = space, .n = space->n, .random = random, .probes = HMS_ROWS(hms_probe, space->n)};
}

void hms_variation_archive(hms_variation *self, hms_archive *archive) {
    HMS_ARCHIVE(archive, "operator", self->op);
    HMS_ARCHIVE(archive, "known", self->known);
    HMS_ARCHIVE(archive, "stage", self->stage);
    hms_rows_archive(&self->probes, archive, "probes");
}

static const hms_variation_class *class_of(hms_operator op) {
    static const hms_variation_class *const CLASSES[] = {
        [HMS_OPERATOR_SCAN] = &hms_scan,   [HMS_OPERATOR_REDRAW] = &hms_redraw,
        [HMS_OPERATOR_NUDGE] = &hms_nudge, [HMS_OPERATOR_REVIVE] = &hms_revive,
        [HMS_OPERATOR_TREND] = &hms_trend, [HMS_OPERATOR_BLEND] = &hms_blend};
    return CLASSES[op];
}

void hms_variation_propose(hms_variation *self, const hms_context *context,
                           const Hms__ComputationalState *state, const Hms__Talk *call) {
    self->op = call->op;
    self->probes.count = self->stage = 0;
    self->known = 1;
    hms_probe *parent = hms_rows_append(&self->probes);
    parent->value = state->self->objective;
    hms_space_to_unit(self->space, state->self->point, parent->point);
    class_of(self->op)->begin(self, call);
    Hms__Talk talk =
        hms_talk(self->probes.count > 1 ? HMS__TALK__ACT__PROPOSE : HMS__TALK__ACT__REFUSE,
                 call->conversation, call->action);
    talk.cost = self->probes.count - 1;
    for (size_t k = 1; call->action == HMS__ACTION__CROSSOVER && k < self->probes.count; k++)
        HMS_APPEND(&talk, probes, hms_probe_at(self, k)->point, self->n);
    hms_send(context, state->deme, &talk);
    free(talk.probes);
}

void hms_variation_keep(hms_variation *self, const Hms__Talk *acceptance) {
    self->probes.count = acceptance->n_probes ? 1 : self->probes.count;
    for (size_t at = 0; at < acceptance->n_probes; at += self->n)
        hms_unit_copy(hms_variation_add(self, 0)->point, acceptance->probes + at, self->n);
}

void hms_variation_ask(const hms_variation *self, const hms_context *context, uint32_t level) {
    size_t count = self->probes.count - self->known;
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.level = level;
    HMS_LEND(&evaluate, points, hms_alloc(count * self->n, sizeof(double)), count * self->n);
    for (size_t k = 0; k < count; k++)
        hms_space_from_unit(self->space, hms_probe_at(self, self->known + k)->point,
                            evaluate.points + k * self->n);
    hms_send(context, HMS_OBJECTIVE, &evaluate);
    free(evaluate.points);
}

bool hms_variation_tell(hms_variation *self, const double *objectives, Hms__Report *report) {
    while (self->known < self->probes.count)
        hms_probe_at(self, self->known++)->value = *objectives++;
    self->stage++;
    class_of(self->op)->proceed(self, report);
    if (self->probes.count == self->known)
        self->probes.count = 0;
    return self->probes.count > 0;
}

hms_probe *hms_variation_add(hms_variation *self, size_t tag) {
    hms_probe *probe = hms_rows_append(&self->probes);
    probe->value = INFINITY;
    probe->tag = tag;
    hms_unit_copy(probe->point, hms_probe_at(self, 0)->point, self->n);
    return probe;
}

hms_probe *hms_variation_lowest(const hms_variation *self, size_t first) {
    hms_probe *lowest = hms_probe_at(self, first);
    for (size_t k = first + 1; k < self->probes.count; k++)
        if (hms_probe_at(self, k)->value < lowest->value)
            lowest = hms_probe_at(self, k);
    return lowest;
}

void hms_variation_offer(const hms_variation *self, const hms_probe *probe, double reach,
                         Hms__Report *report) {
    if (isinf(probe->value))
        return;
    Hms__Individual *child = hms_message_new(&hms__individual__descriptor);
    HMS_SET_ARRAY(child, point, probe->point, self->n);
    hms_space_from_unit(self->space, child->point, child->point);
    child->objective = probe->value;
    child->reach = reach;
    HMS_PUSH(report->children, report->n_children, child);
}

void hms_variation_offer_lowest(hms_variation *self, Hms__Report *report) {
    hms_variation_offer(self, hms_variation_lowest(self, 1), 0.3, report);
}

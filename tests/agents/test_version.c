/* The search's version follows the layouts of the archives in the agents' states. */
#include "agents/fixture.h"

#include "agents/version.h"

/* Of every archive in a message and in the messages within it. */
static uint64_t layouts_in(const ProtobufCMessage *message) {
    uint64_t hash = 0;
    for (size_t k = 0; message && k < message->descriptor->n_fields; k++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[k];
        const void *value = (const char *)message + field->offset;
        const ProtobufCBinaryData *bytes = value;
        if (field->label == PROTOBUF_C_LABEL_REPEATED)
            continue;
        if (field->type == PROTOBUF_C_TYPE_BYTES)
            hash += hms_archive_layout(bytes->data, bytes->len);
        else if (field->type == PROTOBUF_C_TYPE_MESSAGE)
            hash += layouts_in(*(const ProtobufCMessage *const *)value);
    }
    return hash;
}

static uint64_t finish(fixture *self) {
    uint64_t hash = layouts_in(self->class->save(self->agent));
    fixture_free(self);
    return hash;
}

static uint64_t master_layouts(const char *strategy) {
    fixture *self = fixture_new(strategy, 3, 0);
    place(self, HMS_MASTER, HMS__ROLE__MASTER, hms_message_new(&hms__master_state__descriptor));
    tell_limits(self, 1000, 0, 1);
    return finish(self);
}

static uint64_t objective_layouts(const char *strategy) {
    fixture *self = fixture_new(strategy, 3, 0);
    place(self, HMS_OBJECTIVE, HMS__ROLE__OBJECTIVE,
          hms_message_new(&hms__objective_state__descriptor));
    return finish(self);
}

static uint64_t engine_layouts(const char *tree) {
    fixture *self = fixture_new(tree, 3, 0);
    Hms__EvolutionaryState *state = hms_message_new(&hms__evolutionary_state__descriptor);
    state->config = config_at(self, 0);
    place(self, HMS_ADDRESS(HMS_DEME, 1), HMS__ROLE__EVOLUTIONARY, state);
    return finish(self);
}

static uint64_t locopt_layouts(size_t residuals) {
    fixture *self = fixture_new("lm", 3, residuals);
    Hms__ComputationalState *state = hms_message_new(&hms__computational_state__descriptor);
    state->config = config_at(self, 0);
    state->self = hms_message_new(&hms__individual__descriptor);
    HMS_SET_ARRAY(state->self, point, state->config->seed, 3);
    place(self, HMS_ADDRESS(HMS_MEMBER, 1), HMS__ROLE__COMPUTATIONAL, state);
    tell_act(self, HMS_ADDRESS(HMS_DEME, 1), HMS__TALK__ACT__ACCEPT, 1, HMS__ACTION__LOCOPT);
    return finish(self);
}

static uint64_t sites_layouts(void) {
    fixture *self = fixture_new("auto", 3, 0);
    Hms__LocalState *state = hms_message_new(&hms__local_state__descriptor);
    state->config = config_at(self, 0);
    place(self, HMS_ADDRESS(HMS_DEME, 2), HMS__ROLE__SITES, state);
    return finish(self);
}

static uint64_t ensemble_layouts(void) {
    fixture *self = fixture_new("ensemble", 3, 2);
    self->setup->ensemble = hms_message_new(&hms__ensemble_task__descriptor);
    self->setup->ensemble->prior = hms_message_new(&hms__gaussian__descriptor);
    Hms__FollowerState *state = hms_message_new(&hms__follower_state__descriptor);
    state->config = config_at(self, 0);
    place(self, HMS_ADDRESS(HMS_DEME, 1), HMS__ROLE__ENSEMBLE, state);
    return finish(self);
}

static uint64_t follower_layouts(Hms__Role role) {
    fixture *self = fixture_new("lm", 3, 5);
    Hms__ErrorSeries *errors = hms_message_new(&hms__error_series__descriptor);
    errors->count = 5;
    HMS_PUSH(self->setup->errors, self->setup->n_errors, errors);
    place(self, HMS_ADDRESS(HMS_DEME, 1), role, hms_message_new(&hms__follower_state__descriptor));
    return finish(self);
}

static void the_version_is_raised_when_a_layout_changes(void **state) {
    (void)state;
    static const char *const ENGINES[] = {
        "sea", "tribes", "clpso", "cmaes", "cmaes rbf=1 surrogate=1", "uniform"};
    uint64_t hash = locopt_layouts(0) + locopt_layouts(5);
    hash += ensemble_layouts() + sites_layouts() + master_layouts("auto") +
            objective_layouts("auto") + objective_layouts("hms");
    for (size_t k = 0; k < HMS_COUNT(ENGINES); k++)
        hash += engine_layouts(ENGINES[k]);
    hash += follower_layouts(HMS__ROLE__POSTERIOR) + follower_layouts(HMS__ROLE__REVIEWING);
    char *stated = NULL;
    long number = strtol(HMS_SEARCH_VERSION, &stated, 10);
    if (strtoul(stated + 1, NULL, 16) != (uint32_t)hash)
        fail_msg("Stored state has a new layout. In agents/version.h, write:\n"
                 "#define HMS_SEARCH_VERSION \"%ld-%08x\"",
                 number + 1, (uint32_t)hash);
}

static void a_state_of_another_layout_is_a_fault(void **state) {
    (void)state;
    fixture *writer = fixture_new("cmaes", 3, 0), *reader = fixture_new("cmaes", 2, 0);
    Hms__EvolutionaryState *first = hms_message_new(&hms__evolutionary_state__descriptor);
    first->config = config_at(writer, 0);
    place(writer, HMS_ADDRESS(HMS_DEME, 1), HMS__ROLE__EVOLUTIONARY, first);
    place(reader, HMS_ADDRESS(HMS_DEME, 1), HMS__ROLE__EVOLUTIONARY,
          hms_message_clone(writer->class->save(writer->agent)));
    assert_int_equal(reader->fault.fault, HMS_FAILED);
    assert_contains(reader->fault.text, "has another size");
    fixture_free(writer);
    fixture_free(reader);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_version_is_raised_when_a_layout_changes),
        cmocka_unit_test(a_state_of_another_layout_is_a_fault)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

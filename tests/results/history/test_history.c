#include "check.h"
#include "results/history/history.h"
#include "results/progress/pace.h"
#include "results/web/page.h"

static double number_at(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static void a_curve_is_the_same_in_any_order(void **state) {
    (void)state;
    enum { COUNT = 101, STRIDE = 37 };
    hms_curve in_order = {0}, shuffled = {0};
    for (uint64_t k = 0; k < COUNT; k++) {
        uint64_t other = k * STRIDE % COUNT;
        hms_curve_add(&in_order, (hms_curve_step){k, 0, 9 * sin((double)k) - (double)k});
        hms_curve_add(&shuffled,
                      (hms_curve_step){other, 0, 9 * sin((double)other) - (double)other});
    }
    assert_in_range(in_order.n_steps, 10, COUNT - 10);
    assert_int_equal(shuffled.n_steps, in_order.n_steps);
    assert_memory_equal(shuffled.steps, in_order.steps, in_order.n_steps * sizeof *in_order.steps);
    hms_curve_free(&in_order);
    hms_curve_free(&shuffled);
}

static void a_curve_of_endless_gains_stays_small_and_keeps_its_ends(void **state) {
    (void)state;
    hms_curve curve = {0};
    for (uint64_t k = 1; k <= 100000; k++)
        hms_curve_add(&curve, (hms_curve_step){k, 0, -(double)k});
    assert_in_range(curve.n_steps, 500, 2000);
    assert_int_equal(curve.steps[0].count, 1);
    assert_close(curve.steps[curve.n_steps - 1].objective, -100000, 0);
    hms_curve_free(&curve);
}

static void thinning_is_in_step_with_no_batch(void **state) {
    (void)state;
    size_t by_place[8] = {0};
    for (uint64_t id = 1; id <= 64000; id++) {
        by_place[id % 8] += hms_survives_thinning(id, 3);
        assert_true(!hms_survives_thinning(id, 3) || hms_survives_thinning(id, 2));
    }
    for (size_t k = 0; k < 8; k++)
        assert_in_range(by_place[k], 990, 1010);
}

static void a_timeline_keeps_its_busy_time_as_it_grows(void **state) {
    (void)state;
    hms_timeline *timeline = hms_timeline_new();
    Hms__Evaluation call = HMS__EVALUATION__INIT;
    call.worker = 3;
    call.seconds = 1;
    for (int k = 0; k < 500; k++) {
        call.started = 3 * k;
        hms_timeline_add(timeline, &call, 1);
    }
    json_t *json = hms_timeline_json(timeline);
    const json_t *lanes = json_object_get(json, "lanes");
    assert_int_equal(json_array_size(lanes), 1);
    assert_close(number_at(json_array_get(lanes, 0), "worker"), 3, 0);
    assert_close(number_at(json_array_get(lanes, 0), "busy_seconds"), 500, 1e-6);
    json_decref(json);
    hms_timeline_destroy(&timeline);
}

static void sprout(hms_lineage *lineage, int time, int deme, int parent) {
    char *line = hms_format("{\"t\":%d,\"type\":\"sprout\",\"deme\":\"deme/%d\",\"parent\":"
                            "\"deme/%d\",\"level\":0,\"engine\":\"sea\"}",
                            time, deme, parent);
    hms_lineage_add(lineage, line);
    free(line);
}

static void a_number_used_again_after_resuming_is_another_deme(void **state) {
    (void)state;
    hms_lineage *lineage = hms_lineage_new(true);
    sprout(lineage, 0, 1, 0);
    sprout(lineage, 1, 2, 1);
    sprout(lineage, 5, 2, 1);
    sprout(lineage, 6, 3, 2);
    json_t *tree = hms_lineage_tree_json(lineage, INFINITY);
    const json_t *demes = json_object_get(tree, "demes");
    assert_int_equal(json_array_size(demes), 4);
    assert_string_equal(json_string_value(json_object_get(json_array_get(demes, 1), "state")),
                        "lost");
    assert_close(number_at(json_array_get(demes, 3), "parent"), 3, 0);
    assert_close(number_at(tree, "active"), 3, 0);
    json_decref(tree);
    hms_lineage_destroy(&lineage);
}

static void a_large_tree_is_cut_down_and_keeps_its_newest_deme(void **state) {
    (void)state;
    hms_lineage *lineage = hms_lineage_new(true);
    for (int deme = 1; deme <= 5000; deme++)
        sprout(lineage, deme, deme, deme / 2);
    json_t *tree = hms_lineage_tree_json(lineage, 4000);
    const json_t *demes = json_object_get(tree, "demes");
    assert_close(number_at(tree, "born"), 4000, 0);
    assert_in_range(json_array_size(demes), 20, 200);
    assert_close(number_at(json_array_get(demes, json_array_size(demes) - 1), "key"), 4000, 0);
    json_decref(tree);
    hms_lineage_destroy(&lineage);
}

static void long_energy_histories_are_thinned_evenly_and_end_with_the_latest(void **state) {
    (void)state;
    hms_lineage *lineage = hms_lineage_new(true);
    sprout(lineage, 0, 1, 0);
    for (int k = 0; k < 2003; k++) {
        char *line = hms_format("{\"t\":%d,\"type\":\"energy\",\"from\":\"deme/1\"}", k);
        hms_lineage_add(lineage, line);
        free(line);
    }
    json_t *energy = hms_lineage_energy_json(lineage, INFINITY, 0);
    const json_t *events = json_object_get(energy, "events");
    assert_close(number_at(energy, "one_in"), 4, 0);
    assert_int_equal(json_array_size(events), 502);
    for (size_t k = 0; k < 502; k++)
        assert_close(number_at(json_array_get(events, k), "t"), fmin(4.0 * (double)k, 2002), 0);
    json_decref(energy);
    hms_lineage_destroy(&lineage);
}

static hms_outlook outlook_at(hms_pace *pace, const Hms__Stop *stop, double seconds,
                              uint64_t total) {
    Hms__Standing standing = HMS__STANDING__INIT;
    Hms__Totals totals = HMS__TOTALS__INIT;
    Hms__Answer summary = HMS__ANSWER__INIT;
    standing.seconds = seconds;
    totals.total = total;
    summary.standing = &standing;
    summary.totals = &totals;
    return hms_pace_update(pace, stop, &summary);
}

static void the_time_left_follows_the_recent_rate_and_the_nearer_limit(void **state) {
    (void)state;
    Hms__Stop stop = HMS__STOP__INIT;
    hms_pace pace = {0};
    assert_true(isnan(outlook_at(&pace, &stop, 0, 0).seconds_left));
    stop.evaluations = 10000;
    assert_true(isnan(outlook_at(&pace, &stop, 1, 0).seconds_left));
    assert_close(outlook_at(&pace, &stop, 100, 100).seconds_left, 9900, 1e-9);
    hms_outlook faster = outlook_at(&pace, &stop, 200, 1100);
    assert_close(faster.seconds_left, 890, 1e-9);
    assert_close(faster.share, 0.11, 1e-12);
    stop.seconds = 400;
    assert_close(outlook_at(&pace, &stop, 200, 1100).seconds_left, 200, 1e-9);
    pace = (hms_pace){0}; /* Resumed, with its time used up. */
    assert_close(outlook_at(&pace, &stop, 400, 1100).seconds_left, 400, 1e-9);
}

static void text_and_json_cannot_open_a_tag(void **state) {
    (void)state;
    hms_buffer html = {0};
    hms_page_add_text(&html, "<a b='\"'>&\xe9");
    assert_string_equal(html.data, "&#60;a b=&#39;&#34;&#39;&#62;&#38;\xc3\xa9");
    hms_buffer_clear(&html);
    hms_page_add_json(&html, json_pack("{ss}", "<!--", "</script><"));
    assert_string_equal(html.data, "{\"\\u003c!--\":\"\\u003c/script>\\u003c\"}");
    hms_buffer_free(&html);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_curve_is_the_same_in_any_order),
        cmocka_unit_test(a_curve_of_endless_gains_stays_small_and_keeps_its_ends),
        cmocka_unit_test(thinning_is_in_step_with_no_batch),
        cmocka_unit_test(a_timeline_keeps_its_busy_time_as_it_grows),
        cmocka_unit_test(a_number_used_again_after_resuming_is_another_deme),
        cmocka_unit_test(a_large_tree_is_cut_down_and_keeps_its_newest_deme),
        cmocka_unit_test(long_energy_histories_are_thinned_evenly_and_end_with_the_latest),
        cmocka_unit_test(the_time_left_follows_the_recent_rate_and_the_nearer_limit),
        cmocka_unit_test(text_and_json_cannot_open_a_tag),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "check.h"
#include "solvers/landscape/minima.h"
#include "support/memory.h"

typedef struct {
    hms_space *space;
    hms_minima *minima;
    size_t index;
} list;

static int open_list(void **state) {
    list *self = *state = hms_alloc(1, sizeof *self);
    self->space = hms_space_box((double[]){0, 0, -1000}, (double[]){10, 10, 1000}, 3);
    self->minima = hms_minima_new(self->space);
    return 0;
}

static int close_list(void **state) {
    list *self = *state;
    hms_minima_destroy(&self->minima);
    hms_space_destroy(&self->space);
    free(self);
    return 0;
}

#define ADD(self, x, y, z, ...)                                                                    \
    hms_minima_add((self)->minima, &(hms_minimum){.point = (double[]){x, y, z}, __VA_ARGS__},      \
                   &(self)->index)

static void the_better_of_two_close_points_stands_for_both(void **state) {
    list *self = *state;
    assert_int_equal(ADD(self, 1, 1, 0, .objective = 2, .id = 1), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 5, 1, 0, .objective = 3, .id = 2), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 1.001, 1, 0.5, .objective = 2.01, .id = 3), HMS_MINIMUM_KNOWN);
    assert_int_equal(self->index, 0);
    assert_int_equal(ADD(self, 5, 1.001, 0, .objective = 2.9, .id = 4), HMS_MINIMUM_IMPROVED);
    assert_int_equal(self->index, 1);
    assert_int_equal(hms_minima_count(self->minima), 2);
    assert_int_equal(hms_minima_at(self->minima, 0).id, 1);
    assert_int_equal(hms_minima_at(self->minima, 1).id, 4);
}

static void equal_values_alone_do_not_make_one_minimum(void **state) {
    list *self = *state;
    const bool none[3] = {false};
    assert_int_equal(ADD(self, 1, 1, 0, .shape.undetermined = none), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 1.1, 1, 0, .shape.undetermined = none), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 1, 1.1, 0, .objective = 0), HMS_MINIMUM_NEW);
}

static void noise_blurs_a_minimum(void **state) {
    list *self = *state;
    assert_int_equal(ADD(self, 1, 1, 0, .objective = 1, .noise = 1e-4), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 1.1, 1, 0, .objective = 1.0002, .noise = 1e-4), HMS_MINIMUM_KNOWN);
    assert_int_equal(ADD(self, 1.5, 1, 0, .objective = 1.2, .noise = 1e-4), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 4, 1, 0, .objective = 1, .noise = 1e-4), HMS_MINIMUM_NEW);
}

static void a_curved_valley_of_exact_fits_is_one_minimum(void **state) {
    list *self = *state;
    const hms_local_search_shape shape = {(double[]){0.1, 0, 0, 0, 0.1, 0, 0, 0, 1},
                                          (bool[]){true, true, false}};
    assert_int_equal(ADD(self, 1, 6, 5, .objective = 1e-24, .shape = shape), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 2, 3, 5, .objective = 1e-17, .shape = shape), HMS_MINIMUM_KNOWN);
    assert_int_equal(ADD(self, 6, 1, 5, .objective = 0, .shape = shape), HMS_MINIMUM_IMPROVED);
    assert_int_equal(ADD(self, 6, 1, 300, .objective = 0, .shape = shape), HMS_MINIMUM_NEW);
    assert_int_equal(ADD(self, 3, 3, 5, .objective = 0.1, .shape = shape), HMS_MINIMUM_NEW);
}

static void a_lattice_of_thousands_survives_an_archive(void **state) {
    list *self = *state;
    for (int pass = 0; pass < 2; pass++) {
        for (int k = 0; k < 8000; k++) {
            int row = k / 20 % 20, layer = k / 400;
            assert_int_equal(
                ADD(self, 0.4 * (k % 20) + 1e-4 * pass, 0.4 * row, 50 * layer, .objective = k % 97),
                pass ? HMS_MINIMUM_KNOWN : HMS_MINIMUM_NEW);
            assert_int_equal(self->index, k);
        }
        hms_buffer bytes = {0};
        hms_archive archive = hms_archive_writer(&bytes);
        hms_minima_archive(self->minima, &archive);
        hms_minima_destroy(&self->minima);
        self->minima = hms_minima_new(self->space);
        archive = hms_archive_reader(bytes.data, bytes.size);
        hms_minima_archive(self->minima, &archive);
        hms_buffer_free(&bytes);
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_list, close_list)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(the_better_of_two_close_points_stands_for_both),
        TEST(equal_values_alone_do_not_make_one_minimum),
        TEST(noise_blurs_a_minimum),
        TEST(a_curved_valley_of_exact_fits_is_one_minimum),
        TEST(a_lattice_of_thousands_survives_an_archive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The keys `constraints` and `maximize`. */
#include <ctype.h>
#include <string.h>

#include "problem/file/sections.h"
#include "solvers/forward/kinds/formula_tokens.h"
#include "support/memory.h"

enum { MOST_CONSTRAINTS = 1000 };

static char *trimmed(const char *start, const char *end) {
    while (start < end && isspace((unsigned char)*start))
        start++;
    while (start < end && isspace((unsigned char)end[-1]))
        end--;
    return hms_format("%.*s", (int)(end - start), start);
}

/* The next sign outside all brackets that compares or joins, or the end. */
static hms_token next_comparison(const char **at) {
    hms_token token;
    for (int depth = 0; (token = hms_formula_next(at)).kind != HMS_TOKEN_END;) {
        const char *sign = token.kind == HMS_TOKEN_SIGN    ? token.sign
                           : token.kind == HMS_TOKEN_STRAY ? token.text
                                                           : "";
        depth += (*sign == '(') - (*sign == ')');
        if (!depth && *sign && strchr("<>=!&|", *sign)) {
            token.sign = sign;
            break;
        }
    }
    return token;
}

static bool add_constraint(const hms_entry *entry, Hms__Problem *problem, const char *start,
                           hms_token sign, const char *end, hms_error *error) {
    Hms__Constraint *constraint = hms_alloc(1, sizeof *constraint);
    hms__constraint__init(constraint);
    HMS_PUSH(problem->constraints, problem->n_constraints, constraint);
    bool is_less = *sign.sign == '<';
    constraint->text = trimmed(start, end);
    *(is_less ? &constraint->left : &constraint->right) = trimmed(start, sign.text);
    *(is_less ? &constraint->right : &constraint->left) = trimmed(sign.text + sign.length, end);
    constraint->strict = !sign.sign[1];
    for (size_t k = 0; k < problem->n_constraints; k++)
        if (strcmp(problem->constraints[k]->left, constraint->right) == 0 &&
            strcmp(problem->constraints[k]->right, constraint->left) == 0)
            return hms_entry_fail(entry, error,
                                  "'%.200s' and '%.200s' leave no room to search; for an equality, "
                                  "derive one parameter, like f2: {formula: 1 - f1}",
                                  problem->constraints[k]->text, constraint->text);
    return problem->n_constraints <= MOST_CONSTRAINTS ||
           hms_entry_fail(entry, error, "there are more constraints than the limit of %d",
                          MOST_CONSTRAINTS);
}

/* a < b < c is two constraints. */
static bool read_constraint(const hms_entry *entry, Hms__Problem *problem, hms_error *error) {
    const char *text = "";
    if (!hms_entry_text(entry, &text, error))
        return false;
    const char *at = text, *start = text;
    hms_token sign = next_comparison(&at);
    do {
        if (sign.kind == HMS_TOKEN_END || !strchr("<>", *sign.sign))
            return hms_entry_fail(
                entry, error, "the constraint '%.200s' %s", text,
                sign.kind == HMS_TOKEN_END ? "needs <=, <, >= or >, like f1 + f2 <= 1"
                : strchr("&|", *sign.sign) ? "joins several; list each by itself"
                                           : "is no inequality; for an equality, derive one "
                                             "parameter, like f2: {formula: 1 - f1}");
        hms_token next = next_comparison(&at);
        const char *end = next.kind == HMS_TOKEN_END ? text + strlen(text) : next.text;
        if (!add_constraint(entry, problem, start, sign, end, error))
            return false;
        start = sign.text + sign.length;
        sign = next;
    } while (sign.kind != HMS_TOKEN_END);
    return true;
}

bool hms_read_constraints(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    if (!section || section->node->kind != HMS_SEQUENCE)
        return !section || read_constraint(section, problem, error);
    for (size_t i = 0; i < section->node->count; i++)
        if (!read_constraint(&section->node->entries[i], problem, error))
            return false;
    return true;
}

bool hms_read_maximize(const hms_entry *entry, Hms__Problem *problem, hms_error *error) {
    bool maximize = false;
    if (!hms_entry_switch(entry, &maximize, error))
        return false;
    problem->maximize = maximize;
    return !maximize || !problem->observations ||
           hms_entry_fail(
               entry, error,
               "'maximize' is for a model whose one output is the objective; a misfit to "
               "observations is always minimised, and 'objective: kge' or 'nse' maximises that "
               "score");
}

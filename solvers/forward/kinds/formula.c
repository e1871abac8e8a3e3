/* muparser never sees the user's text, only a rewriting of it in which every name and number is a
 * variable of ours. That settles letter case and spellings such as ** in one place, and keeps out
 * what muparser would quietly accept: lists and assignments. It also keeps its optimiser from
 * multiplying out (x - 1e9) * 3, which loses digits. */
#include "solvers/forward/kinds/formula.h"

#include <math.h>
#include <muParserDLL.h>
#include <stdio.h>
#include <string.h>

#include "solvers/forward/kinds/formula_tokens.h"
#include "support/buffer.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/number.h"

enum { MAX_DEPTH = 200, MUPARSER_MAX_LENGTH = 19999 };
/* From muParserDef.h, which is C++. */
enum { TOO_MANY_ARGUMENTS = 14, TOO_FEW_ARGUMENTS = 15, MISSING_ELSE = 33 };

typedef struct {
    const hms_model_spec *spec;
    muParserHandle_t parser;
    /* The parameters, then the columns, then the formula's numbers. */
    double *variables;
    size_t n_variables;
} formula;

/* The last comparison of a condition, and where the rewriting of its right side begins. */
typedef struct {
    const char *sign; /* NULL before the first. */
    size_t right_side;
} comparison;

typedef struct {
    formula *model;
    const char *text;
    hms_buffer rewritten;
    size_t *origins; /* For each rewritten character, its token's place in the text. */
    size_t n_origins;
    size_t *used; /* The variables that it has named so far. */
    size_t n_used;
    hms_token previous;
    hms_token brackets[MAX_DEPTH]; /* Those that are open; for a call, the function instead. */
    size_t depth;
    comparison comparisons[MAX_DEPTH + 1]; /* One a depth. */
    hms_error *error;
} compiler;

static double sign_of(double x) {
    return x > 0 ? 1 : x < 0 ? -1 : x;
}

/* Unlike muparser's own, these two do not lose a NaN. */
static double smallest(const double *values, int count) {
    double result = values[0];
    for (int i = 1; i < count; i++)
        result = values[i] < result || isnan(values[i]) ? values[i] : result;
    return result;
}

static double largest(const double *values, int count) {
    double result = values[0];
    for (int i = 1; i < count; i++)
        result = values[i] > result || isnan(values[i]) ? values[i] : result;
    return result;
}

static const struct {
    const char *name;
    muFun1_t one;
    muFun2_t two;
    muMultFun_t many;
} FUNCTIONS[] = {
    {"exp", .one = exp},       {"log", .one = log},       {"ln", .one = log},
    {"log10", .one = log10},   {"log2", .one = log2},     {"sqrt", .one = sqrt},
    {"abs", .one = fabs},      {"sin", .one = sin},       {"cos", .one = cos},
    {"tan", .one = tan},       {"asin", .one = asin},     {"acos", .one = acos},
    {"atan", .one = atan},     {"arcsin", .one = asin},   {"arccos", .one = acos},
    {"arctan", .one = atan},   {"sinh", .one = sinh},     {"cosh", .one = cosh},
    {"tanh", .one = tanh},     {"asinh", .one = asinh},   {"acosh", .one = acosh},
    {"atanh", .one = atanh},   {"erf", .one = erf},       {"erfc", .one = erfc},
    {"gamma", .one = tgamma},  {"lgamma", .one = lgamma}, {"expm1", .one = expm1},
    {"log1p", .one = log1p},   {"cbrt", .one = cbrt},     {"floor", .one = floor},
    {"ceil", .one = ceil},     {"round", .one = round},   {"rint", .one = rint},
    {"sign", .one = sign_of},  {"pow", .two = pow},       {"atan2", .two = atan2},
    {"arctan2", .two = atan2}, {"hypot", .two = hypot},   {"mod", .two = fmod},
    {"min", .many = smallest}, {"max", .many = largest},
};

static bool fail_at(const compiler *self, const char *place, const char *cause) {
    size_t offset = (size_t)(place - self->text);
    if (!*place)
        return hms_fail_key(self->error, "formula", "the formula ends too soon: %s", cause);
    int shown = 24;
    while (strnlen(place, (size_t)shown + 1) > (size_t)shown && (place[shown] & 0xC0) == 0x80)
        shown--;
    return hms_fail_key(self->error, "formula", "in the formula, at character %zu ('%.*s'): %s",
                        offset + 1, shown, place, cause);
}

static void emit(compiler *self, hms_token token, const char *text) {
    hms_buffer_add_text(&self->rewritten, text);
    while (self->n_origins < self->rewritten.size)
        HMS_PUSH(self->origins, self->n_origins, (size_t)(token.text - self->text));
}

/* Short names, handed out in the order of first use, as muparser takes only so many characters.
 * They begin with a capital, which no function does. */
static void emit_variable(compiler *self, hms_token token, size_t index) {
    static const char LETTERS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";
    size_t rank = 0;
    while (rank < self->n_used && self->used[rank] != index)
        rank++;
    if (rank == self->n_used)
        HMS_PUSH(self->used, self->n_used, index);
    char name[16] = {LETTERS[rank % 26]}, *end = name + 1;
    for (size_t rest = rank / 26; rest; rest /= strlen(LETTERS))
        *end++ = LETTERS[rest % strlen(LETTERS)];
    mupDefineVar(self->model->parser, name, &self->model->variables[index]);
    emit(self, token, name);
}

static void emit_constant(compiler *self, hms_token token, double value) {
    formula *model = self->model;
    size_t index = model->spec->n_parameters + model->spec->n_columns;
    while (index < model->n_variables && model->variables[index] != value)
        index++;
    model->variables[index] = value;
    model->n_variables += index == model->n_variables;
    emit_variable(self, token, index);
}

static bool is_sign(hms_token token, const char *sign) {
    return token.kind == HMS_TOKEN_SIGN && strcmp(token.sign, sign) == 0;
}

static bool add_number(compiler *self, hms_token token) {
    double value;
    if (hms_number_parse(token.text, token.length, &value) != HMS_NUMBER_READ)
        return fail_at(self, token.text, "this is not a finite number");
    if (is_sign(self->previous, "^") && value == 2)
        emit(self, token, "2"); /* muparser then multiplies, which is quicker than pow(). */
    else
        emit_constant(self, token, value);
    return true;
}

static const char *variable_name(const hms_model_spec *spec, size_t index) {
    return index < spec->n_parameters ? spec->parameter_names[index]
                                      : spec->columns[index - spec->n_parameters].name;
}

/* How many variables match best, an exact spelling before any other; `found` gets the first. */
static size_t find_variable(const hms_model_spec *spec, const char *name, size_t *found) {
    size_t count = 0;
    for (size_t i = 0; i < spec->n_parameters + spec->n_columns; i++) {
        if (strcmp(variable_name(spec, i), name) == 0) {
            *found = i;
            return 1;
        }
        if (hms_name_equal(variable_name(spec, i), name) && count++ == 0)
            *found = i;
    }
    return count;
}

static bool add_name(compiler *self, hms_token token, const char *name) {
    const hms_model_spec *spec = self->model->spec;
    size_t index = 0, matches = find_variable(spec, name, &index);
    if (matches > 1)
        return fail_at(
            self, token.text,
            "several names differ from this one only in letter case; spell it as one of them");
    if (matches == 1)
        emit_variable(self, token, index);
    else if (hms_formula_is_constant(name))
        emit_constant(self, token, M_PI);
    else if (strcmp(name, "e") == 0)
        return hms_fail_key(self->error, "formula",
                            "unknown name 'e' in the formula; for a power of e, write exp(...)");
    else
        return hms_fail_key(self->error, "formula",
                            "unknown name '%s' in the formula%s Only parameters, "
                            "columns of an observation file and pi have values",
                            name,
                            hms_name_hint(name, spec->parameter_names, spec->n_parameters).text);
    return true;
}

static bool add_function(compiler *self, hms_token token, const char *name) {
    const char *known[HMS_COUNT(FUNCTIONS)];
    muParserHandle_t parser = self->model->parser;
    for (size_t i = 0; i < HMS_COUNT(FUNCTIONS); i++) {
        known[i] = FUNCTIONS[i].name;
        if (!hms_name_equal(known[i], name))
            continue;
        if (FUNCTIONS[i].one)
            mupDefineFun1(parser, known[i], FUNCTIONS[i].one, true);
        else if (FUNCTIONS[i].two)
            mupDefineFun2(parser, known[i], FUNCTIONS[i].two, true);
        else
            mupDefineMultFun(parser, known[i], FUNCTIONS[i].many, true);
        emit(self, token, known[i]);
        return true;
    }
    size_t index;
    if (find_variable(self->model->spec, name, &index) || hms_formula_is_constant(name))
        return fail_at(self, token.text, "this is no function; write * to multiply");
    return hms_fail_key(self->error, "formula", "unknown function '%s' in the formula%s", name,
                        hms_name_hint(name, known, HMS_COUNT(known)).text);
}

static bool is_equality(const char *sign) {
    return *sign == '=' || *sign == '!';
}

/* a < b < c means a < b && b < c, as on paper; muparser would compare c with 0 or 1. */
static bool add_comparison(compiler *self, hms_token token) {
    comparison *last = &self->comparisons[self->depth];
    if (last->sign && (is_equality(last->sign) || is_equality(token.sign)))
        return fail_at(self, token.text,
                       "this comparison follows another; join them as in a == b && b == c, or put "
                       "brackets round the first");
    if (last->sign && self->rewritten.size <= MUPARSER_MAX_LENGTH) {
        char *middle = hms_format("&&%s", self->rewritten.data + last->right_side);
        emit(self, token, middle);
        free(middle);
    }
    emit(self, token, token.sign);
    *last = (comparison){token.sign, self->rewritten.size};
    return true;
}

static bool add_sign(compiler *self, hms_token token) {
    if (strchr("<>=!", *token.sign))
        return add_comparison(self, token);
    if (is_sign(token, "(")) {
        if (self->depth == MAX_DEPTH)
            return fail_at(self, token.text, "brackets are nested deeper than the limit of 200");
        self->brackets[self->depth++] =
            self->previous.kind == HMS_TOKEN_FUNCTION ? self->previous : token;
    } else if (is_sign(token, ")")) {
        if (self->depth == 0)
            return fail_at(self, token.text, "this bracket closes nothing");
        self->depth--;
    } else if (is_sign(token, ",") &&
               (self->depth == 0 || self->brackets[self->depth - 1].kind != HMS_TOKEN_FUNCTION)) {
        return fail_at(
            self, token.text,
            "a comma only separates a function's arguments; write decimals with a point");
    }
    if (strchr("(,&|?:", *token.sign))
        self->comparisons[self->depth].sign = NULL;
    emit(self, token, token.sign);
    return true;
}

static bool ends_operand(hms_token token) {
    return token.kind == HMS_TOKEN_NUMBER || token.kind == HMS_TOKEN_NAME || is_sign(token, ")") ||
           is_sign(token, "^2") || is_sign(token, "^3");
}

static bool add_token(compiler *self, hms_token token) {
    if (token.kind == HMS_TOKEN_STRAY)
        return fail_at(self, token.text,
                       *token.text == '='
                           ? "give only what stands right of the =; to compare, write =="
                       : *token.text == '%' ? "for a remainder, write mod(a, b)"
                                            : "this character means nothing in a formula");
    if (ends_operand(self->previous) && (token.kind != HMS_TOKEN_SIGN || is_sign(token, "(")))
        return fail_at(self, token.text, "an operator is missing before this; write * to multiply");
    if (token.kind == HMS_TOKEN_SIGN)
        return add_sign(self, token);
    if (token.kind == HMS_TOKEN_NUMBER)
        return add_number(self, token);
    char *name = hms_format("%.*s", (int)token.length, token.text);
    bool added = token.kind == HMS_TOKEN_NAME ? add_name(self, token, name)
                                              : add_function(self, token, name);
    free(name);
    return added;
}

static bool rewrite(compiler *self) {
    const char *at = self->text;
    for (hms_token token; (token = hms_formula_next(&at)).kind != HMS_TOKEN_END;
         self->previous = token)
        if (!add_token(self, token))
            return false;
    if (self->depth)
        return fail_at(self, self->brackets[self->depth - 1].text, "this bracket is never closed");
    if (!ends_operand(self->previous))
        return fail_at(self, at, "a value must follow");
    return self->rewritten.size <= MUPARSER_MAX_LENGTH ||
           hms_fail_key(self->error, "formula",
                        "the formula is past the limit of about 10000 names, numbers and signs; "
                        "write the model as a library or a Python function");
}

/* muparser parses when it first evaluates. */
static bool parse(compiler *self) {
    muParserHandle_t parser = self->model->parser;
    mupSetExpr(parser, self->rewritten.data);
    mupEval(parser);
    if (!mupError(parser))
        return true;
    int code = mupGetErrorCode(parser), position = mupGetErrorPos(parser);
    if (code == TOO_MANY_ARGUMENTS || code == TOO_FEW_ARGUMENTS)
        return hms_fail_key(self->error, "formula", "in the formula, %s() has too %s arguments",
                            mupGetErrorToken(parser), code == TOO_MANY_ARGUMENTS ? "many" : "few");
    size_t place = 0;
    for (size_t i = 0; i < self->n_origins && (int)i <= position; i++)
        place = self->origins[i];
    return fail_at(self, self->text + place,
                   code == MISSING_ELSE ? "a ? needs its :" : "syntax error here or just before");
}

static void close_formula(void *opened) {
    formula *model = opened;
    mupRelease(model->parser);
    free(model->variables);
    free(model);
}

static void *open_formula(const hms_model_spec *spec, hms_error *error) {
    size_t length = strlen(spec->value);
    if (length > HMS_FORMULA_MAX_LENGTH) {
        hms_fail_key(error, "formula", "the formula is longer than the limit of %d characters",
                     HMS_FORMULA_MAX_LENGTH);
        return NULL;
    }
    formula *model = hms_alloc(1, sizeof *model);
    model->spec = spec;
    model->parser = mupCreate(muBASETYPE_FLOAT);
    model->n_variables = spec->n_parameters + spec->n_columns;
    model->variables = hms_alloc(model->n_variables + length, sizeof *model->variables);
    mupClearFun(model->parser);
    compiler self = {.model = model, .text = spec->value, .error = error};
    bool compiled = rewrite(&self) && parse(&self);
    hms_buffer_free(&self.rewritten);
    free(self.origins);
    free(self.used);
    if (compiled)
        return model;
    close_formula(model);
    return NULL;
}

static bool inspect(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    (void)facts;
    formula *model = open_formula(spec, error);
    if (!model)
        return false;
    close_formula(model);
    return true;
}

static hms_call_status evaluate(void *opened, const hms_call *call, double *y, hms_error *why) {
    (void)why;
    formula *model = opened;
    const hms_model_spec *spec = model->spec;
    double *columns = mempcpy(model->variables, call->x, spec->n_parameters * sizeof *call->x);
    for (size_t row = 0; row < spec->n_outputs; row++) {
        for (size_t i = 0; i < spec->n_columns; i++)
            columns[i] = spec->columns[i].values[row];
        y[row] = mupEval(model->parser);
    }
    return HMS_CALL_OK;
}

const hms_model_kind hms_formula_kind = {
    .name = "formula",
    .keys = (const char *const[]){NULL},
    .inspect = inspect,
    .open = open_formula,
    .close = close_formula,
    .evaluate = evaluate,
};

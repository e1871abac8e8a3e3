/* "* parameter groups" and "* parameter data". */
#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/pest/reader.h"
#include "problem/pest/source.h"
#include "support/memory.h"

enum { GROUP_NAME, INCTYP, DERINC, DERINCLB };
static const hms_pest_column GROUP_COLUMNS[] = {{"pargpnme", "name", false},
                                                {"inctyp", NULL, true},
                                                {"derinc", NULL, true},
                                                {"derinclb", NULL, true},
                                                {0}};

enum { NAME, TRANSFORM, LIMIT, INITIAL, LOWER, UPPER, GROUP, SCALE, OFFSET, DERCOM, PARENT, SD };
static const hms_pest_column COLUMNS[] = {{"parnme", "name", false},
                                          {"partrans", "transform", false},
                                          {"parchglim", "change_limit", true},
                                          {"parval1", "value", false},
                                          {"parlbnd", "lower_bound", false},
                                          {"parubnd", "upper_bound", false},
                                          {"pargp", "group", false},
                                          {"scale", NULL, true},
                                          {"offset", NULL, true},
                                          {"dercom", NULL, true},
                                          {"partied", NULL, true},
                                          {"standard_deviation", NULL, true},
                                          {0}};

/* Bounds this far apart were hardly meant. */
static const double PLACEHOLDER_RATIO = 1e15, PLACEHOLDER_SIZE = 1e9;

typedef enum { RELATIVE, ABSOLUTE, RELATIVE_TO_LARGEST } increment_kind;

typedef struct {
    char *name;
    increment_kind kind;
    double increment, least;
    double largest; /* Initial value among its members. */
    size_t leader;  /* The member that ++tie_by_group leaves to be searched, or HMS_NO_NAME. */
} group;

/* What is needed of a parameter until all are read. */
typedef struct {
    size_t group;
    char *parent; /* Or NULL. */
    char *place;  /* "path:line", of its tie if it has one. */
} pending;

typedef struct {
    hms_pest_reader *reader;
    hms_names group_names;
    group *groups;
    size_t n_groups;
    pending *pendings;
    size_t n_pendings;
} builder;

static size_t find_group(builder *self, const char *name) {
    if (hms_names_find(&self->group_names, name) == HMS_NO_NAME) {
        HMS_PUSH(self->groups, self->n_groups,
                 (group){.name = hms_copy_text(name), .increment = 0.01, .leader = HMS_NO_NAME});
        hms_names_add(&self->group_names, self->groups[self->n_groups - 1].name);
    }
    return hms_names_find(&self->group_names, name);
}

static bool read_group(const hms_pest_row *row, void *context) {
    static const char *const KINDS[] = {"relative", "absolute", "rel_to_max"};
    builder *self = context;
    size_t index = find_group(self, row->cells[GROUP_NAME]), kind = 0;
    const char *type = row->cells[INCTYP];
    while (*type && kind < HMS_COUNT(KINDS) && strcasecmp(type, KINDS[kind]) != 0)
        kind++;
    if (kind == HMS_COUNT(KINDS))
        return hms_pest_refuse(row, "inctyp must be relative, absolute or rel_to_max, not '%s'",
                               type);
    group *found = &self->groups[index];
    found->kind = (increment_kind)kind;
    bool read = hms_pest_number(row, DERINC, &found->increment) &&
                hms_pest_number(row, DERINCLB, &found->least);
    /* The sign only tells PEST++ which way to step. */
    found->increment = fabs(found->increment);
    found->least = fabs(found->least);
    return read;
}

static void set_parent(pending *entry, const hms_pest_row *row, const char *parent) {
    free(entry->parent);
    free(entry->place);
    entry->parent = *parent ? hms_copy_text(parent) : NULL;
    entry->place = hms_format("%s:%zu", row->path, row->line);
}

static bool read_tie(builder *self, const hms_pest_row *row) {
    size_t index = hms_names_find(&self->reader->parameters, row->cells[0]);
    if (index == HMS_NO_NAME)
        return hms_pest_refuse(row, "'%s %s' would be a tie, but no parameter '%s' stands above",
                               row->cells[0], row->cells[1], row->cells[0]);
    if (self->reader->problem->parameters[index]->role == HMS__PARAMETER__ROLE__TIED)
        set_parent(&self->pendings[index], row, row->cells[1]);
    return true;
}

static bool read_role(const hms_pest_row *row, Hms__Parameter *parameter) {
    const char *transform = row->cells[TRANSFORM];
    parameter->log = strcasecmp(transform, "log") == 0;
    if (strcasecmp(transform, "fixed") == 0)
        parameter->role = HMS__PARAMETER__ROLE__FIXED;
    else if (strcasecmp(transform, "tied") == 0)
        parameter->role = HMS__PARAMETER__ROLE__TIED;
    else if (!parameter->log && strcasecmp(transform, "none") != 0)
        return hms_pest_refuse(row, "partrans of '%s' must be none, log, fixed or tied, not '%s'",
                               parameter->name, transform);
    return true;
}

static bool read_bounds(const hms_pest_row *row, Hms__Parameter *parameter) {
    if (parameter->role == HMS__PARAMETER__ROLE__FIXED)
        return true;
    bool is_tied = parameter->role == HMS__PARAMETER__ROLE__TIED;
    if (is_tied && !*row->cells[LOWER] && !*row->cells[UPPER])
        return true;
    if (!hms_pest_number(row, LOWER, &parameter->lower) ||
        !hms_pest_number(row, UPPER, &parameter->upper))
        return false;
    const char *fault = NULL;
    if (parameter->lower >= parameter->upper)
        fault = "a lower bound below its upper bound";
    else if (!isfinite(parameter->upper - parameter->lower))
        fault = "bounds that lie closer together";
    else if (parameter->log && parameter->lower <= 0)
        fault = "a lower bound above 0, as it is log-transformed";
    else if (parameter->start < parameter->lower || parameter->start > parameter->upper)
        fault = "an initial value within its bounds";
    return is_tied || !fault ||
           hms_pest_refuse(row, "'%s' needs %s; it starts at %s, from %s to %s", parameter->name,
                           fault, row->cells[INITIAL], row->cells[LOWER], row->cells[UPPER]);
}

static bool read_conversion(const hms_pest_row *row, Hms__Parameter *parameter) {
    double command = 1;
    if (!hms_pest_number(row, SCALE, &parameter->scale) ||
        !hms_pest_number(row, OFFSET, &parameter->offset) ||
        !hms_pest_number(row, DERCOM, &command))
        return false;
    if (parameter->scale == 0)
        return hms_pest_refuse(row, "the scale of '%s' cannot be 0", parameter->name);
    const hms_control_section *commands =
        hms_control_find_section(&row->reader->file, "model command line", false);
    return command <= 1 || !commands || commands->n_lines <= 1 ||
           hms_pest_refuse(row,
                           "dercom of '%s' is %g, but hms runs every command line in turn, for "
                           "every parameter; keep one set of commands and set dercom to 1",
                           parameter->name, command);
}

static bool read_parameter(const hms_pest_row *row, void *context) {
    builder *self = context;
    hms_pest_reader *reader = self->reader;
    if (row->n_words == 2)
        return read_tie(self, row);
    if (!hms_pest_require(row, NAME) || (row->n_words && !hms_pest_require(row, GROUP)))
        return false;
    Hms__Parameter *parameter = hms_problem_add_parameter(reader->problem, row->cells[NAME]);
    if (hms_names_add(&reader->parameters, hms_pest_lower(parameter->name)) != self->n_pendings)
        return hms_pest_refuse(row, "the parameter '%s' is listed twice", parameter->name);
    HMS_PUSH(self->pendings, self->n_pendings,
             (pending){.group = find_group(self, row->cells[GROUP])});
    set_parent(&self->pendings[self->n_pendings - 1], row, row->n_words ? "" : row->cells[PARENT]);
    parameter->group = hms_pest_lower(hms_copy_text(row->cells[GROUP]));
    if (row->table && strcasecmp(row->cells[SD], "nan") != 0 &&
        !hms_pest_number(row, SD, &parameter->assumed_sd))
        return false;
    return read_role(row, parameter) && hms_pest_number(row, INITIAL, &parameter->start) &&
           read_bounds(row, parameter) && read_conversion(row, parameter);
}

/* Parents that are tied by this hand their own children on to the group's leader. */
static void tie_by_group(builder *self, size_t *parents) {
    Hms__Parameter **parameters = self->reader->problem->parameters;
    for (size_t i = 0; i < self->n_pendings; i++) {
        size_t *leader = &self->groups[self->pendings[i].group].leader;
        if (parameters[i]->role != HMS__PARAMETER__ROLE__SEARCHED)
            continue;
        if (*leader == HMS_NO_NAME)
            *leader = i;
        else
            parents[i] = *leader;
    }
    for (size_t i = 0; i < self->n_pendings; i++)
        if (parents[i] != HMS_NO_NAME && parents[parents[i]] != HMS_NO_NAME)
            parents[i] = parents[parents[i]];
}

static bool find_parents(builder *self, size_t *parents) {
    hms_pest_reader *reader = self->reader;
    Hms__Parameter **parameters = reader->problem->parameters;
    for (size_t i = 0; i < self->n_pendings; i++) {
        const pending *entry = &self->pendings[i];
        parents[i] = HMS_NO_NAME;
        if (parameters[i]->role != HMS__PARAMETER__ROLE__TIED)
            continue;
        if (!entry->parent)
            return hms_fail(reader->error, HMS_BAD_INPUT,
                            "%s: '%s' is tied, but neither a tie line nor the column partied names "
                            "its parent",
                            entry->place, parameters[i]->name);
        parents[i] = hms_names_find(&reader->parameters, entry->parent);
        if (parents[i] == HMS_NO_NAME ||
            parameters[parents[i]]->role != HMS__PARAMETER__ROLE__SEARCHED)
            return hms_fail(reader->error, HMS_BAD_INPUT, "%s: '%s' is tied to '%s', which is %s",
                            entry->place, parameters[i]->name, entry->parent,
                            parents[i] == HMS_NO_NAME ? "not a parameter" : "itself fixed or tied");
    }
    return true;
}

static void narrow_parent(const Hms__Parameter *child, Hms__Parameter *parent) {
    double first = child->lower / child->ratio, second = child->upper / child->ratio;
    parent->lower = fmax(parent->lower, fmin(first, second));
    parent->upper = fmin(parent->upper, fmax(first, second));
}

static bool tie(builder *self, size_t index, size_t parent_index, bool enforces_bounds) {
    Hms__Parameter **parameters = self->reader->problem->parameters;
    Hms__Parameter *child = parameters[index], *parent = parameters[parent_index];
    const char *place = self->pendings[index].place;
    child->role = HMS__PARAMETER__ROLE__TIED;
    child->log = false;
    child->parent = (uint32_t)parent_index;
    child->ratio = child->start / parent->start;
    if (!isfinite(child->ratio))
        return hms_fail(self->reader->error, HMS_BAD_INPUT,
                        "%s: '%s' is tied to '%s', whose initial value of %g gives no ratio", place,
                        child->name, parent->name, parent->start);
    if (!enforces_bounds || child->ratio == 0)
        return true;
    narrow_parent(child, parent);
    if (child->start < child->lower || child->start > child->upper ||
        !(parent->lower < parent->upper))
        return hms_fail(
            self->reader->error, HMS_BAD_INPUT,
            "%s: the bounds of '%s' leave its parent '%s' no room round its initial value", place,
            child->name, parent->name);
    parent->start = fmin(fmax(parent->start, parent->lower), parent->upper);
    return true;
}

static bool resolve_ties(builder *self) {
    bool by_group = false, enforces_bounds = false;
    size_t *parents = hms_alloc(self->n_pendings, sizeof *parents);
    bool sound = hms_pest_switch(self->reader, "tie_by_group", &by_group) &&
                 hms_pest_switch(self->reader, "enforce_tied_bounds", &enforces_bounds) &&
                 find_parents(self, parents);
    if (sound && by_group)
        tie_by_group(self, parents);
    for (size_t i = 0; sound && i < self->n_pendings; i++)
        sound = parents[i] == HMS_NO_NAME || tie(self, i, parents[i], enforces_bounds);
    free(parents);
    return sound;
}

static void set_increments(builder *self) {
    Hms__Problem *problem = self->reader->problem;
    for (size_t i = 0; i < self->n_pendings; i++) {
        group *its = &self->groups[self->pendings[i].group];
        its->largest = fmax(its->largest, fabs(problem->parameters[i]->start));
    }
    bool follows_largest = false;
    for (size_t i = 0; i < self->n_pendings; i++) {
        const group *its = &self->groups[self->pendings[i].group];
        Hms__Parameter *parameter = problem->parameters[i];
        parameter->step = its->kind == RELATIVE ? its->increment : 0;
        parameter->least_step = its->kind == RELATIVE ? its->least
                                : its->kind == ABSOLUTE
                                    ? its->increment
                                    : fmax(its->increment * its->largest, its->least);
        follows_largest |= its->kind == RELATIVE_TO_LARGEST;
    }
    if (follows_largest)
        hms_problem_notice(problem, "rel_to_max increments are worked out from the initial values");
}

static void note_placeholders(Hms__Problem *problem) {
    const Hms__Parameter *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *each = problem->parameters[i];
        bool is_wide = (each->lower > 0 && each->upper >= PLACEHOLDER_RATIO * each->lower) ||
                       (!each->log &&
                        each->upper - each->lower >= PLACEHOLDER_SIZE * fmax(fabs(each->start), 1));
        if (each->role == HMS__PARAMETER__ROLE__SEARCHED && is_wide && count++ == 0)
            first = each;
    }
    if (first)
        hms_problem_notice(
            problem,
            "the bounds of '%s' (%g to %g)%s look like placeholders; a global search "
            "tries all of that range, so narrow them or use --strategy lm",
            first->name, first->lower, first->upper, count > 1 ? " and of others" : "");
}

bool hms_pest_read_parameters(hms_pest_reader *reader) {
    builder self = {.reader = reader};
    bool sound = hms_pest_visit(reader, "parameter groups", GROUP_COLUMNS, read_group, &self) &&
                 hms_pest_visit(reader, "parameter data", COLUMNS, read_parameter, &self) &&
                 (self.n_pendings || hms_fail(reader->error, HMS_BAD_INPUT,
                                              "%s has no '* parameter data'", reader->file.path)) &&
                 resolve_ties(&self);
    if (sound) {
        set_increments(&self);
        note_placeholders(reader->problem);
    }
    for (size_t i = 0; i < self.n_pendings; i++) {
        free(self.pendings[i].parent);
        free(self.pendings[i].place);
    }
    for (size_t i = 0; i < self.n_groups; i++)
        free(self.groups[i].name);
    free(self.pendings);
    free(self.groups);
    hms_names_free(&self.group_names);
    return sound;
}

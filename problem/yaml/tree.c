#include "problem/yaml/tree.h"

#include <ctype.h>
#include <jansson.h>
#include <string.h>

#include "problem/yaml/source.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

enum { NODE_WEIGHT = 8 };

struct hms_yaml {
    char *path;
    hms_node **nodes;
    size_t n_nodes;
    hms_entry root;
};

typedef struct {
    hms_yaml *document;
    const char *text;
    yaml_parser_t parser;
    yaml_event_t event;
    size_t scalar_end; /* Where the last scalar ended. */
    json_t *anchors;   /* Each name's index among the nodes. */
    size_t aliased;
    hms_error *error;
} builder;

#define FAIL(self, line, ...) hms_fail_at((self)->error, (self)->document->path, line, __VA_ARGS__)

static size_t current_line(const builder *self) {
    return self->event.start_mark.line + 1;
}

static bool advance(builder *self) {
    yaml_event_delete(&self->event);
    return yaml_parser_parse(&self->parser, &self->event) ||
           hms_yaml_explain(&self->parser, self->document->path, self->text, self->error);
}

static hms_node *new_node(builder *self, hms_node_kind kind, const yaml_char_t *anchor) {
    hms_yaml *document = self->document;
    if (document->n_nodes == HMS_YAML_MAX_NODES) {
        FAIL(self, current_line(self), "the file has more values than the limit of %d",
             HMS_YAML_MAX_NODES);
        return NULL;
    }
    if (anchor)
        json_object_set_new_nocheck(self->anchors, (const char *)anchor,
                                    json_integer((json_int_t)document->n_nodes));
    hms_node *node = hms_alloc(1, sizeof *node);
    *node = (hms_node){.kind = kind, .path = document->path};
    HMS_PUSH(document->nodes, document->n_nodes, node);
    return node;
}

static bool check_depth(builder *self, size_t depth) {
    return depth <= HMS_YAML_MAX_DEPTH ||
           FAIL(self, current_line(self),
                "lists and mappings are nested deeper than the limit of %d", HMS_YAML_MAX_DEPTH);
}

static bool check_room(builder *self, const hms_node *node, const char *key) {
    return node->count < HMS_YAML_MAX_ITEMS ||
           FAIL(self, current_line(self), "'%s' has more items than the limit of %d", key,
                HMS_YAML_MAX_ITEMS);
}

static const hms_node *build_alias(builder *self, size_t depth) {
    const char *name = (const char *)self->event.data.alias.anchor;
    const json_t *index = json_object_get(self->anchors, name);
    const hms_node *node = index ? self->document->nodes[json_integer_value(index)] : NULL;
    size_t line = current_line(self);
    if (!node)
        FAIL(self, line, "the alias *%s has no anchor &%s above it", name, name);
    else if (node->weight == 0)
        FAIL(self, line, "the alias *%s stands inside its own anchor", name);
    else if ((self->aliased += node->weight) > HMS_YAML_MAX_ALIASED)
        FAIL(self, line, "aliases expand the file past the limit of about %d values",
             HMS_YAML_MAX_ALIASED / NODE_WEIGHT);
    else if (check_depth(self, depth + node->height))
        return node;
    return NULL;
}

static const hms_node *build_scalar(builder *self) {
    const yaml_event_t *event = &self->event;
    const char *text = (const char *)event->data.scalar.value;
    const char *tag = (const char *)event->data.scalar.tag;
    if (strlen(text) != event->data.scalar.length) {
        FAIL(self, current_line(self), "text cannot hold a NUL character");
        return NULL;
    }
    if (tag && tag[0] == '!' && tag[1]) {
        FAIL(self, current_line(self),
             "the tag %s means nothing to hms; put quotes round a value that begins with '!'", tag);
        return NULL;
    }
    hms_node *node = new_node(self, HMS_SCALAR, event->data.scalar.anchor);
    if (!node)
        return NULL;
    node->text = hms_copy_text(text);
    node->plain = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                  !(tag && strcmp(tag, YAML_STR_TAG) == 0);
    node->glued = event->start_mark.index == self->scalar_end + 1;
    node->weight = NODE_WEIGHT + event->data.scalar.length;
    self->scalar_end = event->end_mark.index;
    return node;
}

static const hms_node *build(builder *self, const char *key, size_t depth);

/* A node has no weight until it is complete. */
static const hms_node *complete(hms_node *node) {
    node->weight = NODE_WEIGHT;
    node->height = 1;
    for (size_t i = 0; i < node->count; i++) {
        const hms_entry *entry = &node->entries[i];
        node->weight += entry->node->weight + (node->kind == HMS_MAPPING ? strlen(entry->key) : 0);
        if (entry->node->height >= node->height)
            node->height = entry->node->height + 1;
    }
    return node;
}

static const hms_node *build_sequence(builder *self, const char *key, size_t depth) {
    hms_node *node = new_node(self, HMS_SEQUENCE, self->event.data.sequence_start.anchor);
    while (node && advance(self)) {
        if (self->event.type == YAML_SEQUENCE_END_EVENT)
            return complete(node);
        hms_entry item = {key, current_line(self), NULL};
        if (!check_room(self, node, key) || !(item.node = build(self, key, depth)))
            break;
        HMS_PUSH(node->entries, node->count, item);
    }
    return NULL;
}

/* In {start: 1,5} YAML sees a second key, 5, with no value. */
static bool check_decimal_comma(builder *self, const hms_node *mapping, const hms_node *key,
                                const hms_entry *entry) {
    const hms_entry *before = mapping->count ? &mapping->entries[mapping->count - 1] : NULL;
    double number;
    if (!before || !key->glued || !isdigit((unsigned char)*key->text) || !entry->node->plain ||
        *entry->node->text || !before->node->plain ||
        hms_number_parse(before->node->text, strlen(before->node->text), &number))
        return true;
    return FAIL(self, entry->line,
                "'%s' needs a number, and '%s,%s' is none; write decimals with a point, and no "
                "thousands marks",
                before->key, before->node->text, key->text);
}

/* `seen` has the line of each key so far. */
static bool build_pair(builder *self, hms_node *mapping, json_t *seen, hms_entry *merge,
                       size_t depth) {
    size_t line = current_line(self);
    const hms_node *key = build(self, "", depth);
    if (!key)
        return false;
    if (key->kind != HMS_SCALAR)
        return FAIL(self, line, "a key must be a name, not a list or a mapping");
    const json_t *earlier = json_object_get(seen, key->text);
    hms_entry entry = {key->text, line, NULL};
    if (!advance(self) || !(entry.node = build(self, key->text, depth)) ||
        !check_decimal_comma(self, mapping, key, &entry))
        return false;
    if (earlier)
        return FAIL(self, line, "the key '%s' is repeated; it is also on line %lld", key->text,
                    json_integer_value(earlier));
    json_object_set_new_nocheck(seen, key->text, json_integer((json_int_t)line));
    if (key->plain && strcmp(key->text, "<<") == 0)
        *merge = entry;
    else
        HMS_PUSH(mapping->entries, mapping->count, entry);
    return true;
}

/* Merged keys go where the << stands, as the order of parameters matters. */
static bool apply_merge(builder *self, hms_node *mapping, json_t *seen, const hms_entry *merge,
                        size_t place) {
    bool several = merge->node->kind == HMS_SEQUENCE;
    size_t n_later = mapping->count - place;
    hms_entry *later = hms_copy(n_later ? mapping->entries + place : NULL, n_later, sizeof *later);
    mapping->count = place;
    bool sound = true;
    for (size_t i = 0; sound && i < (several ? merge->node->count : 1); i++) {
        const hms_node *source = several ? merge->node->entries[i].node : merge->node;
        sound =
            source->kind == HMS_MAPPING || FAIL(self, merge->line, "<< can merge only mappings");
        for (size_t j = 0; sound && j < source->count; j++)
            if (!json_object_get(seen, source->entries[j].key)) {
                json_object_set_new_nocheck(seen, source->entries[j].key, json_null());
                HMS_PUSH(mapping->entries, mapping->count, source->entries[j]);
            }
    }
    for (size_t i = 0; i < n_later; i++)
        HMS_PUSH(mapping->entries, mapping->count, later[i]);
    free(later);
    return sound;
}

static const hms_node *build_mapping(builder *self, const char *key, size_t depth) {
    hms_node *node = new_node(self, HMS_MAPPING, self->event.data.mapping_start.anchor);
    if (!node)
        return NULL;
    json_t *seen = json_object();
    hms_entry merge = {0};
    size_t place = 0;
    bool sound = advance(self);
    while (sound && self->event.type != YAML_MAPPING_END_EVENT) {
        place = merge.node ? place : node->count;
        sound = check_room(self, node, key) && build_pair(self, node, seen, &merge, depth) &&
                advance(self);
    }
    sound = sound && (!merge.node || apply_merge(self, node, seen, &merge, place));
    json_decref(seen);
    return sound ? complete(node) : NULL;
}

/* From the current event to the last one of its node. */
static const hms_node *build(builder *self, const char *key, size_t depth) {
    if (self->event.type == YAML_ALIAS_EVENT)
        return build_alias(self, depth);
    if (self->event.type == YAML_SCALAR_EVENT)
        return build_scalar(self);
    if (!check_depth(self, depth + 1))
        return NULL;
    return self->event.type == YAML_SEQUENCE_START_EVENT ? build_sequence(self, key, depth + 1)
                                                         : build_mapping(self, key, depth + 1);
}

/* Empty documents, as a stray --- makes them, are passed over. */
static bool build_documents(builder *self) {
    hms_entry *root = &self->document->root;
    while (advance(self)) {
        yaml_event_type_t type = self->event.type;
        if (type == YAML_STREAM_END_EVENT)
            return root->node || FAIL(self, 1, "the file is empty");
        if (type == YAML_STREAM_START_EVENT || type == YAML_DOCUMENT_START_EVENT ||
            type == YAML_DOCUMENT_END_EVENT ||
            (type == YAML_SCALAR_EVENT && self->event.data.scalar.length == 0))
            continue;
        if (root->node)
            return FAIL(self, current_line(self), "a second YAML document begins; remove the ---");
        *root = (hms_entry){"", current_line(self), NULL};
        if (!(root->node = build(self, "", 0)))
            break;
    }
    return false;
}

hms_yaml *hms_yaml_parse(const char *path, const void *bytes, size_t size, hms_error *error) {
    hms_buffer text = {0};
    builder self = {.document = hms_alloc(1, sizeof(hms_yaml)), .error = error};
    self.document->path = hms_copy_text(path);
    bool built =
        hms_yaml_prepare(path, bytes, size, &text, error) &&
        (yaml_parser_initialize(&self.parser) || hms_fail(error, HMS_FAILED, "out of memory"));
    if (built) {
        self.text = text.data;
        self.anchors = json_object();
        yaml_parser_set_input_string(&self.parser, (const unsigned char *)text.data, text.size);
        built = build_documents(&self);
        yaml_event_delete(&self.event);
        yaml_parser_delete(&self.parser);
        json_decref(self.anchors);
    }
    hms_buffer_free(&text);
    if (!built)
        hms_yaml_destroy(&self.document);
    return self.document;
}

void hms_yaml_destroy(hms_yaml **document) {
    hms_yaml *self = *document;
    if (!self)
        return;
    for (size_t i = 0; i < self->n_nodes; i++) {
        free(self->nodes[i]->text);
        free(self->nodes[i]->entries);
        free(self->nodes[i]);
    }
    free(self->nodes);
    free(self->path);
    free(self);
    *document = NULL;
}

const hms_entry *hms_yaml_root(const hms_yaml *document) {
    return &document->root;
}

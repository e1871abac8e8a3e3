/* The files that a model is made of. Start from {0}. */
#ifndef HMS_INVENTORY_H
#define HMS_INVENTORY_H

#include "solvers/forward/model.h"

typedef struct {
    char **names; /* As hms_path_tidy() gives them, each once. */
    size_t count;
} hms_inventory;

/* What a kind of model says of its files. */
struct hms_model_files {
    hms_inventory listed;  /* Each worker gets a copy. */
    hms_inventory sources; /* Read by hms alone. */
    hms_inventory written; /* Made anew by each run, and not copied. */
    bool takes_rest;       /* The rest of the model's folder comes too. */
    bool mirrors_folder; /* And it stands for the problem's own: see writings.h. What lies above it
                            can be reached. */
};

/* Adds the entries of `files` to the listed ones, and takes the rest where there are none. */
bool hms_model_files_complete(hms_model_files *files, const hms_model_spec *spec, hms_error *error);

/* Fills facts->files. The folder itself, ".", is told file by file, without what is no part of a
 * model (see leftovers.h) and without the written files. */
bool hms_model_files_report(hms_file_lister *list_files, const hms_model_spec *spec,
                            hms_model_facts *facts, hms_error *error);

void hms_model_files_free(hms_model_files *files);

void hms_inventory_add(hms_inventory *inventory, const char *folder, const char *name);

/* Adds a program or script, and for Python also the modules beside it that it imports. */
void hms_inventory_add_program(hms_inventory *inventory, const char *folder, const char *name);

/* Adds the existing files that a shell command names, other than those it redirects output to. */
void hms_inventory_add_command(hms_inventory *inventory, const char *folder, const char *command);

void hms_inventory_remove(hms_inventory *inventory, const char *name);

bool hms_inventory_has(const hms_inventory *inventory, const char *name);

void hms_inventory_free(hms_inventory *inventory);

#endif

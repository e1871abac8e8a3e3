#include "problem/pest/command_line.h"

#include <string.h>
#include <unistd.h>

#include "problem/draft.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/text.h"

enum { LARGEST_SCRIPT = 1 << 20 };

/* A file called .bat may have been rewritten for the shell. */
static bool is_shell_script(const char *folder, const char *name) {
    char *path = hms_path_join(folder, name);
    hms_buffer text = {0};
    hms_error ignored;
    bool is_script = access(path, X_OK) == 0 &&
                     hms_file_read(path, LARGEST_SCRIPT, &text, &ignored) &&
                     !strchr(text.data, '\r') && !strcasestr(text.data, "@echo");
    hms_buffer_free(&text);
    free(path);
    return is_script;
}

/* The name with another ending in place of its last four characters, if there is such a file. Else
 * NULL. */
static char *twin(const char *folder, const char *name, const char *ending) {
    char *guess = hms_format("%.*s%s", (int)strlen(name) - 4, name, ending);
    char *other = hms_path_match_case(folder, guess);
    free(guess);
    if (hms_path_exists(folder, other))
        return other;
    free(other);
    return NULL;
}

/* Takes the name, and returns that of the program to run. NULL on failure. */
static char *native_program(hms_pest_reader *reader, char *name, size_t line) {
    const char *folder = reader->problem->model->folder;
    bool is_batch = (hms_path_ends_with(name, ".bat") || hms_path_ends_with(name, ".cmd")) &&
                    !is_shell_script(folder, name);
    bool is_missing = hms_path_ends_with(name, ".exe") && !hms_path_exists(folder, name);
    char *other = is_batch ? twin(folder, name, ".sh") : is_missing ? twin(folder, name, "") : NULL;
    if (other)
        hms_problem_notice(reader->problem, "'%s' is run in place of '%s'", other, name);
    else if (is_batch)
        hms_fail_at(reader->error, reader->file.path, line,
                    "'%s' is a Windows batch file, which cannot run here. Put a shell script "
                    "'%.*s.sh' beside it, or give the command in the environment, like "
                    "HMS_PEST_COMMAND=./run.sh",
                    name, (int)strlen(name) - 4, name);
    else
        return name;
    free(name);
    return other;
}

/* Only a word that names an existing file is respelled: a backslash may be meant for the shell. */
static bool add_word(hms_pest_reader *reader, const char *word, bool is_first, size_t line,
                     hms_buffer *command) {
    bool is_plain = !strpbrk(word, "\"'$`;|&<>()") && (is_first || strpbrk(word, "\\."));
    char *name = is_plain ? hms_pest_file_name(reader, word) : hms_copy_text(word);
    if (is_first && !(name = native_program(reader, name, line)))
        return false;
    hms_buffer_add_text(command,
                        hms_path_exists(reader->problem->model->folder, name) ? name : word);
    free(name);
    return true;
}

/* PEST takes a whole command line in quotes. */
static char *without_outer_quotes(const char *folder, const char *text) {
    size_t length = strlen(text);
    if (length > 2 && strchr("\"'", *text) && strchr(text + 1, *text) == text + length - 1) {
        char *inner = hms_format("%.*s", (int)length - 2, text + 1);
        if (!strchr(inner, ' ') || !hms_path_exists(folder, inner))
            return inner;
        free(inner);
    }
    return hms_copy_text(text);
}

static bool add_line(hms_pest_reader *reader, const hms_control_line *line, hms_buffer *command) {
    char *text = without_outer_quotes(reader->problem->model->folder, line->text);
    bool sound = true;
    for (const char *at = text; sound && *at;) {
        int length = (int)strcspn(at, " \t"), gap = (int)strspn(at + length, " \t");
        char *word = hms_format("%.*s", length, at);
        sound = add_word(reader, word, at == text, line->number, command);
        hms_buffer_add(command, at + length, (size_t)gap);
        at += length + gap;
        free(word);
    }
    free(text);
    return sound;
}

char *hms_pest_command_line(hms_pest_reader *reader) {
    const hms_control_section *section =
        hms_control_find_section(&reader->file, "model command line", false);
    const hms_control_option *option = hms_control_find_option(&reader->file, "hms_command");
    const char *given = getenv("HMS_PEST_COMMAND");
    if (given && *given) {
        hms_problem_notice(reader->problem, "the command is '%s', from HMS_PEST_COMMAND", given);
        return hms_copy_text(given);
    }
    if (option && *option->value)
        return hms_copy_text(option->value);
    if (!section || !section->n_lines) {
        hms_fail(reader->error, HMS_BAD_INPUT, "%s has no '* model command line'",
                 reader->file.path);
        return NULL;
    }
    hms_buffer command = {0};
    bool several = section->n_lines > 1, sound = true;
    for (size_t i = 0; sound && i < section->n_lines; i++) {
        hms_buffer_add_text(&command, i ? " && ( " : several ? "( " : "");
        sound = add_line(reader, &section->lines[i], &command);
        hms_buffer_add_text(&command, several ? " )" : "");
    }
    if (!sound)
        hms_buffer_free(&command);
    return command.data;
}

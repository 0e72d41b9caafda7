/* Thompson's construction: a pattern becomes a graph of states, and matching follows all its paths
 * at once, so the time is linear in the text. Each part of the pattern is a fragment with one way
 * in and one way out. For a+b:
 *
 *     (a) --> fork --> (b) --> out
 *      ^-------'
 */
#include "offline/suite/cmake_regex.h"

#include <limits.h>
#include <string.h>

#include "offline/base/lists.h"

typedef enum {
    STATE_FORK, /* goes on to both its successors, of which either may be missing */
    STATE_BYTE,
    STATE_AT_START,
    STATE_AT_END
} StateKind;

typedef struct {
    StateKind kind;
    uint32_t next, other;
    bool takes[UCHAR_MAX + 1];
} State;

typedef struct {
    uint32_t in, out;
    bool has_width; /* it cannot match the empty text */
} Fragment;

typedef struct {
    VEC(State) states;
    Fragment whole;
    const unsigned char *at;
    size_t groups_left;
    bool is_invalid;
} Regex;

static Fragment add_state(Regex *regex, StateKind kind)
{
    uint32_t id = regex->states.count;
    VEC_PUSH(regex->states, (State){.kind = kind, .next = NO_ID, .other = NO_ID});
    return (Fragment){id, id, kind == STATE_BYTE};
}

static void connect(Regex *regex, uint32_t from, uint32_t to)
{
    State *state = &regex->states.items[from];
    *(state->next == NO_ID ? &state->next : &state->other) = to;
}

/* After the [. A range starts at whatever byte precedes its dash, so [a-c-e] is a to e. */
static void parse_set(Regex *regex, bool *takes)
{
    bool is_complement = *regex->at == '^';
    const unsigned char *first = regex->at + is_complement, *at = first;
    for (; *at && (*at != ']' || at == first); at++) {
        if (*at != '-' || at == first || !at[1] || at[1] == ']') {
            takes[*at] = true;
            continue;
        }
        regex->is_invalid |= at[-1] > at[1];
        for (unsigned byte = at[-1]; byte <= at[1]; byte++)
            takes[byte] = true;
        at++;
    }
    regex->is_invalid |= *at != ']';
    regex->at = at + (*at == ']');
    for (size_t byte = 0; is_complement && byte <= UCHAR_MAX; byte++)
        takes[byte] = !takes[byte];
}

static Fragment parse_alternatives(Regex *regex);

static Fragment parse_atom(Regex *regex)
{
    unsigned char first = *regex->at++;
    if (first == '^' || first == '$')
        return add_state(regex, first == '^' ? STATE_AT_START : STATE_AT_END);
    if (first == '(' && regex->groups_left > 0) {
        regex->groups_left--;
        Fragment group = parse_alternatives(regex);
        regex->is_invalid |= *regex->at != ')';
        regex->at += *regex->at == ')';
        return group;
    }
    Fragment atom = add_state(regex, STATE_BYTE);
    State *state = &regex->states.items[atom.in];
    if (strchr("(*+?", first) || (first == '\\' && !*regex->at))
        regex->is_invalid = true;
    else if (first == '[')
        parse_set(regex, state->takes);
    else if (first == '.')
        memset(state->takes, true, sizeof state->takes);
    else
        state->takes[first == '\\' ? *regex->at++ : first] = true;
    return atom;
}

static Fragment parse_repetition(Regex *regex)
{
    Fragment atom = parse_atom(regex);
    unsigned char mark = *regex->at;
    if (!mark || !strchr("*+?", mark))
        return atom;
    regex->at++;
    regex->is_invalid |= mark != '?' && !atom.has_width;
    uint32_t fork = add_state(regex, STATE_FORK).in, out = add_state(regex, STATE_FORK).in;
    connect(regex, fork, atom.in);
    connect(regex, fork, out);
    connect(regex, atom.out, mark == '?' ? out : fork);
    return (Fragment){mark == '+' ? atom.in : fork, out, mark == '+'};
}

static Fragment parse_sequence(Regex *regex)
{
    Fragment sequence = add_state(regex, STATE_FORK);
    while (!regex->is_invalid && *regex->at && *regex->at != '|' && *regex->at != ')') {
        Fragment piece = parse_repetition(regex);
        connect(regex, sequence.out, piece.in);
        sequence.out = piece.out;
        sequence.has_width |= piece.has_width;
    }
    return sequence;
}

static Fragment parse_alternatives(Regex *regex)
{
    Fragment all = parse_sequence(regex);
    while (!regex->is_invalid && *regex->at == '|') {
        regex->at++;
        Fragment more = parse_sequence(regex);
        uint32_t fork = add_state(regex, STATE_FORK).in, out = add_state(regex, STATE_FORK).in;
        connect(regex, fork, all.in);
        connect(regex, fork, more.in);
        connect(regex, all.out, out);
        connect(regex, more.out, out);
        all = (Fragment){fork, out, all.has_width && more.has_width};
    }
    return all;
}

/* Free its states either way. */
static bool compile(Regex *regex, const char *pattern, size_t max_groups)
{
    *regex = (Regex){.at = (const unsigned char *)pattern, .groups_left = max_groups};
    regex->whole = parse_alternatives(regex);
    uint32_t accepting = add_state(regex, STATE_FORK).in;
    connect(regex, regex->whole.out, accepting);
    regex->whole.out = accepting;
    return !regex->is_invalid && !*regex->at;
}

bool cmake_regex_is_valid(const char *pattern, size_t max_groups)
{
    Regex regex;
    bool is_valid = compile(&regex, pattern, max_groups);
    free(regex.states.items);
    return is_valid;
}

/* Follows the states in `pending` as far as they go at one place in the text, and adds to
 * `following` those that its byte leads to. `visited` has the place where each state was last. */
static void step(const Regex *regex, const char *text, const char *at, Ids *pending, Ids *following,
                 const char **visited)
{
    while (pending->count > 0) {
        uint32_t id = pending->items[--pending->count];
        if (id == NO_ID || visited[id] == at)
            continue;
        visited[id] = at;
        const State *state = &regex->states.items[id];
        if (state->kind == STATE_BYTE) {
            if (state->takes[(unsigned char)*at])
                VEC_PUSH(*following, state->next);
        } else if (state->kind == STATE_FORK || (state->kind == STATE_AT_END ? !*at : at == text)) {
            VEC_PUSH(*pending, state->next);
            VEC_PUSH(*pending, state->other);
        }
    }
}

bool cmake_regex_matches(const char *pattern, const char *text)
{
    Regex regex;
    bool is_valid = compile(&regex, pattern, CMAKE_MAX_GROUPS), matches = false;
    const char **visited = allocate(regex.states.count, sizeof *visited);
    Ids lists[2] = {0};
    for (size_t i = 0; is_valid && !matches && (i == 0 || text[i - 1]); i++) {
        VEC_PUSH(lists[i % 2], regex.whole.in);
        step(&regex, text, text + i, &lists[i % 2], &lists[1 - i % 2], visited);
        matches = visited[regex.whole.out] != NULL;
    }
    free(lists[0].items);
    free(lists[1].items);
    free(visited);
    free(regex.states.items);
    return matches;
}

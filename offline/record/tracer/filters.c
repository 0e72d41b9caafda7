#include "offline/record/tracer/filters.h"

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "offline/record/tracer/events.h"
#include "vgtool/inputs/syscall_table.h"

enum {
    MAX_RULE_STEPS = 13,
    NUMBER_LIMIT = 512, /* the rule for this one is that of all above it */
    FIRST_OWN_DESCRIPTOR = 3,
    PASS_ARGUMENT = 5
};

#define STOP SECCOMP_RET_TRACE
#define PASS SECCOMP_RET_ALLOW

typedef struct sock_filter Step;
typedef VEC(Step) Steps;

/* What to do with the calls from number `first` up to the next rule's. */
typedef struct {
    uint32_t first, count;
    Step steps[MAX_RULE_STEPS];
} Rule;

typedef void RuleWriter(Rule *rule, uint32_t number, Range text);

static void add(Rule *rule, Step step)
{
    rule->steps[rule->count++] = step;
}

static void load_half(Rule *rule, unsigned argument, bool is_high)
{
    add(rule, (Step)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args) +
                                                           sizeof(uint64_t) * argument +
                                                           sizeof(uint32_t) * is_high));
}

static void decide(Rule *rule, uint32_t action)
{
    add(rule, (Step)BPF_STMT(BPF_RET | BPF_K, action));
}

/* `test` is BPF_JEQ, BPF_JGE or BPF_JSET, on the argument's low half. */
static void decide_if(Rule *rule, unsigned argument, uint16_t test, uint32_t value, uint32_t action)
{
    load_half(rule, argument, false);
    add(rule, (Step)BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, 1));
    decide(rule, action);
}

static void stop_unless_null(Rule *rule, unsigned argument)
{
    decide_if(rule, argument, BPF_JGE, 1, STOP);
    load_half(rule, argument, true);
    add(rule, (Step)BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, 1, 0, 1));
    decide(rule, STOP);
}

/* See arch_build_pass. */
static void stop_without_pass(Rule *rule, unsigned path_argument)
{
    for (int half = 0; half < 2; half++) {
        load_half(rule, path_argument, half);
        add(rule, (Step)BPF_STMT(BPF_MISC | BPF_TAX, 0));
        load_half(rule, PASS_ARGUMENT, half);
        add(rule, (Step)BPF_STMT(BPF_ALU | BPF_XOR | BPF_X, 0));
        add(rule, (Step)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, HOOK_PASS, 1, 0));
        decide(rule, STOP);
    }
}

static void write_test_rule(Rule *rule, uint32_t number, Range text)
{
    (void)text;
    const RtsSyscall *call = rts_syscall(number);
    if (number == SYS_mmap || number == SYS_mprotect || number == SYS_pkey_mprotect) {
        decide_if(rule, 2, BPF_JSET, PROT_EXEC, STOP);
    } else if (number == SYS_clone) {
        decide_if(rule, 0, BPF_JSET, CLONE_UNTRACED, STOP);
    } else if (number == SYS_prctl) {
        decide_if(rule, 0, BPF_JEQ, PR_SET_SECCOMP, STOP);
    } else if (number == SYS_sendto) {
        stop_unless_null(rule, call->detail - 1);
    } else if (number == SYS_openat) {
        stop_without_pass(rule, call->file.path - 1);
    } else if (number == SYS_newfstatat || number == SYS_statx) {
        /* The C library's fstat, which each library and each stream costs. */
        decide_if(rule, 0, BPF_JEQ, (uint32_t)AT_FDCWD, STOP);
        decide_if(rule, number == SYS_statx ? 2 : 3, BPF_JSET, AT_EMPTY_PATH, PASS);
        decide(rule, STOP);
    } else if (!call || number == SYS_ptrace || number == SYS_seccomp ||
               number == SYS_sched_getaffinity || number == SYS_sched_setaffinity ||
               (call->effect != RTS_CALL_NO_FILES &&
                (call->effect != RTS_CALL_STATS || call->file.path))) {
        decide(rule, STOP);
    }
}

static void write_project_rule(Rule *rule, uint32_t number, Range text)
{
    if (number == SYS_rt_sigaction)
        decide_if(rule, 0, BPF_JEQ, SIGTRAP, STOP);
    if (number == SYS_lseek)
        decide_if(rule, 2, BPF_JEQ, SEEK_SET, PASS);

    if (number == SYS_rt_sigaction || number == SYS_rt_sigprocmask) {
        stop_unless_null(rule, 1);
    } else if (number == SYS_rt_sigreturn || number == SYS_sigaltstack ||
               (number == SYS_mprotect && text.start >> 32 != text.end >> 32)) {
        decide(rule, STOP);
    } else if (number == SYS_lseek || number == SYS_fstat || number == SYS_newfstatat ||
               number == SYS_statx) {
        decide_if(rule, 0, BPF_JGE, FIRST_OWN_DESCRIPTOR, STOP);
    } else if (number == SYS_mprotect) {
        decide_if(rule, 0, BPF_JGE, (uint32_t)text.end, PASS);
        decide_if(rule, 0, BPF_JGE, (uint32_t)text.start / ARCH_PAGE_BYTES * ARCH_PAGE_BYTES, STOP);
    }
}

/* A binary search over the rules. */
static void emit_rules(Steps *steps, const Rule *rules, size_t count)
{
    if (count == 1) {
        for (size_t i = 0; i < rules->count; i++)
            VEC_PUSH(*steps, rules->steps[i]);
        return;
    }
    size_t half = count / 2, jump = steps->count;
    VEC_PUSH(*steps, (Step)BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, rules[half].first, 0, 0));
    emit_rules(steps, rules, half);
    size_t distance = steps->count - jump - 1;
    if (distance > UINT8_MAX)
        abort();
    steps->items[jump].jt = distance;
    emit_rules(steps, rules + half, count - half);
}

static Steps build(RuleWriter *write_rule, Range text)
{
    VEC(Rule) rules = {0};
    for (uint32_t number = 0; number <= NUMBER_LIMIT; number++) {
        Rule rule = {.first = number};
        write_rule(&rule, number, text);
        if (rule.count != 1)
            decide(&rule, PASS);
        if (number == 0 ||
            memcmp(rule.steps, rules.items[rules.count - 1].steps, sizeof rule.steps) != 0)
            VEC_PUSH(rules, rule);
    }
    Steps steps = {0};
    VEC_PUSH(steps, (Step)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, arch)));
    VEC_PUSH(steps, (Step)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARCH_AUDIT, 1, 0));
    VEC_PUSH(steps, (Step)BPF_STMT(BPF_RET | BPF_K, STOP));
    VEC_PUSH(steps, (Step)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)));
    emit_rules(&steps, rules.items, rules.count);
    free(rules.items);
    return steps;
}

/* Without that flag, older kernels slow a filtered process down to guard against speculation. */
static bool install(const Steps *steps)
{
    return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                   &(struct sock_fprog){steps->count, steps->items}) == 0;
}

bool filters_install_for_test(void)
{
    Steps steps = build(write_test_rule, (Range){0});
    bool is_installed =
        install(&steps) || (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && install(&steps));
    free(steps.items);
    return is_installed;
}

static int64_t inject(const Task *task, uint64_t program)
{
    uint64_t flags = SECCOMP_FILTER_FLAG_SPEC_ALLOW | SECCOMP_FILTER_FLAG_TSYNC;
    return events_inject_call(
        task, 0, (CallState){SYS_seccomp, .arguments = {SECCOMP_SET_MODE_FILTER, flags, program}});
}

bool filters_install_for_project(Task *task, uint64_t stack_pointer, Range text)
{
    Steps steps = build(write_project_rule, text);
    size_t size = steps.count * sizeof *steps.items;
    uint64_t program = task_scratch(stack_pointer, sizeof(struct sock_fprog) + size);
    struct sock_fprog header = {steps.count, (Step *)(program + sizeof header)};
    bool is_installed = task_write(task, program, &header, sizeof header) &&
                        task_write(task, program + sizeof header, steps.items, size) &&
                        inject(task, program) == 0;
    free(steps.items);
    for (size_t i = 0; is_installed && i < tasks_count(); i++)
        tasks_at(i)->has_project_filter |= tasks_at(i)->process == task->process;
    return is_installed;
}

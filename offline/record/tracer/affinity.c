#include "offline/record/tracer/affinity.h"

#include <sched.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/time.h>

#include "offline/record/tracer/tasks.h"
#include "vgtool/inputs/inputs.h"

enum {
    PERIOD_US = 8000,
    MIN_STOPS = 32, /* in a period; fewer cost little either way */
    MAX_PROCESSES = 8
};

static cpu_set_t own_set;
static bool is_allowed, is_confined, has_changed;
static uint64_t period_start_ns;
static unsigned stops;

static void set_timer(long microseconds)
{
    setitimer(ITIMER_REAL, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL);
}

static void set_for_all(const cpu_set_t *set)
{
    sched_setaffinity(0, sizeof *set, set);
    for (size_t i = 0; i < tasks_count(); i++)
        sched_setaffinity(tasks_at(i)->thread, sizeof *set, set);
}

static void confine(void)
{
    int here = sched_getcpu();
    cpu_set_t one;
    CPU_ZERO(&one);
    if (here < 0 || here >= CPU_SETSIZE)
        return;
    CPU_SET(here, &one);
    set_for_all(&one);
    is_confined = true;
}

void affinity_start(void)
{
    is_allowed = sched_getaffinity(0, sizeof own_set, &own_set) == 0 && CPU_COUNT(&own_set) > 1;
    period_start_ns = inputs_clock_ns();
    if (is_allowed)
        confine();
}

void affinity_cancel(void)
{
    if (is_confined)
        set_for_all(&own_set);
}

static void interrupt(int signal)
{
    (void)signal;
}

void affinity_start_timer(void)
{
    sigset_t alarm;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigprocmask(SIG_UNBLOCK, &alarm, NULL);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt}, NULL);
    if (is_confined)
        set_timer(PERIOD_US);
}

void affinity_release(bool for_good)
{
    is_allowed &= !for_good;
    period_start_ns = inputs_clock_ns();
    stops = 0;
    if (!is_confined)
        return;
    set_for_all(&own_set);
    set_timer(0);
    is_confined = false;
    has_changed = true;
}

void affinity_note_new_task(int thread)
{
    if (is_allowed && has_changed && !is_confined)
        sched_setaffinity(thread, sizeof own_set, &own_set);
}

/* Nor may one be in the middle of asking for its processors. */
static bool runs_serially(void)
{
    for (size_t i = 0; i < tasks_count(); i++)
        if (i == MAX_PROCESSES || tasks_at(i)->thread != tasks_at(i)->process ||
            (tasks_at(i)->awaits_result && tasks_at(i)->call.number == SYS_sched_getaffinity))
            return false;
    return true;
}

void affinity_note_wait(bool has_event)
{
    /* Now and then the kernel may move us, away from whatever else has come to this processor. */
    enum {
        PERIODS_IN_ONE_PLACE = 8
    };
    static unsigned periods;
    stops += has_event;
    uint64_t now = is_allowed ? inputs_clock_ns() : period_start_ns;
    if (has_event && now - period_start_ns < PERIOD_US * 1000ULL &&
        (is_confined || stops < MIN_STOPS))
        return;
    if (!has_event && now - period_start_ns < PERIOD_US * 500ULL)
        return;
    bool pays = is_allowed && stops >= MIN_STOPS && runs_serially();
    if (is_confined && (!pays || ++periods % PERIODS_IN_ONE_PLACE == 0)) {
        affinity_release(false);
    } else if (!is_confined && pays) {
        confine();
        set_timer(PERIOD_US);
    }
    period_start_ns = now;
    stops = 0;
}

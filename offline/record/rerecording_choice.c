#include "offline/record/rerecording_choice.h"

#include "offline/record/shared_files.h"
#include "offline/store/coverage.h"

enum {
    MAX_FAILING = 3,
    MAX_PASSING = 8,
    SLOWDOWN = 30,        /* with def-use pairs; see docs/cost.md */
    HISTORY_SLOWDOWN = 3, /* over that */
    PASSING_SHARE = 2     /* passing tests get at most this part of the time */
};

#define STARTING_SECONDS 0.5

typedef struct {
    Recording recording;
    Coverages coverages;
} Profile;

typedef struct {
    const TestCase *test;
    double seconds; /* under Valgrind */
    double similarity;
} Candidate;

typedef VEC(Candidate) Candidates;

typedef struct {
    const Store *store;
    const Suite *suite;
    const Verdict *verdicts;
    const Timings *native_runs;
    SharedFiles files;
    Profile failing[MAX_FAILING];
    RerecordingChoice choice;
} Chooser;

/* Fails unless it ran some of the project's code. Free it either way. */
static bool profile_load(Profile *profile, const Store *store, const TestCase *test)
{
    *profile = (Profile){0};
    if (!store_load_test(store, test->name, &profile->recording) ||
        !coverage_load_ranges(&profile->recording, &profile->coverages, &(Error){0}))
        return false;
    VEC_EACH (coverage, profile->coverages)
        if (coverage->code.count > 0)
            return true;
    return false;
}

static void profile_free(Profile *profile)
{
    coverage_free(&profile->coverages);
    recording_free(&profile->recording);
}

static uint64_t code_bytes(const Profile *profile)
{
    uint64_t bytes = 0;
    VEC_EACH (coverage, profile->coverages)
        VEC_EACH (range, coverage->code)
            bytes += range->end - range->start;
    return bytes;
}

static uint64_t common_bytes(const Ranges *a, const Ranges *b)
{
    uint64_t bytes = 0;
    VEC_EACH (range, *a)
        for (Range window = *range, part; ranges_next_inside(b, &window, &part);)
            bytes += part.end - part.start;
    return bytes;
}

/* Jaccard's index. Addresses of two builds cannot be compared, and need not be: a test that is
 * still recorded on an old build ran nothing that has changed since. */
static double similarity(const Profile *a, const Profile *b)
{
    uint64_t common = 0;
    for (size_t i = 0; i < a->coverages.count; i++)
        for (size_t k = 0; k < b->coverages.count; k++)
            if (rts_same_hash(a->recording.modules.items[i].hash,
                              b->recording.modules.items[k].hash))
                common += common_bytes(&a->coverages.items[i].code, &b->coverages.items[k].code);
    return (double)common / (double)greater(code_bytes(a) + code_bytes(b) - common, 1);
}

static Candidate candidate_for(const Chooser *chooser, const TestCase *test)
{
    const Timing *timing = timings_get(chooser->native_runs, test->name);
    return (Candidate){test,
                       .seconds = STARTING_SECONDS + SLOWDOWN * (timing ? timing->seconds : 0)};
}

static int best_first(const void *left, const void *right)
{
    const Candidate *a = left, *b = right;
    if (a->similarity != b->similarity)
        return a->similarity > b->similarity ? -1 : 1;
    if (a->seconds != b->seconds)
        return a->seconds < b->seconds ? -1 : 1;
    return a->test < b->test ? -1 : 1;
}

static void consider_failing(Chooser *chooser, Candidate candidate, double *seconds)
{
    RerecordingChoice *choice = &chooser->choice;
    Profile *profile = &chooser->failing[choice->failing];
    bool is_of_use = profile_load(profile, chooser->store, candidate.test);
    Verdict verdict = profile->recording.verdict;
    if (!is_of_use || verdict != VERDICT_FAILED || candidate.seconds > *seconds) {
        choice->too_slow += is_of_use && verdict == VERDICT_FAILED;
        choice->timed_out += is_of_use && verdict == VERDICT_TIMED_OUT;
        profile_free(profile);
        return;
    }
    const TestCase *partner =
        shared_files_partner(&chooser->files, candidate.test, &profile->recording);
    if (partner) {
        choice->sharer = candidate.test;
        choice->partner = partner;
        profile_free(profile);
        return;
    }
    *seconds -= candidate.seconds;
    choice->failing++;
    VEC_PUSH(choice->all, (Rerecording){.test = candidate.test, .verdict = verdict});
}

static void choose_failing(Chooser *chooser, double seconds)
{
    Candidates candidates = {0};
    for (size_t i = 0; i < chooser->suite->count; i++)
        if (chooser->verdicts[i] == VERDICT_FAILED || chooser->verdicts[i] == VERDICT_TIMED_OUT)
            VEC_PUSH(candidates, candidate_for(chooser, &chooser->suite->items[i]));
    VEC_SORT(candidates, best_first);
    VEC_EACH (candidate, candidates)
        if (chooser->choice.failing < MAX_FAILING)
            consider_failing(chooser, *candidate, &seconds);
    free(candidates.items);
    /* Pairs for all come first, and then a history for those that there is still time for. */
    VEC_EACH (each, chooser->choice.all) {
        double more = (HISTORY_SLOWDOWN - 1) *
                      (candidate_for(chooser, each->test).seconds - STARTING_SECONDS);
        each->wants_history = more <= seconds;
        seconds -= each->wants_history ? more : 0;
    }
}

/* By the suite's index: whether it has a dependency, or is one. The caller frees it. */
static bool *find_dependent_tests(const Suite *suite)
{
    bool *is_dependent = allocate(suite->count, sizeof *is_dependent);
    for (size_t i = 0; i < suite->count; i++)
        VEC_EACH (dependency, suite->items[i].dependencies)
            is_dependent[i] = is_dependent[dependency->other] = true;
    return is_dependent;
}

static Candidates rank_passing(const Chooser *chooser)
{
    Candidates candidates = {0};
    bool *is_dependent = find_dependent_tests(chooser->suite);
    VEC_EACH (test, *chooser->suite) {
        Profile profile;
        Candidate candidate = candidate_for(chooser, test);
        bool is_eligible =
            profile_load(&profile, chooser->store, test) &&
            profile.recording.verdict == VERDICT_PASSED && !profile.recording.is_marked &&
            !recording_obstacle(&profile.recording) && !is_dependent[test - chooser->suite->items];
        for (size_t i = 0; is_eligible && i < chooser->choice.failing; i++) {
            double each = similarity(&profile, &chooser->failing[i]);
            candidate.similarity = each > candidate.similarity ? each : candidate.similarity;
        }
        /* One that was selected with the failing ones may have their code linked into its own
         * binary. It comes after those that are known to share some. */
        if (is_eligible && (candidate.similarity > 0 ||
                            chooser->verdicts[test - chooser->suite->items] == VERDICT_PASSED))
            VEC_PUSH(candidates, candidate);
        profile_free(&profile);
    }
    free(is_dependent);
    VEC_SORT(candidates, best_first);
    return candidates;
}

/* Those that have def-use pairs already count towards the number, and are not run again. */
static void choose_passing(Chooser *chooser, double seconds)
{
    Candidates candidates = rank_passing(chooser);
    size_t count = 0;
    for (size_t i = 0; i < candidates.count && count < MAX_PASSING; i++) {
        const Candidate *candidate = &candidates.items[i];
        Recording recording;
        if (store_load_test(chooser->store, candidate->test->name, &recording) &&
            !(recording.recorded & RTS_RECORD_DEF_USE) && candidate->seconds <= seconds &&
            !shared_files_partner(&chooser->files, candidate->test, &recording)) {
            seconds -= candidate->seconds;
            VEC_PUSH(chooser->choice.all,
                     (Rerecording){.test = candidate->test, .verdict = VERDICT_PASSED});
            count++;
        }
        count += (recording.recorded & RTS_RECORD_DEF_USE) != 0;
        recording_free(&recording);
    }
    free(candidates.items);
}

RerecordingChoice rerecordings_choose(const Store *store, const Suite *suite,
                                      const Verdict *verdicts, const Timings *native_runs,
                                      double seconds)
{
    Chooser chooser = {
        .store = store, .suite = suite, .verdicts = verdicts, .native_runs = native_runs};
    shared_files_init(&chooser.files, store, suite);
    choose_failing(&chooser, seconds);
    if (chooser.choice.failing > 0)
        choose_passing(&chooser, seconds / PASSING_SHARE);
    for (size_t i = 0; i < chooser.choice.failing; i++)
        profile_free(&chooser.failing[i]);
    shared_files_free(&chooser.files);
    return chooser.choice;
}

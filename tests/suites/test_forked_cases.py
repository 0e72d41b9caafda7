"""Cases that are forked from one start of their program must end as they do alone."""
import re
from xml.etree import ElementTree

import pytest

from project import Project
from suites import gtest_verdicts, junit_verdicts, run_verdicts, seed_store

CASES = r"""
#include <gtest/gtest.h>
#include <pthread.h>
#include <signal.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <fstream>
extern "C" int start_up_is_own(void);
// The kernel gives each start of a program other bytes there.
struct Noting : testing::Test {
    void SetUp() override {
        std::ofstream("starts", std::ios::app) << *(long *)getauxval(AT_RANDOM) << "\n";
    }
};
int prepared;
TEST_F(Noting, Prepares) { prepared = 1; }
TEST_F(Noting, NeedsTheOther) { puts("only mine"); EXPECT_TRUE(prepared); }
TEST_F(Noting, Crashes) { raise(SIGSEGV); }
TEST_F(Noting, Exits) { exit(3); }
TEST_F(Noting, Skips) { GTEST_SKIP(); }
TEST_F(Noting, Hangs) { if (getenv("HANG")) pause(); }
TEST_F(Noting, Dies) {
    testing::FLAGS_gtest_death_test_style = "threadsafe";
    EXPECT_DEATH(abort(), "");
}
TEST_F(Noting, HasItsOwnStart) { EXPECT_TRUE(start_up_is_own()); }
TEST_F(Noting, SeesNoServer) {
    EXPECT_FALSE(getenv("LD_PRELOAD"));
    for (int fd = 3; fd < 40; fd++) EXPECT_LT(dup(fd), 0);
    struct sigaction action;
    sigaction(SIGSEGV, 0, &action);
    EXPECT_EQ(action.sa_handler, SIG_DFL);
    clockid_t clock;
    timespec time;
    pthread_getcpuclockid(pthread_self(), &clock);
    EXPECT_EQ(clock_gettime(clock, &time), 0);
    std::string word;
    std::ifstream words("/proc/self/cmdline");
    getline(words, word, '\0'), getline(words, word, '\0');
    EXPECT_EQ(word, "--gtest_filter=Noting.SeesNoServer");
}
"""
START_UP = r"""
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>
static long value, *shared;
static pthread_t thread;
static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static void *idle(void *unused) { return unused; }
__attribute__((constructor)) static void start(int count, char **words) { %s; }
int start_up_is_own(void) { return %s; }
"""
# What a program does before `main`, and how a case can tell that this was done for it alone.
UNFIT = [
    ("value = getpid()", "value == getpid()"),
    ('value = !strstr(words[count - 1], "Start")', "!value"),
    ("shared = mmap(0, 8, 3, MAP_SHARED | MAP_ANONYMOUS, -1, 0)", "!*shared"),
    ('value = open("t", O_RDONLY | O_CLOEXEC); close(value)', "value == 3"),
    ("pthread_create(&thread, 0, idle, 0)", "!pthread_join(thread, 0)"),
    ("pthread_mutex_lock(&lock)", "!pthread_mutex_unlock(&lock)"),
    ("getrandom(&value, sizeof value, 0)", "1"),
    ("struct timespec now; clock_gettime(CLOCK_MONOTONIC, &now)", "1"),
]


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("cases"))
    project.write("t.cc", CASES)
    project.run("g++ -c t.cc")
    return project.root / "t.o"


def build(project, objects, start_up, flags=""):
    project.write("start.c", START_UP % start_up)
    project.run(f"gcc start.c {objects} -o t {flags} -lgtest_main -lgtest -lstdc++ -lm")


def starts(project):
    path = project.root / "starts"
    count = len(set(path.read_text().split()))
    path.unlink()
    return count


def alone(project):
    names = re.findall(r"TEST_F\(Noting, (\w+)", CASES)
    verdicts = {f"Noting.{name}": gtest_verdicts(project, f"--gtest_filter=Noting.{name}").get(
        f"Noting.{name}", "failed") for name in names}
    starts(project)
    return verdicts


def test_forked_cases_end_as_they_do_alone(project, objects):
    build(project, objects, ("pthread_mutex_lock(&lock); shared = calloc(1 << 20, 1); "
                             "pthread_mutex_unlock(&lock)", "!*shared"))
    truth = alone(project)
    assert list(truth.values()).count("passed") == 5
    seed_store(project)
    for jobs in "-j1", "-j3":
        assert run_verdicts(project, "--gtest=t", jobs, status=1) == truth
        assert starts(project) == 2  # The death test starts the program again.
    outputs = {case.get("name") for case in
               ElementTree.parse(project.root.parent / "ours.xml").iter("testcase")
               if "only mine" in "".join(case.itertext())}
    assert outputs == {"Noting.NeedsTheOther"}

    project.environment["HANG"] = "1"
    said = project.rts("run", "--gtest=t", "--timeout=1", "--junit=hung.xml", status=1).stderr
    assert re.search(r"Hangs \(timed out|timed out: Noting.Hangs", said) and "signal 11" in said
    assert junit_verdicts(project.root / "hung.xml") == truth | {"Noting.Hangs": "failed"}
    del project.environment["HANG"]
    starts(project)

    project.environment["RTS_NO_FORK"] = "1"
    assert run_verdicts(project, "--gtest=t", status=1) == truth and starts(project) == 10


@pytest.mark.parametrize("start_up, flags", [
    *((each, "") for each in UNFIT), (("", "1"), "-static"), (("", "1"), "-fsanitize=address")])
def test_a_start_that_cannot_be_shared_is_not(project, objects, start_up, flags):
    build(project, objects, start_up, flags)
    truth = alone(project)
    assert truth["Noting.HasItsOwnStart"] == "passed"
    seed_store(project)
    assert run_verdicts(project, "--gtest=t", status=1) == truth and starts(project) == 10


def test_a_server_leaves_no_trace_of_its_start(project, objects):
    build(project, objects, ('write(open("log", O_WRONLY | O_APPEND | O_CREAT, 0666), "x", 1)', 1))
    seed_store(project)
    project.rts("run", "--gtest=t", status=1)
    # The listing, nine cases and the death test.
    assert len((project.root / "log").read_text()) == 11


def test_the_cases_that_ctest_has_discovered_are_forked(project, objects):
    build(project, objects, ("", "1"))
    project.write("build/CTestTestfile.cmake", "".join(
        f"add_test({name} {project.root}/t --gtest_filter=Noting.{name} --gtest_color=no)\n"
        for name in ("Prepares", "NeedsTheOther", "SeesNoServer")))
    seed_store(project)
    assert run_verdicts(project, "--ctest=build", status=1) == {
        "Prepares": "passed", "NeedsTheOther": "failed", "SeesNoServer": "passed"}
    assert len(set((project.root / "build/starts").read_text().split())) == 1


def test_an_idle_run_has_the_suites_other_arguments(project, objects):
    build(project, objects, ('if (strcmp(words[count - 1], "--here")) creat("astray", 0666)', "1"))
    project.write("build/CTestTestfile.cmake", "".join(
        f"add_test({name} {project.root}/t --gtest_filter=Noting.{name} --here)\n"
        for name in ("Prepares", "Hangs", "HasItsOwnStart")))
    project.rts("test", "--ctest=build")
    assert not (project.root / "build/astray").exists()


def test_the_blocks_of_an_idle_run_are_shared_and_select_no_less(project, objects):
    build(project, objects, ("value = 5", "value == 5"), "-g")
    project.rts("record", "--gtest=t", "--record=native", status=1)
    failing = set(project.select("--gtest=t"))
    assert len(failing) == 3
    # A failed case leaves no blocks of its own.
    assert len(list((project.root / ".rts/cache").glob("blocks-*"))) == 9
    build(project, objects, ("value = 5", "value == 6"), "-g")
    assert set(project.select("--gtest=t")) == failing | {"Noting.HasItsOwnStart"}
    build(project, objects, ("value = 6", "value == 5"), "-g")
    assert len(project.select("--gtest=t")) == 9

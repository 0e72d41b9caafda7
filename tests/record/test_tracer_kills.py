"""Processes that are killed at any moment leave a traced test as they leave an untraced one."""
import pytest

from project import TRACER, wait_until

PRELUDE = """
    #define _GNU_SOURCE
    #include <pthread.h>
    #include <signal.h>
    #include <stdlib.h>
    #include <sys/prctl.h>
    #include <sys/wait.h>
    #include <unistd.h>
    void *nothing(void *unused) { return unused; }
    void fork_for_ever(void) { signal(SIGCHLD, SIG_IGN); for (;;) if (fork() == 0) _exit(0); }
    void *forker(void *unused) { fork_for_ever(); }
    void *starter(void *unused) {
        for (pthread_t thread;; pthread_join(thread, NULL)) pthread_create(&thread, 0, nothing, 0);
    }
    void start(void *(*work)(void *)) { pthread_t thread; pthread_create(&thread, 0, work, 0); }
    void victim(int delay);
    int main(int count, char **words) {
        if (count > 1) return 0;
        alarm(50);
        if (getenv("REAPS")) prctl(PR_SET_CHILD_SUBREAPER, 1);
        for (int round = 0; round < 100; round++) {
            int ends[2], delay = round * 37 % 1500;
            pipe(ends);
            pid_t child = fork();
            if (child == 0) victim(delay);
            close(ends[1]);
            if (KILLS) usleep(delay), kill(KILLS * child, SIGKILL), kill(child, SIGKILL);
            read(ends[0], &delay, 1);
            close(ends[0]);
            waitpid(child, NULL, 0);
        }
        if (getenv("REAPS")) while (wait(NULL) > 0) continue;
    }
"""

# What the victim does, and whom the test kills: nobody, the victim, or its process group.
VICTIMS = {
    "killed as it forks": ("fork_for_ever();", 1),
    "killed with its children": ("setpgid(0, 0); fork_for_ever();", -1),
    "killed as it starts threads": ("starter(0);", 1),
    "killed as it loads": ('execl("./t", "t", "end", NULL);', 1),
    "exits as threads start": ("start(starter); start(starter); usleep(delay); _exit(0);", 0),
    "exits as a thread forks": ("start(forker); usleep(delay); _exit(0);", 0),
    "execs as threads start and fork": (
        'start(starter); start(forker); usleep(delay); execl("./t", "t", "end", NULL);', 0),
}


@pytest.mark.parametrize("name, reaps", [*((name, False) for name in VICTIMS),
                                         ("killed as it forks", True)])
def test_it_ends_and_its_recording_is_whole(project, name, reaps):
    body, kills = VICTIMS[name]
    project.build(PRELUDE + f"void victim(int delay) {{ {body} }}",
                  f"gcc -w -pthread -DKILLS={kills}")
    if reaps:
        project.environment["REAPS"] = "1"
    project.run([TRACER, "./t"])
    wait_until(lambda: any(project.root.glob(".rts/tests/*/*.trace")))
    project.environment["UNRELATED"] = "1"
    assert project.reasons() == {}

"""Meson suites, against what `meson test` itself does."""
from suites import (AWKWARD_NAMES, PROGRAM, filter_for, meson_verdicts, recorded_verdicts,
                    run_verdicts)

SUITE = ("--meson", "build")


def configure(project, tests):
    project.write("t.c", PROGRAM)
    project.write("meson.build", f"""project('p', 'c')
        t = executable('t', 't.c', build_by_default: false)
        sh = find_program('sh')\n{tests}""")
    project.run("meson setup build")


def tap(name, text, more=""):
    return f"test('{name}', sh, args: ['-c', '''{text}'''], protocol: 'tap'{more})\n"


def test_verdicts_are_those_of_meson_and_an_edit_is_built(project):
    project.environment["LIST"] = "old"
    configure(project, """
        env = environment({'A': '1'})
        env.append('LIST', 'new')
        add_test_setup('usual', is_default: true, env: {'B': '2'}, exclude_suites: 'slow')
        test('one', t, args: '1')
        test('two', t, args: '2', is_parallel: false)
        test('left out', t, args: 'abort', suite: 'slow')
        test('fails', t, args: ['exit', '1'])
        test('skips', t, args: ['exit', '77'], should_fail: true)
        test('expected', t, args: ['exit', '1'], should_fail: true)
        test('crash', t, args: 'abort', should_fail: true)
        test('hard error', t, args: ['exit', '99'], should_fail: true)
        test('unexpected', t, args: '1', should_fail: true)
        test('variables', sh, args: ['-c', 'test $A$B$LIST = 12old:new'], env: env)
        test('folder', sh, args: ['-c', 'test -f meson.build'],
             workdir: meson.current_source_dir())
        test('late', sh, args: ['-c', 'sleep 60'], timeout: 1)
        """ + tap("tap", "echo 1..2; echo ok 1; echo not ok 2 \\# TODO; echo not ok >&2") +
              tap("tap fails", "echo 1..1; echo not ok 1") +
              tap("tap short", "echo 1..2; echo ok") +
              tap("tap skips", "echo 1..0 \\# skip") +
              tap("tap exit", "echo 1..1; echo ok; exit 1") +
              tap("tap bails", "echo ok; echo Bail out!") +
              tap("tap expected", "echo 1..1; echo not ok", ", should_fail: true"))
    project.rts("record", *SUITE, "--record=edges", "-j2", status=1)
    truth = meson_verdicts(project)
    assert len(truth) == 18 and truth["variables"] == truth["tap"] == "passed"
    assert recorded_verdicts(project) == truth

    failing = {name: verdict for name, verdict in truth.items() if verdict == "failed"}
    project.edit("t.c", "102", "103")
    assert project.select(*SUITE, "--no-build") == sorted(failing)
    assert run_verdicts(project, *SUITE, status=1) == {**failing, "two": "passed"}

    project.edit("t.c", "103", "oops")
    assert "oops" in project.rts("select", *SUITE, status=2).stderr


def test_the_filter_keeps_names_literal(project):
    quoted = (name.replace("\\", "\\\\").replace("'", "\\'") for name in AWKWARD_NAMES)
    configure(project, "".join(f"test('{name}', t, args: '1')\n" for name in quoted))
    project.rts("record", *SUITE, "--record=edges", "-j2")
    assert meson_verdicts(project, filter_for(project, "meson")) == {}
    wanted = set(AWKWARD_NAMES) - {"a1", "abc", "x"}
    for name in wanted:
        project.rts("mark", "--", name, "fail")
    assert set(meson_verdicts(project, filter_for(project, "meson", *SUITE))) == wanted


def test_a_variable_that_meson_would_set_counts_when_the_user_sets_it(project):
    project.environment.pop("MALLOC_PERTURB_", None)
    configure(project, "test('a', sh, args: ['-c', 'test $MALLOC_PERTURB_ != 0'])")
    project.rts("record", *SUITE, "--record=edges")
    assert project.select(*SUITE) == project.select() == []
    project.environment["MALLOC_PERTURB_"] = "0"
    assert run_verdicts(project, *SUITE) == meson_verdicts(project) == {"a": "failed"}


def test_a_keyword_of_a_later_meson_gets_a_warning(project):
    project.write("meson.build", "project('p')\ntest('a', find_program('true'))")
    project.run("meson setup build")
    assert "warning" not in project.rts("record", *SUITE, "--record=edges").stderr
    project.run(["meson", "runpython", "-c", """if True:
        import pickle
        path = 'build/meson-private/meson_test_setup.dat'
        tests = pickle.load(open(path, 'rb'))
        tests[0].retries = 2
        with open(path, 'wb') as file:
            pickle.dump(tests, file)"""])
    assert "keyword retries is not honoured" in project.rts("select", *SUITE, "--no-build").stderr

"""The settings file, as people type it."""
import pytest


def test_named_variables(project):
    project.write(".rtscov.conf", "# the mode\r\nenv MODE\r\nenv UNSET\nenv LD_LIBRARY_PATH\n")
    project.environment.update(MODE="a secret value", OTHER="1")
    project.record_one("/bin/true")
    project.environment["OTHER"] = "2"
    assert project.select() == []
    for name in "MODE", "UNSET", "LD_LIBRARY_PATH":
        original = dict(project.environment)
        project.environment[name] = ""
        assert project.reasons() == {
            "/bin/true": [f"depends on the environment variable {name}, which changed"]}
        project.environment = original
    project.write(".rtscov.conf", "env OTHER")
    assert "recorded before the settings named OTHER" in project.reasons()["/bin/true"][0]


def test_patterns_add_and_ignore_inputs(project):
    project.write(".rtscov.conf", "input ./schema/*.sql\ninput later.txt\nignore *.log\n")
    project.write("schema/deep/a [1].sql", "a")
    project.write("logs/run.log", "1")
    project.record_one("/bin/cat logs/run.log", "--test-name=test")
    project.run("echo 2 > logs/run.log; touch schema/notes.txt")
    assert project.select() == []
    for change, undo, path in [("touch schema/b.sql", "rm schema/b.sql", "schema/b.sql"),
                               ("touch later.txt", "rm later.txt", "later.txt"),
                               ("sed -i s/a/b/ schema/deep/a*", "true", "schema/deep/a [1].sql")]:
        project.run(change)
        (reason,) = project.reasons()["test"]
        assert path in reason
        project.run(undo)


def lay_out_schema(project):
    project.write("schema/a.sql", "1")
    project.write("schema/deep/er/b.sql", "1")
    project.write("tests.txt", "one\t/bin/true\n")


@pytest.mark.parametrize("line", [
    "input schema/*.sql # tables", "input\tschema/*.sql\t#tables", 'input "schema/*.sql"',
    "input 'schema/*.sql'  # tables", "input \u201cschema/*.sql\u201d", "input schema",
    "input schema/", "input ./schema/.", "input schema/**", "input schema/**/*.sql",
    "input **/*.sql", "input sch*a/", "input schema//*.sql", "input schema/deep/../*.sql",
    "\u00a0 input\u2003schema/*.sql\u200b", "\ufeffinput schema/*.sql\r"])
def test_spellings_of_an_input(project, line):
    lay_out_schema(project)
    (project.root / ".rtscov.conf").write_text(line, encoding="utf-8")
    assert "warning" not in project.rts("record", "--tests", "tests.txt").stderr
    assert project.select() == []
    for path in "schema/a.sql", "schema/deep/er/b.sql":
        project.write(path, "2")
        assert project.reasons() == {"one": [f"read {path}, which changed"]}
        project.write(path, "1")
    project.write("schema/new.sql", "1")
    assert "schema/new.sql, which is new" in project.reasons()["one"][0]


def test_record_says_how_it_has_read_them(project):
    lay_out_schema(project)
    project.write(".rtscov.conf", "input 'schema/*.sql' # tables\nenv ${TZ}\nignore *.log")
    assert project.rts("record", "--tests", "tests.txt").stderr.startswith(
        "by .rtscov.conf, every test depends on $TZ, schema/*.sql\n")


def test_two_stars_stand_for_whole_folders(project):
    lay_out_schema(project)
    project.write(".rtscov.conf", "input schema/**/b.sql")
    project.record_one("/bin/true")
    project.write("schema/deep/club.sql", "1")
    assert project.select() == []
    project.write("schema/b.sql", "1")
    assert project.select() == ["/bin/true"]


def test_an_input_pattern_follows_links_but_not_in_circles(project):
    lay_out_schema(project)
    project.run("mkdir data; ln -s ../schema data/tables; ln -s .. schema/deep/up")
    project.write(".rtscov.conf", "input data/*.sql")
    project.record_one("/bin/true")
    assert project.select() == []
    project.write("schema/a.sql", "2")
    assert project.select() == ["/bin/true"]


@pytest.mark.parametrize("line", ["env $TZ", "env ${TZ}", 'env "TZ"', "env '$TZ'", "env TZ\u00a0",
                                  "env TZ # the zone"])
def test_spellings_of_a_variable(project, line):
    (project.root / ".rtscov.conf").write_text(line, encoding="utf-8")
    project.environment["TZ"] = "UTC0"
    project.record_one("/bin/true")
    assert project.select() == []
    project.environment["TZ"] = "JST-9"
    assert project.reasons() == {
        "/bin/true": ["depends on the environment variable TZ, which changed"]}


@pytest.mark.parametrize("line", [
    "inputs x", "env", "env A B", "env A=1", "env %A%", "env A*", "trust me", "input # nothing",
    'input "schema', 'input "a" "b"', "ignore-env", "ignore-env A B", "Input schema"])
def test_a_bad_setting_is_an_error_before_anything_is_recorded(project, line):
    lay_out_schema(project)
    project.record_one("/bin/true")
    project.write(".rtscov.conf", f"env A\n\n{line}\n")
    assert ".rtscov.conf:3: " in project.rts("select", status=2).stderr
    assert ".rtscov.conf:3: " in project.rts("record", "--tests", "tests.txt", status=2).stderr
    assert ".rtscov.conf:3: " in project.record_one("/bin/touch ran", status=2).stderr
    assert not (project.root / "ran").exists()
    project.run("rm .rtscov.conf")
    assert project.json("select")["unaffected"] == ["/bin/true"]


@pytest.mark.parametrize("line", [
    "input $SOURCE/schema/*.sql", "input ~/schema", "input schema/*.{sql,ddl}", "ignore-env A",
    "input schema/[ab].sql", "input schema\\a.sql", "input schema/a.sql schema/b.sql",
    "input = schema", "input schema/a.sql;"])
def test_a_line_that_cannot_do_what_it_says_is_an_error(project, line):
    lay_out_schema(project)
    project.write(".rtscov.conf", f"env A\n{line}\n")
    assert ".rtscov.conf:2: " in project.rts("record", "--tests", "tests.txt", status=2).stderr


@pytest.mark.parametrize("keyword, pattern", [
    ("input", "shema/*.sql"), ("input", "later.txt"), ("ignore", "schema"), ("ignore", "$TMP/*")])
def test_a_doubtful_pattern_gives_a_warning_unless_it_is_quoted(project, keyword, pattern):
    lay_out_schema(project)
    project.write(".rtscov.conf", f"{keyword} {pattern}")
    assert "warning: " in project.rts("record", "--tests", "tests.txt").stderr
    assert ".rtscov.conf:1: " in project.rts("select").stderr
    project.write(".rtscov.conf", f'{keyword} "{pattern}"')
    assert ".rtscov.conf" not in project.rts("select").stderr


def test_odd_names_that_exist_need_no_quotes(project):
    project.write("my data/a[1]#2.txt", "1")
    project.write(".rtscov.conf", "input my data/a[1]#2.txt")
    project.record_one("/bin/true")
    assert project.rts("select").stderr == "selected 0 of 1 test\n"
    project.write("my data/a[1]#2.txt", "2")
    assert project.select() == ["/bin/true"]


def test_ignoring_a_folder_with_all_in_it(project):
    lay_out_schema(project)
    project.record_one("/bin/cat schema/deep/er/b.sql", "--test-name=deep")
    project.record_one("/bin/cat schema/a.sql", "--test-name=shallow")
    project.run("echo 2 | tee schema/a.sql schema/deep/er/b.sql")
    project.write(".rtscov.conf", "ignore schema/deep/ # generated")
    assert project.select() == ["shallow"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32"])
def test_settings_that_the_recorder_cannot_read_are_an_error(project, encoding):
    project.record_one("/bin/true")
    (project.root / ".rtscov.conf").write_text("env A", encoding=encoding)
    for result in project.rts("select", status=2), project.record_one("/bin/true", status=2):
        assert ".rtscov.conf:1: " in result.stderr and "save it as UTF-8" in result.stderr


@pytest.mark.parametrize("command", ["mkdir .rtscov.conf", "ln -s gone .rtscov.conf"])
def test_settings_that_are_no_file_are_an_error(project, command):
    project.record_one("/bin/true")
    project.run(command)
    assert ".rtscov.conf" in project.rts("select", status=2).stderr

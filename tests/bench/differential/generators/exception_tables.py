"""Exception tables may differ for the calls through which nothing was thrown."""

SUFFIX = ".cc"
# A test that failed would be selected in any case.
SURVIVE = r"""
namespace std { void (*set_terminate(void (*)()) noexcept)(); }
extern "C" void exit(int) noexcept;
static void $survive() { std::set_terminate([] { say("terminated"); exit(0); }); }
"""
SCENES = [SURVIVE + scene for scene in [r"""
APART void $fail(int n) { if (n) throw `1|1L|'c'|1u`; throw `2|2L|2.0`; }
void $run(int n) {
    $survive();
    try { $fail(n); }
    catch (`int|unsigned`) { say("first"); }
    catch (`long|char`) { say("second"); }
    `|catch (...) { say("any"); }|catch (double) { say("any"); }`
}
""", r"""
struct $Error {};
struct $Other {};
struct $Timeout : `$Error|$Other|private $Error` {};
APART void $fail(int n) { if (n) throw $Timeout(); throw `$Error|$Other`(); }
void $run(int n) {
    try {
        try { $fail(n); }
        `order catch ($Error &) { show(1); }|catch ($Timeout &) { show(2); }`
    } catch (`$Other|$Error` &) { show(3); }
    catch (...) { show(4); }
}
""", r"""
APART void $fail(int n) { if (hide(n)) throw n; }
APART void $pass_on(int n) `|noexcept` { $fail(n); say("passed"); }
APART void $outer(int n) `|noexcept` { hide(&$pass_on)(n); say("outer"); }
void $run(int n) {
    $survive();
    try { hide(&$outer)(1 - n); } catch (int value) { show(value + `0..1`); }
}
""", r"""
/* The same calls, with the try block around more or fewer of them. */
APART void $step(int fails) { if (hide(fails)) throw fails; say("step"); }
APART void $steps(int n) {
    `try { $step(n); $step(!n);|$step(n); try { $step(!n);|try { $step(n); } catch (char) {} try {`
    } catch (int) { say("inner"); `|throw;` }
    `|$step(0);`
}
void $run(int n) { try { $steps(n); } catch (...) { say("outer"); } }
""", r"""
struct $Guard { int id; APART ~$Guard() { show(id); } };
APART void $fail(int n) { if (hide(n) >= 0) throw n; }
APART void $guarded(int n) {
    $Guard one{`1..2`};
    `order $fail(n - 1);|$Guard two{3};`
    `order $fail(n);|$Guard three{4};`
}
void $run(int n) { try { $guarded(n); } catch (int) { say("caught"); } }
""", r"""
struct $Base { int code = 1; };
struct $Side { int code = 2; };
struct $Fault : `order $Base|$Side` {};
static $Fault $fault;
APART void $fail(int n) { if (n) throw (`$Fault|const $Fault` *)&$fault; throw $fault; }
void $run(int n) {
    try { $fail(n); }
    catch (`$Base|const $Base|$Side` *fault) { show(fault->code); }
    catch (`$Base|$Side` &fault) { show(fault.code + 10); }
    catch (...) { say("other"); }
}
""", r"""
/* Thrown through another file, which may have no tables at all. */
void $relay(void (*)(int), int);
static void $fail(int n) { if (n == 0) throw `1|1L`; }
void $run(int n) {
    $survive();
    try { $relay($fail, n); } catch (int) { say("caught"); }
}
//== one
// flags: `|-fno-exceptions|-fno-exceptions -fno-asynchronous-unwind-tables -fno-unwind-tables -g0`
struct $Guard { ~$Guard() { say("left"); } };
void $relay(void (*function)(int), int n) { `$Guard guard;|` function(n); say("relayed"); }
""", r"""
/* Thrown by a signal's handler, at a read of a protected page. Only gcc has tables for that. */
#include <signal.h>
#include <sys/mman.h>
// flags: -fnon-call-exceptions
APART int $peek(volatile int *page) {
    try { return *page; } catch (`int|long`) { return `1..2`; }
}
void $run(int n) {
    $survive();
    struct sigaction action = {};
    action.sa_handler = [](int) { throw 1; };
    action.sa_flags = SA_NODEFER;
    sigaction(SIGSEGV, &action, nullptr);
    void *page = mmap(0, 4096, n ? PROT_READ : PROT_NONE, MAP_PRIVATE + MAP_ANONYMOUS, -1, 0);
    try { show(hide(&$peek)((int *)page)); } catch (...) { say("outer"); }
}
"""]]

"""A class's table may grow or change, and its copy in the program, for tests that do not use it."""
from differential.build_kinds import BuildKind

SUFFIX = ".cc"
SCENES = [r"""
struct $Shape {
    `front=|virtual int added() { return 7; }`
    virtual int sides();
    `back=|virtual int area() { return 8; }`
};
struct $Tri : $Shape { int sides() override; `own=|virtual int more() { return 9; }` };
int $plain(), $ask($Shape *);
APART int $made() { `$Tri|$Shape` one; return `$ask(&one)|hide(($Shape *)&one)->sides()`; }
void $run(int n) { show(n ? $made() : $plain()); }
//== one
struct $Shape { `front` virtual int sides(); `back` };
struct $Tri : $Shape { int sides() override; `own` };
int $Shape::sides() { return `0..1`; }
int $Tri::sides() { return `3..4`; }
int $plain() { return `5..6`; }
int $ask($Shape *shape) { return hide(shape)->sides(); }
""", r"""
/* Only the library changes, and only the program names the table. */
struct $Base { virtual int key(); virtual int colour(); };
struct $Leaf : $Base { int key() override; };
int $ask($Base *);
APART int $made() { $Leaf leaf; return $ask(&leaf); }
void $run(int n) { show(n ? $made() : 2); }
//== one
#define $HIDDEN __attribute__((visibility("hidden")))
struct $Base { virtual int key(); $HIDDEN virtual int colour(); };
struct $Leaf : $Base { int key() override; `|$HIDDEN int colour() override { return 6; }` };
int $Base::key() { return 0; }
int $Leaf::key() { return 1; }
int $Base::colour() { return 5; }
int $ask($Base *base) { return hide(base)->colour(); }
""", r"""
/* Without virtual functions, an object points at the end of its table. */
struct $Count { long count = 3; };
struct $Pad { long pad[`1..3`] = {}; };
struct $View : virtual $Count { long own = 1; };
struct $Whole : $View, virtual $Pad { long more[`1..2`] = {}; };
struct $Next { virtual int next() { return `1..2`; } `idle |virtual void added() {}` };
APART long $offset($View *view) { return (char *)($Count *)hide(view) - (char *)view; }
APART long $whole() { $Whole whole; return $offset(&whole); }
void $run(int n) { $Next next; show(n ? $whole() : hide(&next)->next()); }
""", r"""
/* A new override, of which the file that has inlined the likely callee knows nothing. */
struct $Animal { virtual int legs() { return 4; } virtual int eyes() { return 2; } };
$Animal *$bird();
APART int $count($Animal *animal) { return animal->legs(); }
void $run(int n) { $Animal animal; show($count(hide(n ? $bird() : &animal))); }
//== other
struct $Animal { virtual int legs() { return 4; } virtual int eyes() { return 2; } };
struct $Bird : $Animal { `first  |int legs() { return 2; }|int eyes() { return 1; }` };
$Animal *$bird() { static $Bird bird; return &bird; }
"""]


def favours(kind: BuildKind) -> bool:
    """Only gcc inlines a likely callee, and tables are known by their symbols."""
    return kind.compiler.endswith("gcc") and kind.level >= "-O2" and not kind.is_stripped

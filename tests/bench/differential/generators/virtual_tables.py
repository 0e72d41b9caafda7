"""A virtual table or a type's description may differ in the parts that a test did not read."""

SUFFIX = ".cc"
SCENES = [r"""
struct $Shape {
    `idle |virtual int added() { return 0; }`
    `idle order virtual int area() { return 1; }|virtual int sides() { return 2; }`
};
struct $Square : $Shape { int `area|sides|other`() { return `3..4`; } };
struct $Tile : `$Square|$Shape` { `|int area() { return 5; }|int sides() { return 5; }` };
APART int $ask($Shape *shape) { return hide(shape)->`area|sides`(); }
void $run(int n) { $Square square; $Tile tile; show($ask(n ? ($Shape *)&tile : &square)); }
""", r"""
struct $Left { long l = 1; virtual long left() { return l; } };
struct $Right { long r = `2..3`; virtual long right() { return r; } };
struct $Both : `order $Left|$Right` {
    long own = 7;
    `|long right() override { return own + r; }|long left() override { return own + l; }`
};
void $run(int n) {
    $Both both;
    show(n ? hide(($Right *)&both)->right() : hide(($Left *)&both)->left());
}
""", r"""
struct $Base { long count = 0; virtual ~$Base() {} };
struct $In : `virtual|` $Base { long in[`1..3`] = {}; APART void add() { count += 1; } };
struct $Out : `virtual|` $Base { long out = 2; APART void add() { count += 10; } };
struct $Stream : $In, $Out {};
void $run(int n) {
    $Stream stream;
    hide(($In *)&stream)->add();
    if (n)
        hide(($Out *)&stream)->add();
    show(hide((`$In|$Out` *)&stream)->count);
}
""", r"""
/* Only the descriptions of the types change. */
struct $Node { virtual int kind() { return 0; } };
struct $Mark { virtual int mark() { return 0; } };
struct $Leaf : $Node {};
struct $Twig : $Node {};
struct $Bud : `$Leaf|$Twig|$Node`, `public|private|protected` $Mark {};
void $run(int n) {
    $Bud bud;
    $Node *node = hide(($Node *)&bud);
    show(n ? !dynamic_cast<`$Leaf|$Twig` *>(node) : !dynamic_cast<$Mark *>(node));
}
""", r"""
#include <typeinfo>
struct $Any { virtual ~$Any() {} };
struct `$name=$Cat|$Cow|$Horse` : $Any {};
struct $Dog : $Any {};
void $run(int n) {
    `$name` pet;
    $Dog dog;
    $Any *any = hide(($Any *)`&pet|&dog`);
    n ? say(typeid(*any).name()) : show(typeid(*any) == typeid(`$Dog|$Any|int`));
}
""", r"""
struct $Unit {
    int `order x = 1|y = 2`;
    `order virtual int first() { return 3; }|virtual int second() { return 4; }`
    int plain() { return `5..6`; }
};
int ($Unit::*$methods[])() = {`list 2 &$Unit::first|&$Unit::second|&$Unit::plain`};
int $Unit::*$field = `&$Unit::x|&$Unit::y`;
void $run(int n) { $Unit unit; show((hide(&unit)->*hide($methods)[n])() * 10 + unit.*$field); }
""", r"""
struct $File { virtual ~$File() { say("file"); } virtual int read() = 0; };
template <int size> struct $Buffer : $File {
    ~$Buffer() { show(size); }
    int read() override { return size * `2..3`; }
};
APART $File *$open(int n) { return n ? ($File *)new $Buffer<`1..3`> : new $Buffer<`2..4`>; }
void $run(int n) { $File *file = hide($open(n)); `|show(file->read());` delete file; }
"""]

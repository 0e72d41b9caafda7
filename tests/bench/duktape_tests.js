// One program a line, after its name and a colon. The driver prints the program's value.
// None may depend on the clock, the time zone or an address.

// Operators
add: var a = 7, b = 2.5; [a + b, a - b, a * b, a / b, a % b]
power: var a = 2; [a ** 10, a ** -1, (-a) ** 3, a ** 0.5]
bitwise: var a = 0xf0f0, b = 0x3c3c; [a & b, a | b, a ^ b, ~a]
shifts: var a = -17; [a << 3, a >> 2, a >>> 28, a << 33]
relations: var a = 1, b = "2"; [a < b, a > b, a <= 1, b >= "10", a < NaN]
equality: var n = null, u; [n == u, n === u, "1" == 1, true != 1, [] == "", n !== n]
logic: var a = 0, b = "x"; [a && b, a || b, !a, b ? 1 : 2]
increments: var i = 5, o = {n: 1}; [i++, ++i, i--, --i, o.n++, --o.n]
compound: (function (a) { a += 3; a *= 4; a -= 1; a %= 7; a <<= 2; a |= 1; return a; })(2)
typeof: [typeof 1, typeof "", typeof {}, typeof null, typeof Math.abs, typeof missing]
unary: var s = "12"; [+s, -s, void s, +"", +"0x1f", +"1e3", +"z"]
delete: var o = {a: 1, b: 2}; [delete o.a, "a" in o, "b" in o, delete Math.PI]
instanceof: function A() {} [new A() instanceof A, [] instanceof Object, 1 instanceof A]
coercion: var o = {valueOf: function () { return 4; }}; [o * 2, o + "", [1] + [2], {} + 1]
special-numbers: var z = 0; [1 / z, -1 / z, z / z, 1 / -z, 5 % z]

// Statements
for: var s = 0; for (var i = 0; i < 20; i++) s += i * i; s
while: var n = 27, c = 0; while (n != 1) { n = n % 2 ? 3 * n + 1 : n / 2; c++; } c
do-while: var i = 0, s = ""; do { s += i; } while (++i < 5); s
for-in: var s = ""; for (var k in {b: 1, 2: 1, a: 1, 1: 1}) s += k; s
for-in-inherited: var o = Object.create({p: 1}), s = ""; o.q = 2; for (var k in o) s += k; s
labels: var s = ""; a: for (var i = 0; i < 4; i++) for (;;) { if (i == 3) break a; s += i; continue a; } s
switch: [1, 2, 9].map(function (n) { switch (n) { case 1: n++; case 2: return n; default: return 0; } })
if-else: function f(n) { if (n < 0) return "-"; else if (n) return "+"; return "0"; } f(-1) + f(1) + f(0)
with: var r; with ({a: 3, b: 4}) r = a * b; r
try-catch: try { throw 42; } catch (e) { e + 1 }
finally: var s = ""; function f() { try { return "a"; } finally { s += "f"; } } f() + s
finally-break: var s = ""; for (;;) try { try { break; } finally { s += 1; } } finally { s += 2; } s
rethrow: try { try { null.x; } catch (e) { throw e.name; } } catch (e) { e }
const: const k = 3; k * k
comments: var a = /* one */ 1, b = 2; a + b // the rest

// Functions
recursion: function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); } fib(10)
tail-call: function f(n, a) { return n ? f(n - 1, a + n) : a; } f(200, 0)
closure: function make() { var n = 0; return function () { return ++n; }; } var c = make(); c(); c()
arguments: (function (a) { arguments[0] = 9; return [a, arguments.length]; })(1, 2, 3)
strict-arguments: (function (a) { "use strict"; arguments[0] = 9; return [a, this]; })(1)
call-apply: function f(a, b) { return this.n + a + b; } [f.call({n: 1}, 2, 3), f.apply({n: 4}, [5, 6])]
bind: function f(a, b) { return [this.n, a, b]; } var g = f.bind({n: 1}, 2); [g(3), g.length, g.name]
constructor: function P(x) { this.x = x; } P.prototype.twice = function () { return 2 * this.x; }; new P(4).twice()
new-target: function F() { return [typeof new.target]; } [F(), new F()]
function-constructor: new Function("a", "b", "return a * b")(6, 7)
function-text: [String(function f() {}), String(Math.max)]
named-expression: (function down(n) { return n ? n + down(n - 1) : 0; })(5)
eval: var x = 1; (function () { var x = 2; return [eval("x"), (0, eval)("x")]; })()
eval-declares: (function () { eval("var q = 5; function g() { return q; }"); return [g(), delete q]; })()

// Objects
accessors: var o = {get a() { return this.b + 1; }, set a(v) { this.b = v; }}; o.a = 4; o.a
shorthand: var a = 1, o = {a, ["k" + a]: 2, m() { return 3; }}; [o.a, o.k1, o.m()]
define-property: var o = Object.defineProperty({}, "x", {value: 1}); o.x = 2; [o.x, Object.keys(o).length]
define-properties: var o = Object.defineProperties({}, {a: {get: function () { return 1; }}, b: {value: 2}}); o.a + o.b
descriptor: var d = Object.getOwnPropertyDescriptor([1], "length"); [d.value, d.writable, d.enumerable]
freeze: var o = Object.freeze({a: 1}); o.a = 2; [o.a, Object.isFrozen(o)]
seal: var o = Object.seal({a: 1}); o.a = 2; o.b = 3; [o.a, o.b, Object.isSealed(o)]
prevent-extensions: var o = Object.preventExtensions({}); o.a = 1; [o.a, Object.isExtensible(o)]
prototypes: var p = {a: 1}, o = Object.setPrototypeOf({}, p); [o.a, p.isPrototypeOf(o), o.__proto__ === p]
own-names: Object.getOwnPropertyNames(new String("ab"))
has-own: [[1].hasOwnProperty(0), [].hasOwnProperty("push"), [].propertyIsEnumerable("length")]
assign: var o = Object.assign({a: 1}, {b: 2}, null, {a: 3}); [o.a, o.b, Object.is(0, -0), Object.is(NaN, NaN)]
class-names: [[], null, 1, /a/, new Error()].map(function (v) { return Object.prototype.toString.call(v); })
many-properties: var o = {}; for (var i = 0; i < 80; i++) o["k" + i] = i; delete o.k7; [o.k79, Object.keys(o).length]
legacy-getter: var o = {}; o.__defineGetter__("a", function () { return 5; }); [o.a, typeof o.__lookupGetter__("a")]
booleans: [new Boolean(0).valueOf(), Boolean("x"), true.toString()]

// Arrays
push-pop: var a = [1]; a.push(2, 3); [a.pop(), a.length]
shift: var a = [1, 2]; a.unshift(-1, 0); [a.shift(), a.join("")]
splice: var a = [1, 2, 3, 4, 5]; [a.splice(1, 2, "x"), a.splice(-1, 0, "y", "z"), a].join("|")
slice: [1, 2, 3, 4, 5].slice(1, -1)
concat: [1].concat([2, [3]], 4, [, 5]).length
reverse: [1, , 3, 4].reverse()
sort: ["pear", "fig", undefined, "apple", 10, 9].sort()
sort-by: [5, 3, 9, 1, 7, 2, 8].sort(function (a, b) { return b - a; })
index-of: var a = [1, 2, 1, NaN]; [a.indexOf(1, 1), a.lastIndexOf(1), a.indexOf(NaN)]
filter: [1, 2, 3, 4].filter(function (n) { return n & 1; })
every-some: function big(n) { return n > 2; } [[1, 3].every(big), [1, 3].some(big)]
reduce: function cat(a, b) { return a + b; } [["a", "b"].reduce(cat), ["a", "b"].reduceRight(cat, "c")]
sparse: var a = []; a[5000] = 1; a[2] = 2; [a.length, Object.keys(a)]
truncate: var a = new Array(1, 2, 3, 4); a.length = 2; [a, Array.isArray(a), new Array(3).length]
array-like: Array.prototype.join.call({0: "a", 1: "b", length: 2}, "+")

// Strings
characters: var s = "h\u00e9llo"; [s.charAt(1), s.charCodeAt(1), s[4], s.length]
substrings: var s = "abcdefg"; [s.substring(4, 1), s.substr(-3, 2), s.slice(2, -2)]
search-text: var s = "abcabc"; [s.indexOf("c"), s.lastIndexOf("ab"), s.indexOf("x")]
upper-case: "stra\u00dfe \u03b1\u03b2".toUpperCase()
lower-case: "\u0391\u03a3 ABC \u0416".toLowerCase()
trim: "[" + " \t\u00a0a b\n\ufeff".trim() + "]"
split: ["a,b,,c".split(",").length, "abc".split(""), "a b c".split(" ", 2)]
replace-text: "one two".replace("two", "[$&|$`|$$]")
code-points: [String.fromCharCode(72, 105), String.fromCodePoint(0x1f600).length, "\u{1f600}".codePointAt(0)]
affixes: ["abc".startsWith("ab"), "abc".endsWith("b", 2), "abc".includes("d")]
repeat: "ab".repeat(3).concat("-", 1)
locale-compare: ["a".localeCompare("b"), "b".localeCompare("a"), "a".localeCompare("a")]
escapes: "\x41\101\t\v\0\b\f".split("").map(function (c) { return c.charCodeAt(0); })
long-unicode: var s = "\u20acx".repeat(40); [s.charCodeAt(70), s.charCodeAt(3), s.charCodeAt(41)]
unicode-identifier: var \u00e9t\u00e9 = 3; \u00e9t\u00e9 + 1

// Regular expressions
regexp-test: [/^a.c$/.test("abc"), /^a.c$/.test("abcd")]
regexp-groups: /(\d+)-(\w+)(x)?/.exec("on 12-ab")
regexp-global: "a1b22c333".match(/\d+/g)
regexp-case: [/[a-f]+\u00e9/i.test("ABC\u00c9"), /k/i.test("x")]
regexp-lazy: [/<.+?>/.exec("<a><b>"), /a{2,3}/.exec("aaaa")]
regexp-lookahead: [/a(?=b)/.exec("acab").index, /a(?!b)/.exec("abac").index]
regexp-backreference: /(.)(?:-|_)\1/.exec("a-b_b")
regexp-boundaries: "one two\nsix".replace(/\b\w|x$/gm, "*")
regexp-replace: "john smith".replace(/(\w+)\s(\w+)/, "$2, $1")
regexp-callback: "a1b2".replace(/\d/g, function (d, at) { return d * 2 + ":" + at; })
regexp-split: ["a1b22c".split(/(\d)+/), "xyz".search(/[^x]/)]
regexp-object: var r = new RegExp("a/b", "gi"); r.exec("A/B"); [r.source, r.flags, r.lastIndex, r]

// Numbers
radix: [(255).toString(16), (0.5).toString(2), (-35).toString(36)]
fixed: [(3.14159).toFixed(2), (1e21).toFixed(1), (0.5).toFixed(0)]
exponential: [(12345.678).toExponential(2), (0.00001234).toPrecision(2)]
shortest: [0.1 + 0.2, 1e21, 1e-7, 123456789.125]
parse-int: [parseInt("42px"), parseInt("ff", 16), parseInt("0x10"), parseInt("")]
parse-float: [parseFloat("3.5e2x"), parseFloat(".5"), parseFloat("-Infinity")]
literals: [0x1f, 0o17, 0b101, 017, 1.5e3]
number-checks: [Number.isInteger(2), Number.isSafeInteger(2e53), isFinite("1"), isNaN("a")]
rounding: [Math.floor(-1.5), Math.ceil(1.2), Math.round(2.5), Math.round(-0.2), Math.trunc(-1.7)]
extremes: [Math.max(1, 5, 3), Math.min(), Math.max(1, NaN), Math.abs(-2), Math.sign(-3)]
trigonometry: [Math.sin(1), Math.cos(1), Math.atan2(1, 2)].map(function (x) { return Math.round(x * 1e6); })
logarithms: [Math.log2(8), Math.log10(1000), Math.exp(0), Math.sqrt(81), Math.cbrt(27), Math.hypot(3, 4)]
integer-math: [Math.clz32(1000), Math.imul(0xffffffff, 5), Math.pow(-1, Infinity)]

// Dates
date-format: new Date(86400000 * 365.25).toISOString()
date-parse: [Date.parse("2001-02-03T04:05:06.789Z"), Date.parse("2001-02-03T04:05+02:00")]
date-fields: var d = new Date(1e12); [d.getUTCFullYear(), d.getUTCMonth(), d.getUTCDay(), d.getUTCHours()]
date-set: var d = new Date(0); d.setUTCFullYear(2000, 1, 30); d.setUTCMinutes(90); d.getTime()
date-utc: [Date.UTC(1969, 11, 31), Date.UTC(99, 0), new Date(NaN).getTime()]
date-json: [new Date(5e11).toJSON(), new Date(5e11).toUTCString(), new Date(9) - new Date(2)]

// JSON and other encodings
json-write: JSON.stringify({a: [1, null, true], b: "x\n\"", c: undefined, d: NaN})
json-indent: JSON.stringify({a: [1, {b: 2}], c: {}}, null, 2)
json-replacer: [JSON.stringify({a: 1, b: 2}, ["b"]), JSON.stringify([1], function (k, v) { return k ? -v : v; })]
json-read: var o = JSON.parse(" {\"a\": [1.5e1, false, null], \"b\": \"\\u0041\\n\"} "); [o.a, o.b]
json-reviver: JSON.parse("[1, [2, 3]]", function (k, v) { return v === 2 ? undefined : v; })
json-cycle: var o = {}; o.o = o; try { JSON.stringify(o); } catch (e) { e }
json-invalid: try { JSON.parse("[1,]"); } catch (e) { e }
jx: [Duktape.enc("jx", {a: undefined, b: -Infinity, c: "\u00e9"}), Duktape.dec("jx", "{a:NaN,b:|41|}").a]
jc: Duktape.enc("jc", [undefined, NaN, function () {}, new Uint8Array(2)])
base64: [Duktape.enc("base64", "any carnal pleasure"), Duktape.dec("base64", "Zm9vYmFyIQ==").length]
hex: [Duktape.enc("hex", "hello, world"), Duktape.dec("hex", "00ff10a0b1c2d3e4f5")[4]]
cbor-write: Duktape.enc("hex", CBOR.encode({a: [1, -500, 1.5, 1e10], b: "x", c: null}))
cbor-read: var o = CBOR.decode(CBOR.encode({a: [70000, 0.1, true], b: "\u00e9"})); [o.a, o.b]
uri-encode: [encodeURIComponent("a b&\u20ac"), encodeURI("/a b?c=d#e")]
uri-decode: [decodeURIComponent("%E2%82%AC%26"), decodeURI("%20%26")]
escape: [escape("a \u00e9\u20ac"), unescape("%41%u0042")]
text-encoder: var b = new TextEncoder().encode("a\u00e9\ud83d\ude00"); [b.length, b[1], b[6]]
text-decoder: new TextDecoder().decode(new Uint8Array([104, 226, 130, 172, 255]))

// Buffers
typed-array: var a = new Int16Array([1, -2, 70000]); [a[1], a[2], a.byteLength]
clamped-array: var a = new Uint8ClampedArray(3); a[0] = 300; a[1] = -5; a[2] = 1.5; [a[0], a[1], a[2]]
float-array: var f = new Float32Array([1.5]); new Uint32Array(f.buffer)[0]
subarray: var a = new Uint8Array(6); a.set([1, 2, 3], 2); var s = a.subarray(3, 5); [s[0], s.length, s.byteOffset]
data-view: var v = new DataView(new ArrayBuffer(8)); v.setFloat64(0, 1.25); [v.getUint16(0), v.getInt32(0, true)]
array-buffer: var b = new ArrayBuffer(8).slice(2); [b.byteLength, ArrayBuffer.isView(b)]
node-buffer: var b = new Buffer(6); b.fill(46); b.write("hi", 1); [b.toString(), b.readUInt16BE(1)]
node-concat: var b = Buffer.concat([new Buffer("ab"), new Buffer("c")]); [b.equals(new Buffer("abc")), b.toJSON().data]

// Errors
error-object: var e = new RangeError("bad"); [e.name, e.message, e instanceof Error, e]
reference-error: try { missing; } catch (e) { e }
not-callable: try { ({}).f(); } catch (e) { e }
syntax-error: try { eval("var 1x"); } catch (e) { e }
strict-write: try { (function () { "use strict"; Object.freeze({a: 1}).a = 2; })(); } catch (e) { e }
bad-length: try { [].length = -1; } catch (e) { e }
bad-regexp: try { new RegExp("(a"); } catch (e) { e }
bad-uri: try { decodeURI("%E2%82"); } catch (e) { e }
traceback: function f() { return new Error("x"); } var e = f(); [e.lineNumber, e.stack.split("\n").length]

// Reflection and the engine
proxy-get: var p = new Proxy({}, {get: function (t, k) { return k + "!"; }}); p.hi
proxy-traps: var s = "", p = new Proxy({}, {set: function (t, k) { return s += k; }, has: function () { return true; }}); p.a = 1; [s, "z" in p]
proxy-keys: Object.keys(new Proxy({a: 1, b: 2}, {ownKeys: function () { return ["b"]; }}))
proxy-call: new Proxy(function () {}, {apply: function (t, self, a) { return a.length; }})(1, 2)
reflect: var o = {}; [Reflect.set(o, "a", 1), Reflect.get(o, "a"), Reflect.has(o, "b"), Reflect.ownKeys(o)]
reflect-construct: Reflect.construct(Array, [1, 2]).concat(Reflect.apply(Math.max, null, [3, 4]))
symbol: var s = Symbol("d"), o = {}; o[s] = 1; [typeof s, s.toString(), Object.getOwnPropertySymbols(o).length]
symbol-registry: [Symbol.for("a") === Symbol.for("a"), Symbol.keyFor(Symbol.for("a"))]
to-primitive: var o = {}; o[Symbol.toPrimitive] = function (hint) { return hint; }; [o + "", String(o)]
coroutine: var T = Duktape.Thread, t = new T(function (n) { return T.yield(n + 1) * 2; }); [T.resume(t, 1), T.resume(t, 5)]
coroutine-throw: var T = Duktape.Thread, t = new T(function () { throw "up"; }); try { T.resume(t); } catch (e) { e }
finalizer: var s = "kept", o = {}; Duktape.fin(o, function () { s = "freed"; }); o = null; s
collect-cycle: var n = 0, o = {}; o.o = o; Duktape.fin(o, function () { n++; }); o = null; Duktape.gc(); n
call-stack: function f() { return Duktape.act(-2).function.name; } f() + Duktape.compact({a: 1}).a

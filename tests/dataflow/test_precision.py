"""Flows that cannot happen stay out of the static chains.

Each program takes all its paths in one run, so the recording says which chains exist.
"""
import pytest
from flows import labels
from project import IS_EXHAUSTIVE

C_BUILDS = ["gcc -g", "clang -g", *(["gcc -g -no-pie -fno-builtin"] if IS_EXHAUSTIVE else [])]
CXX_BUILDS = ["g++ -g", *(["clang++ -g", "g++ -g -std=c++20"] if IS_EXHAUSTIVE else [])]
HEADERS = "".join(f"#include <{name}.h>\n" for name in ("stdarg", "stdio", "stdlib", "string"))


def flows(project, source, flags):
    """The static chains between labelled lines, and those of them that ran."""
    project.build(source, flags)
    project.record({"all": "./t"}, "def-use")
    assert project.json("coverage")["unforeseen"] == 0
    line = labels(project, "t.cc" if "++" in flags else "t.c")
    chains = [(line[c["def"]["line"]], line[c["use"]["line"]], c.get("seen", False))
              for c in project.json("chains", "t")["chains"]
              if c["def"]["line"] in line and c["use"]["line"] in line]
    return {each[:2] for each in chains}, {each[:2] for each in chains if each[2]}


def crowd(text, count=40):
    return "".join(text.replace("N", str(number)) + "\n" for number in range(count))


@pytest.mark.parametrize("flags", C_BUILDS)
def test_blocks_stay_apart_behind_allocator_wrappers(project, flags):
    static, ran = flows(project, HEADERS + """
    struct box { int size; struct box *next; };
    void *get(size_t size) { void *block = malloc(size); if (!block) abort(); return block; }
    void *get_zeroed(size_t size) { return memset(get(size), 0, size); }
    void *(*hook)(size_t) = get_zeroed;
    int get_into(void **place) { *place = get(sizeof(struct box)); return 0; }
    struct box *new_box(void) { return hook(sizeof(struct box)); }
    int main(void)
    {
        struct box *a = new_box(), *b = new_box(), *c, *d;
        get_into((void **)&c), get_into((void **)&d);
        """ + crowd("struct box *otherN = new_box(); otherN->size = N;") + """
        a->size = 1;        /* 1 */
        b->size = 2;        /* 2 */
        c->size = 3;        /* 3 */
        d->size = 4;        /* 4 */
        srand(a->size);     /* 5 */
        srand(b->size);     /* 6 */
        srand(c->size);     /* 7 */
        srand(d->size);     /* 8 */
    }""", flags)
    assert static == ran == {(1, 5), (2, 6), (3, 7), (4, 8)}


@pytest.mark.parametrize("flags", C_BUILDS)
def test_objects_stay_apart_through_helpers(project, flags):
    static, ran = flows(project, HEADERS + """
    struct job { int state; char name[8]; int *counter; };
    void *clear(void *object, size_t size) { return memset(object, 0, size); }
    void attach(struct job *job, int *counter) { job->counter = counter; }
    void say(const char *format, ...)
    {
        va_list rest;
        va_start(rest, format);
        vprintf(format, rest);      /* 9 */
        va_end(rest);
    }
    """ + crowd("struct job otherN;") + """
    struct job first, second;
    int one, two;
    int main(void)
    {
        struct job *a = clear(&first, sizeof first), *b = clear(&second, sizeof second), copy;
        """ + crowd('clear(&otherN, sizeof otherN); say("%p", &otherN);') + """
        attach(a, &one), attach(b, &two);
        memcpy(&copy, a, sizeof copy);
        a->state = 1;               /* 1 */
        b->state = 2;               /* 2 */
        *copy.counter = 3;          /* 3 */
        *b->counter = 4;            /* 4 */
        strcpy(a->name, getenv("PWD") ? "x" : "y");     /* 10 */
        say("%p %p %s", a, b, a->name);
        srand(a->state);            /* 5 */
        srand(b->state);            /* 6 */
        srand(one);                 /* 7 */
        srand(two);                 /* 8 */
    }""", flags)
    assert static == ran == {(1, 5), (2, 6), (3, 7), (4, 8), (10, 9)}


@pytest.mark.parametrize("flags", C_BUILDS)
def test_types_keep_apart_what_a_library_has_mixed(project, flags):
    static, ran = flows(project, HEADERS + """
    #include <pthread.h>
    struct mark { long index; int line; };
    struct token { int kind; struct mark start, end; };
    struct event { char tag; struct mark start; int depth; };
    struct head { struct head *next; char type; };
    struct table { struct head *next; char type; struct head *grey; };
    void *hidden(void *block)
    {
        pthread_key_t key;
        pthread_key_create(&key, NULL);
        pthread_setspecific(key, block);
        return pthread_getspecific(key);
    }
    int main(void)
    {
        struct token *token = hidden(malloc(sizeof *token));
        struct event *event = hidden(malloc(sizeof *event));
        struct table *table = hidden(malloc(sizeof *table));
        struct head *head = hidden(table), **link = hidden(&table->grey);
        struct mark *end = hidden(&token->end);
        token->start.line = 1;                      /* 1 */
        event->start.line = 2;                      /* 2 */
        table->type = 3;                            /* 3 */
        *link = head;                               /* 4 */
        srand(token->start.line);                   /* 5 */
        srand(event->start.line);                   /* 6 */
        srand(head->type);                          /* 7 */
        srand(!((struct table *)head)->grey);       /* 8 */
        end->index = 5;                             /* 9 */
        srand(token->end.index);                    /* 10 */
    }""", flags)
    assert static == ran == {(1, 5), (2, 6), (3, 7), (4, 8), (9, 10)}


def test_a_container_keeps_types_apart_but_not_a_common_header(project):
    static, ran = flows(project, HEADERS + """
    struct apple { int weight; };
    struct pear { int price; };
    struct any { int tag; };
    void *shelf[2];
    int main(int count, char **words)
    {
        struct apple *apple = malloc(sizeof *apple);
        struct pear *pear = malloc(sizeof *pear);
        shelf[count - 1] = apple, shelf[count] = pear;
        apple->weight = 1;              /* 1 */
        pear->price = 2;                /* 2 */
        struct pear *taken = shelf[count];
        srand(taken->price);            /* 3 */
        for (int i = 0; i < 2; i++) {
            struct any *any = shelf[i];
            srand(any->tag);            /* 4 */
        }
    }""", "gcc -g")
    assert static == ran == {(2, 3), (1, 4), (2, 4)}


@pytest.mark.parametrize("flags", CXX_BUILDS)
def test_the_cxx_library_keeps_its_objects_apart(project, flags):
    static, ran = flows(project, """
    #include <cstdlib>
    #include <list>
    #include <map>
    #include <memory>
    #include <sstream>
    #include <string>
    #include <vector>
    struct Item { int size; };
    struct Shape { virtual int area() = 0; };
    struct Tax { virtual int rate() = 0; };
    int scale;
    struct Square : Shape { int area() override { return scale; } };    /* 20 */
    struct Flat : Tax { int rate() override { return scale; } };        /* 21 */
    int main()
    {
        Item a, b, c, d;
        std::vector<Item *> left, right;
        left.push_back(&a), right.push_back(&b);
        std::map<int, Item *> names;
        names[1] = &c, names[0] = &c;
        std::list<Item *> queue;
        queue.push_back(&d);
        std::unique_ptr<Item> owned(new Item), other(new Item);
        std::string text("ab"), word("cd");
        std::ostringstream stream;
        stream << text << word << &a << &b;
        left[0]->size = 1;                          /* 1 */
        right.back()->size = 2;                     /* 2 */
        (++names.begin())->second->size = 3;        /* 3 */
        queue.front()->size = 4;                    /* 4 */
        owned->size = 5;                            /* 5 */
        other->size = 6;                            /* 6 */
        text.append("e");                           /* 7 */
        word[0] = 'f';                              /* 8 */
        srand(a.size);                              /* 11 */
        srand(b.size);                              /* 12 */
        srand(c.size);                              /* 13 */
        srand(d.size);                              /* 14 */
        srand(owned->size);                         /* 15 */
        srand(other->size);                         /* 16 */
        srand(text.compare("x"));                   /* 17 */
        srand(*word.c_str());                       /* 18 */
        Shape *shape = new Square;
        Tax *tax = new Flat;
        scale = 1;                                  /* 9 */
        shape->area();
        scale = 2;                                  /* 10 */
        tax->rate();
    }""", flags)
    assert static == ran >= {(1, 11), (2, 12), (3, 13), (4, 14), (5, 15), (6, 16), (8, 18),
                             (9, 20), (10, 21)}


def test_a_copy_of_bytes_defines_wider_items_among_many_escaped_pointers(project):
    static, ran = flows(project, HEADERS + """
    #include <pthread.h>
    struct box { int count; };
    int main(int count, char **words)
    {
        pthread_key_t key;
        pthread_key_create(&key, NULL);
        pthread_setspecific(key, calloc(8, 8));
        struct box *box = pthread_getspecific(key);
        char *bytes = pthread_getspecific(key);
        unsigned *items = pthread_getspecific(key);
        """ + crowd("box->count += N;", 80) + """
        memcpy(bytes + 8, "abcd", 3 + count);   /* 1 */
        srand(items[2]);                        /* 2 */
    }""", "gcc -g")
    assert static == ran == {(1, 2)}

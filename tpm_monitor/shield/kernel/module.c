/* Takes the kernel's arguments from Python. No arithmetic is done here. */
#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x03080000
#include <Python.h>
#include <limits.h>

#include "kernel.h"

#define INDEX "tpm_monitor index"
#define TEXT(word) #word
#define TEXT_OF(macro) TEXT(macro)

static int refuse(const char *why) {
    PyErr_SetString(PyExc_TypeError, why);
    return 0;
}

/* The numbers of a tuple from `first` on must fill `bytes` exactly. A complex number is two. */
static int read_numbers(PyObject *tuple, Py_ssize_t first, void *into, size_t bytes) {
    double *next = into, *end = next + bytes / sizeof(double);
    if (!PyTuple_Check(tuple)) return refuse("the kernel takes tuples");
    for (Py_ssize_t i = first, count = PyTuple_Size(tuple); i < count; i++) {
        PyObject *item = PyTuple_GetItem(tuple, i);
        int is_complex = !PyFloat_CheckExact(item) && PyComplex_Check(item);
        if (end - next < 1 + is_complex) return refuse("a tuple has too many numbers for the kernel");
        *next++ = is_complex ? PyComplex_RealAsDouble(item) : PyFloat_AsDouble(item);
        if (is_complex) *next++ = PyComplex_ImagAsDouble(item);
        if (next[-1] == -1 && PyErr_Occurred()) return 0;
    }
    return next == end || refuse("a tuple has too few numbers for the kernel");
}

static const void *read_bytes(PyObject *bytes, size_t each, size_t *count) {
    char *data;
    Py_ssize_t length;
    if (!bytes || PyBytes_AsStringAndSize(bytes, &data, &length) < 0) return NULL;
    *count = (size_t)length / each;
    return *count < INT_MAX / 4 || refuse("an array is too long for the kernel") ? data : NULL;
}

#define READER(Type) \
    static int read_##Type(PyObject *tuple, void *into) { return read_numbers(tuple, 0, into, sizeof(Type)); }
READER(Model)
READER(State)
READER(Plan)
READER(Body)
READER(Margin)
READER(Mover)
READER(Piece)
READER(Search)
READER(Bend)

/* These begin with bytes in Python, and end with them here. */
#define READER_WITH(Type, array, count, each)                                                  \
    static int read_##Type(PyObject *tuple, void *into) {                                      \
        Type *shape = into;                                                                    \
        return read_numbers(tuple, 1, into, offsetof(Type, array)) &&                       \
               (shape->array = read_bytes(PyTuple_GetItem(tuple, 0), each, &shape->count));    \
    }
READER_WITH(Backup, guide, count, sizeof(Waypoint))
READER_WITH(View, ranges, count, sizeof(double))
READER_WITH(Floor, blocked, bytes, 1)

static int read_Layer(PyObject *tuple, void *into) {
    Layer *layer = into;
    return read_numbers(tuple, 1, into, sizeof(double)) &&
           (layer->index = PyCapsule_GetPointer(PyTuple_GetItem(tuple, 0), INDEX));
}

typedef struct { const Place *places; int count; } Trajectory;

static int read_Trajectory(PyObject *bytes, void *into) {
    size_t count = 0;
    const Place *places = read_bytes(bytes, sizeof(Place), &count);
    *(Trajectory *)into = (Trajectory){places, (int)count};
    return places && (count || refuse("a trajectory has no place"));
}

/* A tuple's items, which the caller frees. It keeps them alive, since it cannot change. */
static void *read_all(PyObject *tuple, int (*read)(PyObject *, void *), size_t each, size_t *count) {
    if (!PyTuple_Check(tuple)) return refuse("the kernel takes tuples"), NULL;
    *count = (size_t)PyTuple_Size(tuple);
    char *items = PyMem_Malloc(*count * each + 1);
    if (!items) return PyErr_NoMemory();
    for (size_t i = 0; i < *count; i++)
        if (!read(PyTuple_GetItem(tuple, (Py_ssize_t)i), items + i * each)) return PyMem_Free(items), NULL;
    return items;
}

static PyObject *py_first_move(PyObject *module, PyObject *arguments) {
    Model car;
    State state;
    Backup backup;
    double braking, steering;
    if (!PyArg_ParseTuple(arguments, "O&O&O&d", read_Model, &car, read_State, &state, read_Backup, &backup, &braking))
        return NULL;
    first_move(&car, &state, &backup, &braking, &steering);
    return Py_BuildValue("dd", braking, steering);
}

static PyObject *py_roll(PyObject *module, PyObject *arguments) {
    Model robot;
    State state;
    Plan plan;
    Backup backup;
    Place places[MOST_PLACES];
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&", read_Model, &robot, read_State, &state, read_Plan, &plan,
                          read_Backup, &backup))
        return NULL;
    int count = roll(&robot, state, &plan, &backup, places);
    return PyBytes_FromStringAndSize((const char *)places, count * (Py_ssize_t)sizeof(Place));
}

static void release_index(PyObject *capsule) { free_index(PyCapsule_GetPointer(capsule, INDEX)); }

static PyObject *py_index(PyObject *module, PyObject *bytes) {
    size_t count;
    const Point *points = read_bytes(bytes, sizeof(Point), &count);
    if (!points) return NULL;
    Index *index = new_index(points, count);
    if (!index) return PyErr_NoMemory();
    PyObject *capsule = PyCapsule_New(index, INDEX, release_index);
    if (!capsule) free_index(index);
    return capsule;
}

static PyObject *py_layer_slack(PyObject *module, PyObject *arguments) {
    Trajectory path;
    Body body;
    Margin margin;
    Layer layer;
    double sight;
    if (!PyArg_ParseTuple(arguments, "O&O&O&dO&", read_Trajectory, &path, read_Body, &body, read_Margin, &margin,
                          &sight, read_Layer, &layer))
        return NULL;
    Slack slack = layer_slack(path.places, path.count, &body, &margin, sight, &layer);
    return Py_BuildValue("di", slack.least, slack.breach);
}

static PyObject *py_mover_slack(PyObject *module, PyObject *arguments) {
    Trajectory path;
    Body body;
    Margin margin;
    Mover mover;
    double sight, grace;
    if (!PyArg_ParseTuple(arguments, "O&O&O&dO&d", read_Trajectory, &path, read_Body, &body, read_Margin, &margin,
                          &sight, read_Mover, &mover, &grace))
        return NULL;
    Slack slack = mover_slack(path.places, path.count, &body, &margin, sight, &mover, grace);
    return Py_BuildValue("di", slack.least, slack.breach);
}

static PyObject *py_first_unseen(PyObject *module, PyObject *arguments) {
    Trajectory path;
    Body body;
    Floor map;
    double crawl;
    size_t count;
    PyObject *all_views, *floor;
    if (!PyArg_ParseTuple(arguments, "O&O&dOO", read_Trajectory, &path, read_Body, &body, &crawl, &all_views, &floor))
        return NULL;
    if (floor != Py_None && !read_Floor(floor, &map)) return NULL;
    View *views = read_all(all_views, read_View, sizeof(View), &count);
    if (!views) return NULL;
    int row = first_unseen(path.places, path.count, &body, crawl, views, count, floor == Py_None ? NULL : &map);
    PyMem_Free(views);
    return PyLong_FromLong(row);
}

static PyObject *py_find_guide(PyObject *module, PyObject *arguments) {
    Search search;
    PyObject *all_pieces, *all_bends, *all_layers, *all_movers, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "O&OOOO", read_Search, &search, &all_pieces, &all_bends, &all_layers, &all_movers))
        return NULL;
    size_t piece_count = 0, bend_count = 0, layer_count = 0, mover_count = 0;
    Piece *pieces = read_all(all_pieces, read_Piece, sizeof(Piece), &piece_count);
    Bend *bends = pieces ? read_all(all_bends, read_Bend, sizeof(Bend), &bend_count) : NULL;
    Layer *layers = bends ? read_all(all_layers, read_Layer, sizeof(Layer), &layer_count) : NULL;
    Mover *movers = layers ? read_all(all_movers, read_Mover, sizeof(Mover), &mover_count) : NULL;
    int fits = piece_count <= MOST_PIECES && bend_count && bend_count <= MOST_BENDS;
    if (movers && (fits || refuse("a search has too many pieces or bends, or no bend"))) {
        Things things = {layers, layer_count, movers, mover_count};
        Waypoint guide[MOST_WAYPOINTS];
        double free_metres;
        int count = find_guide(&search, pieces, (int)piece_count, bends, (int)bend_count, &things, guide, &free_metres);
        result = Py_BuildValue("y#d", (const char *)guide, count * (Py_ssize_t)sizeof(Waypoint), free_metres);
    }
    PyMem_Free(pieces);
    PyMem_Free(bends);
    PyMem_Free(layers);
    PyMem_Free(movers);
    return result;
}

static PyMethodDef functions[] = {
    {"first_move", py_first_move, METH_VARARGS, NULL},
    {"roll", py_roll, METH_VARARGS, NULL},
    {"index", py_index, METH_O, NULL},
    {"layer_slack", py_layer_slack, METH_VARARGS, NULL},
    {"mover_slack", py_mover_slack, METH_VARARGS, NULL},
    {"first_unseen", py_first_unseen, METH_VARARGS, NULL},
    {"find_guide", py_find_guide, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_compiled", NULL, -1, functions, NULL, NULL, NULL, NULL};

/* Python 3.8 does not export it by itself. */
__attribute__((visibility("default"))) PyMODINIT_FUNC PyInit__compiled(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "BUILT_FROM", TEXT_OF(BUILT_FROM)) < 0) Py_CLEAR(module);
    return module;
}

/* Takes the arguments of the functions in trajectory.h from Python. No arithmetic is done here. */
#include "call.h"
#include "trajectory.h"

#define INDEX "tpm_monitor index"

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

FUNCTION(first_move) {
    Model car;
    State state;
    Backup backup;
    double braking, steering;
    if (!PyArg_ParseTuple(call->arguments, "O&O&O&d", read_Model, &car, read_State, &state, read_Backup, &backup, &braking))
        return NULL;
    first_move(&car, &state, &backup, &braking, &steering);
    return Py_BuildValue("dd", braking, steering);
}

FUNCTION(roll) {
    Model robot;
    State state;
    Plan plan;
    Backup backup;
    Place places[MOST_PLACES];
    if (!PyArg_ParseTuple(call->arguments, "O&O&O&O&", read_Model, &robot, read_State, &state, read_Plan, &plan,
                          read_Backup, &backup))
        return NULL;
    int count = roll(&robot, state, &plan, &backup, places);
    return PyBytes_FromStringAndSize((const char *)places, count * (Py_ssize_t)sizeof(Place));
}

FUNCTION(advanced) {
    Model car;
    State state;
    double traction, change, told, dt, load;
    if (!PyArg_ParseTuple(call->arguments, "O&dO&dddd", read_Model, &car, &traction, read_State, &state, &change,
                          &told, &dt, &load))
        return NULL;
    advance(&car, traction, &state, change, told, dt, load);
    return Py_BuildValue("Ndddddd", complex_of(state.position), state.yaw, state.speed, state.yaw_rate, state.slip,
                         state.steering, state.pull);
}

static void release_index(PyObject *capsule) { free_index(PyCapsule_GetPointer(capsule, INDEX)); }

FUNCTION(index) {
    size_t count;
    const Point *points = read_bytes(argument(call), sizeof(Point), &count);
    if (!points) return NULL;
    Index *index = new_index(points, count);
    if (!index) return PyErr_NoMemory();
    PyObject *capsule = PyCapsule_New(index, INDEX, release_index);
    if (!capsule) free_index(index);
    return capsule;
}

FUNCTION(layer_slack) {
    Trajectory path;
    Body body;
    Margin margin;
    Layer layer;
    double sight;
    if (!PyArg_ParseTuple(call->arguments, "O&O&O&dO&", read_Trajectory, &path, read_Body, &body, read_Margin, &margin,
                          &sight, read_Layer, &layer))
        return NULL;
    Slack slack = layer_slack(path.places, path.count, &body, &margin, sight, &layer);
    return Py_BuildValue("di", slack.least, slack.breach);
}

FUNCTION(mover_slack) {
    Trajectory path;
    Body body;
    Margin margin;
    Mover mover;
    double sight, grace;
    if (!PyArg_ParseTuple(call->arguments, "O&O&O&dO&d", read_Trajectory, &path, read_Body, &body, read_Margin, &margin,
                          &sight, read_Mover, &mover, &grace))
        return NULL;
    Slack slack = mover_slack(path.places, path.count, &body, &margin, sight, &mover, grace);
    return Py_BuildValue("di", slack.least, slack.breach);
}

FUNCTION(first_unseen) {
    Trajectory path;
    Body body;
    Floor map;
    double crawl;
    size_t count;
    PyObject *all_views, *floor;
    if (!PyArg_ParseTuple(call->arguments, "O&O&dOO", read_Trajectory, &path, read_Body, &body, &crawl, &all_views, &floor))
        return NULL;
    if (floor != Py_None && !read_Floor(floor, &map)) return NULL;
    View *views = read_all(all_views, read_View, sizeof(View), &count);
    if (!views) return NULL;
    int row = first_unseen(path.places, path.count, &body, crawl, views, count, floor == Py_None ? NULL : &map);
    PyMem_Free(views);
    return PyLong_FromLong(row);
}

FUNCTION(cheapest_line) {
    Search search;
    PyObject *all_pieces, *all_bends, *all_layers, *all_movers, *result = NULL;
    if (!PyArg_ParseTuple(call->arguments, "O&OOOO", read_Search, &search, &all_pieces, &all_bends, &all_layers, &all_movers))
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

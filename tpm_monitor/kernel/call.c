/* Numbers and arrays from Python and back. NumPy is called as from Python, so its headers are not needed. */
#include "call.h"

#include <limits.h>

static const char *TYPES[KINDS] = {"float64", "complex128", "bool", "intp", "float32", "uint8"};
static const size_t SIZES[KINDS] = {sizeof(double), sizeof(Point), 1, sizeof(Position), sizeof(float), 1};
static PyObject *as_contiguous, *empty, *types[KINDS];

int load_numpy(void) {
    PyObject *numpy = PyImport_ImportModule("numpy");
    int is_loaded = numpy && (as_contiguous = PyObject_GetAttrString(numpy, "ascontiguousarray")) &&
                    (empty = PyObject_GetAttrString(numpy, "empty"));
    for (int kind = 0; kind < KINDS && is_loaded; kind++)
        is_loaded = (types[kind] = PyObject_CallMethod(numpy, "dtype", "s", TYPES[kind])) != NULL;
    Py_XDECREF(numpy);
    return is_loaded;
}

int refuse(const char *why) {
    PyErr_SetString(PyExc_TypeError, why);
    return 0;
}

int is_sound(int do_sizes_fit) {
    return !PyErr_Occurred() && (do_sizes_fit || refuse("the kernel was given arrays of the wrong sizes"));
}

/* The numbers of a tuple from `first` on must fill `bytes` exactly. A complex number is two. */
int read_numbers(PyObject *tuple, Py_ssize_t first, void *into, size_t bytes) {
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

/* Null once anything has failed. */
PyObject *argument(Call *call) { return PyErr_Occurred() ? NULL : PyTuple_GetItem(call->arguments, call->next++); }

double number(Call *call) {
    PyObject *value = argument(call);
    return value ? PyFloat_AsDouble(value) : 0;
}

Point point(Call *call) {
    PyObject *value = argument(call);
    return value ? (Point){PyComplex_RealAsDouble(value), PyComplex_ImagAsDouble(value)} : (Point){0, 0};
}

Frame frame(Call *call) {
    double pose[3] = {0};
    PyObject *value = argument(call);
    if (value) read_numbers(value, 0, pose, sizeof(pose));
    return (Frame){{pose[0], pose[1]}, unit(pose[2])};
}

Body body(Call *call) {
    Body shape = {{0, 0}, 0};
    PyObject *value = argument(call);
    if (value) read_numbers(value, 0, &shape, sizeof(shape));
    return shape;
}

static int hold(Call *call, PyObject *fresh) {
    int is_held = fresh && (call->held || (call->held = PyList_New(0))) && !PyList_Append(call->held, fresh);
    Py_XDECREF(fresh);
    return is_held;
}

/* Flat, whatever its shape. */
const void *items_of(Call *call, PyObject *sequence, Kind kind, int *count) {
    const char *data;
    Py_ssize_t length;
    *count = 0;
    if (!sequence || PyErr_Occurred()) return NULL;
    PyObject *array = PyObject_CallFunctionObjArgs(as_contiguous, sequence, types[kind], NULL);
    if (!hold(call, array) || !PyArg_Parse(array, "y#", &data, &length)) return NULL;
    if ((size_t)length / SIZES[kind] > INT_MAX / 4) return refuse("an array is too long for the kernel"), NULL;
    *count = (int)((size_t)length / SIZES[kind]);
    return data;
}

#define ARRAY_READER(Type, name, kind)                                 \
    Type name(Call *call) {                                            \
        Type array;                                                    \
        array.at = items_of(call, argument(call), kind, &array.count); \
        return array;                                                  \
    }
ARRAY_READER(Reals, reals, REALS)
ARRAY_READER(Points, points, POINTS)
ARRAY_READER(Flags, flags, FLAGS)

void *room_for(Call *call, size_t count, size_t each) {
    PyObject *bytes = PyErr_Occurred() ? NULL : PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)(count * each + 1));
    return hold(call, bytes) ? PyByteArray_AsString(bytes) : NULL;
}

PyObject *array_of(Kind kind, const void *items, int count) {
    char *data;
    Py_ssize_t length;
    PyObject *array = PyErr_Occurred() ? NULL : PyObject_CallFunction(empty, "iO", count, types[kind]);
    if (array && !PyArg_Parse(array, "y#", &data, &length)) Py_CLEAR(array);
    if (array && count) memcpy(data, items, (size_t)length);
    return array;
}

/* Of REALS, POINTS or INDICES. */
PyObject *list_of(Kind kind, const void *items, int count) {
    PyObject *list = PyErr_Occurred() ? NULL : PyList_New(count);
    for (int i = 0; list && i < count; i++) {
        PyObject *item = kind == REALS    ? PyFloat_FromDouble(((const double *)items)[i])
                         : kind == POINTS ? complex_of(((const Point *)items)[i])
                                          : PyLong_FromSsize_t(((const Position *)items)[i]);
        if (!item || PyList_SetItem(list, i, item) < 0) Py_CLEAR(list);
    }
    return list;
}

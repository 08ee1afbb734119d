/* One call from Python. Read the arguments in turn, and then ask once whether all `is_sound`. */
#ifndef TPM_CALL_H
#define TPM_CALL_H

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x03080000
#include <Python.h>

#include "geometry.h"

typedef struct { PyObject *arguments, *held; Py_ssize_t next; } Call;
#define FUNCTION(name) PyObject *call_##name(Call *call)

/* Of NumPy arrays, in the order of `TYPES` in call.c. */
typedef enum { REALS, POINTS, FLAGS, INDICES, SINGLES, BYTES, KINDS } Kind;
typedef Py_ssize_t Position;
typedef struct { const double *at; int count; } Reals;
typedef struct { const Point *at; int count; } Points;
typedef struct { const char *at; int count; } Flags;

int load_numpy(void);
int refuse(const char *why);
int is_sound(int do_sizes_fit);
int read_numbers(PyObject *tuple, Py_ssize_t first, void *into, size_t bytes);

PyObject *argument(Call *call);
double number(Call *call);
Point point(Call *call);
Frame frame(Call *call);
Body body(Call *call);
const void *items_of(Call *call, PyObject *sequence, Kind kind, int *count);
Reals reals(Call *call);
Points points(Call *call);
Flags flags(Call *call);

/* Memory that lasts as long as the call, and is not cleared. */
void *room_for(Call *call, size_t count, size_t each);
#define ROOM(Type, count) ((Type *)room_for(call, (size_t)(count), sizeof(Type)))

/* Copies, for the "N" of Py_BuildValue. */
PyObject *array_of(Kind kind, const void *items, int count);
PyObject *list_of(Kind kind, const void *items, int count);
static inline PyObject *complex_of(Point a) { return PyComplex_FromDoubles(a.x, a.y); }

#endif

/* The list of the kernel's functions. */
#include "call.h"

#define FUNCTIONS(each)                                                                                         \
    each(advanced) each(first_move) each(roll) each(index) each(layer_slack) each(mover_slack)                  \
    each(first_unseen) each(cheapest_line)                                             /* trajectory_calls.c */ \
    each(estimate_motion) each(chords_ahead) each(arc_paths) each(recalled) each(rescored)   /* prediction.c */ \
    each(within) each(least_gaps) each(sampled) each(shares_that_fit) each(looks_past)             /* room.c */ \
    each(placed_beams) each(thin_returns) each(thinned) each(still_kept) each(dropout_steps)                    \
    each(free_ranges) each(new_returns)                                                           /* scans.c */ \
    each(sort_thin_returns)                                                                      /* strays.c */ \
    each(find_walls) each(lay_walls) each(count_facing)                                      /* scan_match.c */ \
    each(usable_ranges) each(cuts) each(sights) each(nearest_of)                                /* objects.c */

#define DEFINE(name)                                                    \
    FUNCTION(name);                                                     \
    static PyObject *py_##name(PyObject *module, PyObject *arguments) { \
        Call call = {arguments, NULL, 0};                               \
        PyObject *answer = call_##name(&call);                          \
        Py_XDECREF(call.held);                                          \
        return answer;                                                  \
    }
FUNCTIONS(DEFINE)

#define ROW(name) {#name, py_##name, METH_VARARGS, NULL},
static PyMethodDef functions[] = {FUNCTIONS(ROW){NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_compiled", NULL, -1, functions, NULL, NULL, NULL, NULL};

#define TEXT(word) #word
#define TEXT_OF(macro) TEXT(macro)

/* Python 3.8 does not export it by itself. */
__attribute__((visibility("default"))) PyMODINIT_FUNC PyInit__compiled(void) {
    PyObject *module = load_numpy() ? PyModule_Create(&definition) : NULL;
    if (module && PyModule_AddStringConstant(module, "BUILT_FROM", TEXT_OF(BUILT_FROM)) < 0) Py_CLEAR(module);
    return module;
}

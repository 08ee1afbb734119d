/* Finding what moves in a scan: twins of functions in sensing/objects. */
#include "call.h"

/* tracker.py */

#define FURTHEST 200.0

FUNCTION(usable_ranges) {
    Points all = points(call);
    Reals ranges = reals(call);
    Point origin = point(call);
    double *usable = ROOM(double, all.count);
    if (!is_sound(all.count == ranges.count)) return NULL;
    for (int i = 0; i < all.count; i++)
        usable[i] = ranges.at[i] > 0 && squared(minus(all.at[i], origin)) < FURTHEST * FURTHEST ? ranges.at[i] : NAN;
    return array_of(REALS, usable, all.count);
}

/* segments.py */

#define BREAK_GAP 0.09
#define BREAK_SPACINGS 2.5
#define MAX_SIZE 0.9
#define MAX_RANGE 12.0
#define HIDING_BEAMS 2

typedef struct { Points all; Reals ranges; double increment; int is_full_circle; } Sweep;

static int is_cut(const Sweep *sweep, Position before, Position beam) {
    double gap = BREAK_GAP + BREAK_SPACINGS * sweep->increment * sweep->ranges.at[beam];
    return squared(minus(sweep->all.at[beam], sweep->all.at[before])) > gap * gap;
}

/* Whether the return after a cut is hidden, or else the one before it. */
static int is_hidden(const Sweep *sweep, Position before, Position beam, int is_after) {
    int count = sweep->ranges.count;
    if (beam <= before && !sweep->is_full_circle) return is_after ? beam == 0 : before == count - 1;
    return (beam - before + count) % count <= HIDING_BEAMS && (sweep->ranges.at[beam] > sweep->ranges.at[before]) == is_after;
}

FUNCTION(cuts) {
    Sweep sweep;
    sweep.all = points(call), sweep.ranges = reals(call);
    Point origin = point(call);
    sweep.increment = number(call), sweep.is_full_circle = number(call) != 0;
    Position *beams = ROOM(Position, 2 * sweep.all.count + 1), *loose = ROOM(Position, sweep.all.count);
    if (!is_sound(sweep.all.count == sweep.ranges.count)) return NULL;
    int count = 0, loose_count = 0, seam = 0;
    for (int i = 0; i < sweep.all.count; i++)
        if (sweep.ranges.at[i] > 0) beams[count++] = i;
    if (count < 2) return Py_BuildValue("[]N", array_of(INDICES, beams, count));
    memcpy(beams + count, beams, count * sizeof(Position));
    while (sweep.is_full_circle && seam < count && !is_cut(&sweep, beams[count + seam - 1], beams[seam])) seam++;
    beams += seam % count;
    PyObject *rows = PyList_New(0);
    for (int start = 0, stop; rows && start < count; start = stop) {
        Point sum = sweep.all.at[beams[start]];
        for (stop = start + 1; stop < count && !is_cut(&sweep, beams[stop - 1], beams[stop]); stop++)
            sum = plus(sum, sweep.all.at[beams[stop]]);
        Point centroid = scaled(sum, 1.0 / (stop - start));
        if (!(size(minus(sweep.all.at[beams[start]], centroid)) + size(minus(sweep.all.at[beams[stop - 1]], centroid)) < MAX_SIZE))
            continue;
        for (int i = start; i < stop; i++) loose[loose_count++] = beams[i];
        int start_hidden = is_hidden(&sweep, beams[(start ? start : count) - 1], beams[start], 1);
        int end_hidden = is_hidden(&sweep, beams[stop - 1], beams[stop], 0);
        double distance = size(minus(centroid, origin));
        if (!(distance < MAX_RANGE) || (stop - start == 1 && (start_hidden || end_hidden))) continue;
        PyObject *row = Py_BuildValue("NNdOO", array_of(INDICES, beams + start, stop - start), complex_of(centroid), distance,
                                      start_hidden ? Py_True : Py_False, end_hidden ? Py_True : Py_False);
        if (!row || PyList_Append(rows, row) < 0) Py_CLEAR(rows);
        Py_XDECREF(row);
    }
    return Py_BuildValue("NN", rows, array_of(INDICES, loose, loose_count));
}

/* scan_view.py */

enum { HIDDEN, EMPTY, SILENT };

static int sight(Reals ranges, double first, double increment, int is_full_circle, Point arm, double radius) {
    double distance = size(arm), beam = beam_toward(arm, first, increment), spread = radius / distance / increment;
    if (!(distance > radius && fabs(beam) + fabs(spread) < 1e7)) return HIDDEN;
    int from = (int)floor(beam - spread), to = (int)ceil(beam + spread), count = ranges.count;
    if (!is_full_circle && (from < 0 || to >= count)) return HIDDEN;
    for (int i = from; i <= to; i++)
        if (ranges.at[i >= 0 && i < count ? i : (i % count + count) % count] < distance + radius) return HIDDEN;
    return isnan(ranges.at[((int)rint(beam) % count + count) % count]) ? SILENT : EMPTY;
}

FUNCTION(sights) {
    Reals ranges = reals(call);
    Point origin = point(call);
    double first = number(call), increment = number(call), is_full_circle = number(call);
    Points places = points(call);
    double radius = number(call);
    Position *found = ROOM(Position, places.count);
    if (!is_sound(ranges.count)) return NULL;
    for (int i = 0; i < places.count; i++)
        found[i] = sight(ranges, first, increment, is_full_circle != 0, minus(places.at[i], origin), radius);
    return list_of(INDICES, found, places.count);
}

/* candidates.py */

FUNCTION(nearest_of) {
    Points from = points(call), to = points(call);
    Position *nearest = ROOM(Position, from.count);
    double *misses = ROOM(double, from.count);
    if (!is_sound(to.count)) return NULL;
    for (int i = 0; i < from.count; i++) {
        nearest[i] = 0, misses[i] = INFINITY;
        for (int j = 0; j < to.count; j++) {
            double square = squared(minus(from.at[i], to.at[j]));
            if (square < misses[i]) misses[i] = square, nearest[i] = j;
        }
        misses[i] = sqrt(misses[i]);
    }
    return Py_BuildValue("NN", list_of(REALS, misses, from.count), list_of(INDICES, nearest, from.count));
}

/* Which thin returns are real: sensing/scans/strays.py. */
#include "call.h"

#define SAME_PLACE 0.06
#define BEARING_ERROR 0.02
#define MOVED 0.1
#define STRAY_ZONE 0.25
#define SIGHTINGS 4
#define SIGHTINGS_IN_SPECKLE 8
#define LEAST_STEP 0.015
#define AROUND 0.5
#define FEW_STRAYS 3
#define BY_CHANCE 1e-3

static int is_near(Point place, Points others, double tolerance) {
    for (int i = 0; i < others.count; i++)
        if (squared(minus(others.at[i], place)) < tolerance * tolerance) return 1;
    return 0;
}

static int count_sightings(Point place, const Points *sightings, int from, int to, double tolerance) {
    int count = 0;
    for (int i = from > 0 ? from : 0; i < to; i++) count += is_near(place, sightings[i], tolerance);
    return count;
}

static int beats_chance(Point place, double tolerance, int sightings, Points speckle, Point origin, double field) {
    double distance = size(minus(place, origin)), chance = 1;
    int beside = 0, in_ring = 0;
    for (int i = 0; i < speckle.count; i++) {
        double gap = size(minus(speckle.at[i], place));
        beside += gap > tolerance && gap < AROUND;
        in_ring += gap > tolerance && fabs(size(minus(speckle.at[i], origin)) - distance) < AROUND;
    }
    double density = greater(beside / (PI * AROUND * AROUND), in_ring / (2 * AROUND * field * distance));
    double mean = density * PI * tolerance * tolerance, term = exp(-mean);
    for (int i = 1; i <= sightings; i++) chance -= term, term *= mean / i;
    return in_ring <= FEW_STRAYS || in_ring * chance < BY_CHANCE;
}

FUNCTION(sort_thin_returns) {
    int count, scans = 0, dropped = 0, speckles = 0, reals_found = 0;
    const Position *thin = items_of(call, argument(call), INDICES, &count);
    Flags is_pair = flags(call);
    Reals ranges = reals(call);
    Points all = points(call);
    Point origin = point(call);
    double field = number(call);
    Point last_origin = point(call);
    Reals last_ranges = reals(call);
    Points believed = points(call), confirmed = points(call), speckle = points(call), sightings[SIGHTINGS_IN_SPECKLE];
    PyObject *earlier = argument(call);
    for (; !PyErr_Occurred() && scans < PyTuple_Size(earlier) && scans < SIGHTINGS_IN_SPECKLE; scans++)
        sightings[scans].at = items_of(call, PyTuple_GetItem(earlier, scans), POINTS, &sightings[scans].count);
    Position *strays = ROOM(Position, count);
    Point *specks = ROOM(Point, count), *real = ROOM(Point, count);
    int fits = is_pair.count == all.count && ranges.count == all.count;
    for (int i = 0; i < count; i++) fits &= thin[i] >= 0 && thin[i] < all.count;
    if (!is_sound(fits)) return NULL;
    for (int i = 0; i < count; i++) {
        Position beam = thin[i];
        Point place = all.at[beam];
        double range = ranges.at[beam], tolerance = SAME_PLACE + range * BEARING_ERROR;
        int is_real = is_near(place, confirmed, tolerance) || (is_pair.at[beam] && is_near(place, believed, tolerance + MOVED));
        if (!is_real && (is_pair.at[beam] || (range > STRAY_ZONE && count_sightings(place, sightings, scans - SIGHTINGS, scans, tolerance))))
            is_real = beats_chance(place, tolerance, count_sightings(place, sightings, 0, scans, tolerance), speckle, origin, field);
        if (is_real && !is_pair.at[beam] && last_ranges.count == ranges.count) {
            double advance = fabs(dot(minus(origin, last_origin), minus(place, origin))) / range;
            is_real = !(advance > LEAST_STEP && fabs(range - last_ranges.at[beam]) < advance / 4);
        }
        if (is_real) {
            real[reals_found++] = place;
            continue;
        }
        strays[dropped++] = beam;
        if (!(ranges.at[beam - (beam > 0)] < range || ranges.at[beam + (beam + 1 < all.count)] < range))
            specks[speckles++] = place;
    }
    return Py_BuildValue("NNN", array_of(POINTS, real, reals_found), array_of(INDICES, strays, dropped),
                         array_of(POINTS, specks, speckles));
}

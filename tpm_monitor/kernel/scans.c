/* Passes over the beams of one scan: twins of functions in sensing/scans. */
#include "call.h"

/* returns.py */

#define SURFACE_NOISE 0.05
#define SURFACE_SLANT 4.0
#define WIDEST_DROPOUT 0.25

FUNCTION(placed_beams) {
    Reals readings = reals(call);
    double nearest = number(call), furthest = number(call);
    Points rays = points(call);
    double step = number(call);
    Point origin = point(call), heading = point(call), *places = ROOM(Point, rays.count);
    double *ranges = ROOM(double, rays.count);
    char *is_joined = ROOM(char, rays.count);
    if (!is_sound(rays.count && readings.count == rays.count)) return NULL;
    for (int i = 0; i < rays.count; i++) {
        ranges[i] = readings.at[i] >= nearest && readings.at[i] < furthest ? readings.at[i] : NAN;
        places[i] = plus(origin, turned(heading, scaled(rays.at[i], ranges[i])));
    }
    for (int i = 1; i < rays.count; i++)
        is_joined[i - 1] = fabs(ranges[i] - ranges[i - 1]) < SURFACE_NOISE + SURFACE_SLANT * step * ranges[i];
    return Py_BuildValue("NNN", array_of(REALS, ranges, rays.count), array_of(POINTS, places, rays.count),
                         array_of(FLAGS, is_joined, rays.count - 1));
}

FUNCTION(thin_returns) {
    Reals ranges = reals(call);
    Flags is_joined = flags(call);
    char *links = ROOM(char, ranges.count + 3), *is_lone = ROOM(char, ranges.count), *is_pair = ROOM(char, ranges.count);
    int lone = 0, returns = 0;
    if (!is_sound(is_joined.count == ranges.count - !!ranges.count)) return NULL;
    memset(links, 0, ranges.count + 3);
    memcpy(links + 2, is_joined.at, is_joined.count);
    for (int i = 0; i < ranges.count; i++) {
        int is_return = !isnan(ranges.at[i]), left = links[i + 1], right = links[i + 2];
        is_pair[i] = is_return & (left ^ right) & !(left & links[i]) & !(right & links[i + 3]);
        lone += is_lone[i] = is_return & !left & !right;
        returns += is_return;
    }
    return Py_BuildValue("NNd", array_of(FLAGS, is_lone, ranges.count), array_of(FLAGS, is_pair, ranges.count),
                         lone / greater(returns, 1));
}

/* scan_memory.py */

#define SPACING 0.02
#define JUMP 0.06
#define WIDE_GAP 3
#define KEPT_WITHIN 1.5
#define DRIVEN_OVER 0.01

FUNCTION(thinned) {
    Flags is_standing = flags(call);
    Reals ranges = reals(call);
    double per_metre = number(call) / SPACING, sum = 0, mark = 0;
    Position *kept = ROOM(Position, ranges.count);
    int count = 0, last = -1;
    if (!is_sound(is_standing.count == ranges.count)) return NULL;
    for (int i = 0; i < ranges.count; i++) {
        if (!is_standing.at[i]) continue;
        int is_jump = last < 0 || fabs(ranges.at[i] - ranges.at[last]) > JUMP || i - last > WIDE_GAP;
        if (is_jump && count && kept[count - 1] != last) kept[count++] = last;
        sum += ranges.at[i], last = i;
        int is_marked = sum * per_metre >= mark + 1;
        if (is_marked) mark = floor(sum * per_metre);
        if (is_jump || is_marked) kept[count++] = i;
    }
    if (count && kept[count - 1] != last) kept[count++] = last;
    return array_of(INDICES, kept, count);
}

FUNCTION(still_kept) {
    Points all = points(call);
    Flags is_held = flags(call);
    Point origin = point(call), middle = point(call);
    double edge = number(call);
    Frame place = frame(call);
    Body shape = body(call);
    Position *kept = ROOM(Position, all.count);
    int count = 0;
    if (!is_sound(is_held.count == all.count)) return NULL;
    for (int i = 0; i < all.count; i++) {
        Point arm = minus(all.at[i], origin);
        if (!(is_held.at[i] || dot(arm, middle) < size(arm) * edge)) continue;
        double gap = gap_to(shape, unplaced(place, all.at[i]));
        if (gap > DRIVEN_OVER && gap < KEPT_WITHIN) kept[count++] = i;
    }
    return array_of(INDICES, kept, count);
}

/* seen_floor.py */

#define SAME_SURFACE 0.15

FUNCTION(dropout_steps) {
    Reals readings = reals(call);
    double furthest = number(call), spacing = number(call);
    int sum = 0, count = 0;
    if (!is_sound(1)) return NULL;
    for (int i = 0, last = -1; i < readings.count; i++) {
        double range = readings.at[i];
        if (!(range > 0 && range < furthest)) continue;
        if (last >= 0 && fabs(range - readings.at[last]) < SAME_SURFACE * range && (i - last) * spacing < WIDEST_DROPOUT)
            sum += i - last, count++;
        last = i;
    }
    return PyFloat_FromDouble(count ? (double)sum / count : 1);
}

FUNCTION(free_ranges) {
    Flags is_standing = flags(call);
    Reals ranges = reals(call);
    double spacing = number(call), reach = number(call), *free = ROOM(double, ranges.count);
    if (!is_sound(is_standing.count == ranges.count)) return NULL;
    for (int i = 0, last = -1; i < ranges.count; i++) {
        free[i] = is_standing.at[i] ? lesser(ranges.at[i], reach) : reach;
        if (!is_standing.at[i]) continue;
        if (last >= 0 && (i - last) * spacing < WIDEST_DROPOUT)
            for (int gap = last + 1; gap < i; gap++) free[gap] = greater(free[last], free[i]);
        last = i;
    }
    return PyBytes_FromStringAndSize((const char *)free, ranges.count * (Py_ssize_t)sizeof(double));
}

/* floor_strike.py */

#define SUDDEN 0.25
#define SUDDEN_SHARE 0.06

FUNCTION(new_returns) {
    Points some = points(call);
    Point origin = point(call);
    double first = number(call), spacing = number(call);
    Reals before = reals(call);
    Position *found = ROOM(Position, some.count);
    double *rooms = ROOM(double, some.count);
    int count = 0;
    if (!is_sound(1)) return NULL;
    for (int i = 0; i < some.count; i++) {
        Point arm = minus(some.at[i], origin);
        double beam = rint(beam_toward(arm, first, spacing));
        if (!(beam >= 0 && beam < before.count)) continue;
        rooms[count] = before.at[(int)beam] - size(arm);
        if (!(rooms[count] < SUDDEN + SUDDEN_SHARE * size(arm))) found[count++] = i;
    }
    return Py_BuildValue("NN", array_of(INDICES, found, count), array_of(REALS, rooms, count));
}

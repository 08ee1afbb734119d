/* Distances to points and to a map's walls. Each function names the file of its twin. */
#include "call.h"

/* core/geometry.py */
FUNCTION(within) {
    Points all = points(call);
    Point centre = point(call);
    double radius = number(call);
    Position *found = ROOM(Position, all.count);
    int count = 0;
    if (!is_sound(1)) return NULL;
    for (int i = 0; i < all.count && radius > 0; i++)
        if (squared(minus(all.at[i], centre)) < radius * radius) found[count++] = i;
    return array_of(INDICES, found, count);
}

/* core/footprint.py */
FUNCTION(least_gaps) {
    Points all = points(call), centres = points(call), headings = points(call);
    Body shape = body(call);
    double sight = number(call), *gaps = ROOM(double, centres.count);
    if (!is_sound(headings.count == centres.count)) return NULL;
    for (int place = 0; place < centres.count; place++) {
        double least = sight, reach = size(shape.corner) + shape.radius;
        for (int i = 0; i < all.count; i++) {
            Point arm = minus(all.at[i], centres.at[place]);
            double furthest = reach + greater(least, 0);
            if (squared(arm) < furthest * furthest) least = lesser(least, gap_to(shape, unturned(arm, headings.at[place])));
        }
        gaps[place] = least;
    }
    return array_of(REALS, gaps, centres.count);
}

/* maps/clearance.py */
FUNCTION(sampled) {
    int cells;
    const float *field = items_of(call, argument(call), SINGLES, &cells);
    int width = clipped(number(call), cells), height = width ? cells / width : 0;
    Point shift = point(call), turn = point(call), before = {0, 0};
    Reals states = reals(call);
    int each = clipped(number(call), states.count + 2), steps = clipped(number(call), states.count + 1);
    int count = each ? states.count / each : 0;
    double *distances = ROOM(double, count), nearest = INFINITY, longest = 0;
    if (!is_sound(width > 1 && height > 1 && each > 1 && steps)) return NULL;
    for (int i = 0, step = 0; i < count; i++, step = step + 1 < steps ? step + 1 : 0) {
        Point cell = plus(shift, turned((Point){states.at[i * each], states.at[i * each + 1]}, turn));
        distances[i] = 0;
        if (cell.x >= 0 && cell.y >= 0 && cell.x <= width - 1 && cell.y <= height - 1) {
            int column = clipped(cell.x, width - 2), row = clipped(cell.y, height - 2);
            const float *low = field + row * width + column, *high = low + width;
            double right = cell.x - column, up = cell.y - row;
            distances[i] = (1 - up) * ((1 - right) * low[0] + right * low[1]) + up * ((1 - right) * high[0] + right * high[1]);
        }
        nearest = lesser(nearest, distances[i]);
        if (step) longest = greater(longest, squared(minus(cell, before)));
        before = cell;
    }
    return Py_BuildValue("Ndd", array_of(REALS, distances, count), nearest, sqrt(longest));
}

/* sensing/checks/scan_fit.py */

#define RANGE_ERROR 0.25
#define YAW_ERROR 0.06
#define SAMPLE_STEP 0.7
#define MOST_SAMPLES 400

typedef struct { const unsigned char *bits; int bytes, width; double columns; Point shift, turn; } Raster;

static int is_set(const Raster *raster, Point cell) {
    if (!(cell.x >= 0 && cell.x < raster->columns && cell.y >= 0 && cell.y < raster->bytes / raster->width)) return 0;
    int column = (int)cell.x;
    return raster->bits[(int)cell.y * raster->width + column / 8] >> (7 - column % 8) & 1;
}

FUNCTION(shares_that_fit) {
    Raster walls;
    walls.bits = items_of(call, argument(call), BYTES, &walls.bytes);
    walls.columns = number(call), walls.shift = point(call), walls.turn = point(call);
    walls.width = clipped(ceil(walls.columns / 8), walls.bytes + 1);
    Point origin = plus(walls.shift, turned(point(call), walls.turn));
    Points beams = points(call);
    double strictness = number(call), longest = 0;
    if (!is_sound(walls.width && beams.count)) return NULL;
    for (int i = 0; i < beams.count; i++) longest = greater(longest, size(beams.at[i]));
    double widest = (RANGE_ERROR + YAW_ERROR * longest) / strictness;
    double step = greater(SAMPLE_STEP / size(walls.turn), (longest + widest) / MOST_SAMPLES);
    int samples = clipped(ceil((longest + widest) / step), MOST_SAMPLES + 1), sides = clipped(widest / step, MOST_SAMPLES) + 1;
    int trues = 0, phantoms = 0;
    for (int i = 0; i < beams.count; i++) {
        double range = size(beams.at[i]), tolerance = (RANGE_ERROR + YAW_ERROR * range) / strictness;
        Point way = turned(scaled(beams.at[i], 1 / range), walls.turn);
        int crosses = 0, ends_on_wall = 0;
        for (int sample = 0; sample < samples && sample * step - range <= tolerance && !ends_on_wall; sample++)
            if (is_set(&walls, plus(origin, scaled(way, sample * step))))
                *(sample * step - range < -tolerance ? &crosses : &ends_on_wall) = 1;
        for (int side = -sides; side <= sides && !ends_on_wall; side++)
            ends_on_wall = is_set(&walls, plus(origin, turned(way, (Point){range, tolerance * side / sides})));
        trues += ends_on_wall && !crosses, phantoms += crosses && !ends_on_wall;
    }
    return Py_BuildValue("dd", (double)trues / beams.count, (double)phantoms / beams.count);
}

/* sensing/openings.py */

#define WIDEST_GAP 0.25
#define IN_FRONT 0.15

FUNCTION(looks_past) {
    Points edges = points(call);
    Point origin = point(call);
    double first = number(call), spacing = number(call);
    Reals ranges = reals(call);
    int *before = ROOM(int, ranges.count), *after = ROOM(int, ranges.count), count = 0;
    Position *seen = ROOM(Position, edges.count);
    double *beyond = ROOM(double, edges.count), furthest = 0;
    if (!is_sound(1)) return NULL;
    for (int i = 0, last = -1; i < ranges.count; i++) {
        before[i] = last, furthest = greater(furthest, ranges.at[i]);
        if (!isnan(ranges.at[i])) last = i;
    }
    for (int i = ranges.count - 1, next = -1; i >= 0; i--) after[i] = next = isnan(ranges.at[i]) ? next : i;
    for (int i = 0; i < edges.count; i++) {
        Point arm = minus(edges.at[i], origin);
        double distance = size(arm), beam = distance < furthest + IN_FRONT ? ceil(beam_toward(arm, first, spacing)) : -1;
        if (!(beam >= 0 && beam < ranges.count)) continue;
        int left = before[(int)beam], right = after[(int)beam];
        if (left < 0 || right < 0 || right - left > greater(WIDEST_GAP / spacing, 1)) continue;
        beyond[count] = lesser(ranges.at[left], ranges.at[right]) - distance;
        if (beyond[count] > -IN_FRONT) seen[count++] = i;
    }
    return Py_BuildValue("NN", array_of(INDICES, seen, count), array_of(REALS, beyond, count));
}

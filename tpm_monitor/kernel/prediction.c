/* The default predictor: twins of functions in core/predictors/poses and core/radius.py. */
#include "call.h"

/* motion.py */

#define WINDOWS 6
#define BASE 3
#define GRID_STEP 0.01
#define AGES 65
#define MAX_TURN_RATE 8.0
#define MAX_SLIP 0.6
#define SKID 0.3
#define SKID_SHARE 0.1
#define BASE_AGE 0.08

static double window(int row) { return 0.02 * (1 << row); }

/* As numpy.interp. `row` is where the search begins, and goes back from. */
static Point value_at(const double *times, const Point *values, int *row, double t) {
    while (*row > 0 && times[*row - 1] > t) --*row;
    if (!*row || !(times[*row] > t)) return values[*row];
    double share = (t - times[*row - 1]) / (times[*row] - times[*row - 1]);
    return plus(values[*row - 1], scaled(minus(values[*row], values[*row - 1]), share));
}

static void fit_slopes(const double *times, const Point *values, int newest, Point *slopes) {
    Point sum = {0, 0}, moment = {0, 0};
    for (int age = 0, row = newest, fitted = 0; age < AGES; age++) {
        Point offset = minus(value_at(times, values, &row, times[newest] - GRID_STEP * age), values[newest]);
        sum = plus(sum, offset), moment = plus(moment, scaled(offset, age));
        if (age == 2 << fitted)
            slopes[fitted++] =
                scaled(minus(scaled(sum, age / 2.0), moment), 12 / (GRID_STEP * age * (age + 1) * (age + 2)));
    }
}

static double speed_noise(double noise, double period, double seconds) {
    return noise * sqrt(12 / (seconds / greater(period, GRID_STEP) + 1)) / seconds + 1e-6;
}

static void resolve(double *rates, int count, double period) {
    int first = 0;
    while (first < count - 1 && window(first) <= 0.7 * period) first++;
    for (int i = 0; i < WINDOWS - 1; i++) rates[i] = rates[i < first ? first : i < count ? i : count - 1];
}

FUNCTION(estimate_motion) {
    static const double twist_ages[] = {0.0, 0.04, 0.12, 0.3};
    Reals times = reals(call);
    Points values = points(call);
    double span = number(call), period = number(call), noise = number(call);
    double yaw_gain = number(call), rate_gain = number(call), speed_gain = number(call);
    int stride = values.count / 3, newest = times.count - 1, filled = 0;
    while (filled < WINDOWS && window(filled) <= span) filled++;
    if (!is_sound(times.count && times.count <= stride && filled > BASE)) return NULL;
    Point velocities[WINDOWS], swings[WINDOWS], twists[4];
    fit_slopes(times.at, values.at, newest, velocities);
    fit_slopes(times.at, values.at + stride, newest, swings);
    for (int i = 0, row = newest; i < 4; i++)
        twists[i] = value_at(times.at, values.at + 2 * stride, &row, times.at[newest] - twist_ages[i]);
    double spins[WINDOWS], speeds[WINDOWS], turns[16], accelerations[9], yaw = values.at[stride + newest].x;
    for (int i = 0; i < WINDOWS; i++) spins[i] = swings[i < filled ? i : filled - 1].x;

    double base_noise = speed_noise(noise, period, window(BASE)), signal = size(velocities[BASE]) / base_noise;
    double long_signal = size(velocities[filled - 1]) / speed_noise(noise, period, window(filled - 1));
    if (signal < 1 || (signal < 5 && long_signal < 4.5))
        return Py_BuildValue("(dNdd[][]Od)O", 0.0, complex_of((Point){1, 0}), spins[BASE], 0.0, Py_False, 0.0, Py_None);
    Point course = scaled(velocities[BASE], 1 / size(velocities[BASE]));
    double certainty = signal * signal / (signal * signal + 4);
    for (int i = 0; i < filled - 1; i++) {
        Point change = unturned(velocities[i], velocities[i + 1]);
        turns[i] = certainty * limited(phase(turned(change, change)) / window(i), MAX_TURN_RATE);
    }
    resolve(turns, filled - 1, period);

    double *from_yaw = turns + WINDOWS - 1, *from_twist = from_yaw + WINDOWS, gain = spins[BASE] ? yaw_gain : 0;
    for (int i = 0; i < WINDOWS; i++) from_yaw[i] = gain ? gain * spins[i] : turns[BASE];
    for (int i = 0; i < 4; i++) from_twist[i] = twists[0].y && rate_gain ? rate_gain * twists[i].y : from_yaw[i ? i + 1 : 2];
    double slip = remainder(yaw - phase(course), PI), turn = from_yaw[BASE];
    from_twist[4] = gain == 1 && fabs(slip) < MAX_SLIP ? slip / BASE_AGE : turn;

    for (int i = 0; i < filled; i++)
        speeds[i] = copysign(size(velocities[i]), dot(velocities[i], course)) *
                    (1 + lesser(turn * turn, 10) / 40 * window(i) * window(i));
    for (int i = 0; i < filled - 1; i++) accelerations[i] = (speeds[i] - speeds[i + 1]) / (window(i) / 2);
    resolve(accelerations, filled - 1, period);
    double speed = speeds[BASE], now = twists[0].x, recent = twists[1].x, older = twists[2].x, oldest = twists[3].x;
    double reported[] = {(now - recent) / 0.04, (recent - older) / 0.08, (older - oldest) / 0.18, (now - speed) / BASE_AGE};
    for (int i = 0; i < 4; i++)
        accelerations[5 + i] = speed_gain && now && oldest && span >= 0.3 ? reported[i] : accelerations[BASE];
    double lead = speed - (recent + older) / 2;
    int is_skidding = !(now > greater(oldest - lead, speed / 3)) && lead > SKID + SKID_SHARE * speed + 3 * base_noise;
    double skid = is_skidding ? greater(accelerations[BASE] - accelerations[8], 0) * BASE_AGE : 0;
    return Py_BuildValue("(dNddNNOd)N", speed, complex_of(course), spins[BASE], turn, list_of(REALS, accelerations, 9),
                         list_of(REALS, turns, 16), filled == WINDOWS ? Py_True : Py_False, skid,
                         filled < WINDOWS ? Py_BuildValue("")
                                          : Py_BuildValue("ddNN", size(velocities[4]), turns[4],
                                                          list_of(REALS, spins, WINDOWS), list_of(POINTS, twists, 4)));
}

/* auto_pose.py */

#define KNOTS 5
#define MAX_BEND 2.0

static double weighed(Reals features, Reals weights, int knot) {
    double sum = 0;
    for (int i = 0; i < features.count; i++) sum += features.at[i] * weights.at[i * KNOTS + knot];
    return sum;
}

FUNCTION(chords_ahead) {
    double speed = number(call), travelled = 0, bends[KNOTS];
    Reals accelerations = reals(call), speed_weights = reals(call), turns = reals(call), bend_weights = reals(call);
    Reals knots = reals(call);
    Point chords[KNOTS];
    if (!is_sound(knots.count == KNOTS && speed_weights.count / KNOTS == accelerations.count &&
                  bend_weights.count / KNOTS == turns.count))
        return NULL;
    for (int knot = 0; knot < KNOTS; knot++) {
        double bend = lesser(fabs(bends[knot] = weighed(turns, bend_weights, knot)), MAX_BEND);
        travelled = greater(travelled, (speed + weighed(accelerations, speed_weights, knot)) * knots.at[knot]);
        chords[knot] = scaled(unit(bends[knot]), travelled * (bend ? sin(bend) / bend : 1));
    }
    return Py_BuildValue("NN", array_of(POINTS, chords, KNOTS), array_of(REALS, bends, KNOTS));
}

static void lay_path(Reals state, double course, const Point *chords, const double *bends, const double *knots,
                     Reals times, const double *spread, int is_gentle, double *path) {
    double speeds[KNOTS], first = 0, longest = 0, end = 0;
    for (int knot = 0; knot < KNOTS; knot++) {
        speeds[knot] = size(chords[knot]) / knots[knot];
        end += speeds[knot] * spread[(knot + 1) * times.count - 1] * times.at[times.count - 1];
    }
    for (int step = 0; step < times.count; step++, path += state.count) {
        double length = 0, bearing = 0;
        for (int knot = 0; knot < KNOTS; knot++) {
            length += speeds[knot] * spread[knot * times.count + step] * times.at[step];
            bearing += (bends[knot] + course) * spread[knot * times.count + step];
        }
        if (!step) first = bearing;
        if (is_gentle) length = longest = greater(longest, lesser(length, end));
        Point chord = scaled(unit(bearing), length);
        path[0] = state.at[0] + chord.x, path[1] = state.at[1] + chord.y;
        if (state.count > 2) path[2] = state.at[2] + 2 * (bearing - first);
    }
}

FUNCTION(arc_paths) {
    Reals state = reals(call);
    Point course = point(call), recalled[KNOTS];
    Points chords = points(call);
    Reals bends = reals(call);
    Points correction = points(call);
    Reals knots = reals(call), times = reals(call), spread = reals(call);
    int fits = (state.count == 2 || state.count == 3) && chords.count == KNOTS && bends.count == KNOTS &&
               (!correction.count || correction.count == KNOTS) && knots.count == KNOTS && times.count &&
               spread.count / KNOTS == times.count;
    int each = fits ? times.count * state.count : 0, count = correction.count ? 2 * each : each, is_gentle = 1;
    double *paths = ROOM(double, count), recalled_bends[KNOTS];
    if (!is_sound(fits)) return NULL;
    for (int knot = 0; knot < KNOTS; knot++) is_gentle &= fabs(bends.at[knot]) < 1;
    for (int knot = 0; knot < correction.count; knot++) {
        recalled[knot] = plus(chords.at[knot], unturned(correction.at[knot], course));
        recalled_bends[knot] = bends.at[knot] + phase(unturned(recalled[knot], unit(bends.at[knot])));
    }
    if (correction.count)
        lay_path(state, phase(course), recalled, recalled_bends, knots.at, times, spread.at, is_gentle, paths);
    lay_path(state, phase(course), chords.at, bends.at, knots.at, times, spread.at, is_gentle, paths + count - each);
    return array_of(REALS, paths, count);
}

/* route_memory.py */

#define MOST_COMPARED 256
#define ALONG 0.06
#define ACROSS 0.15
#define COURSE 0.3
#define SPEED_SHARE 0.25
#define TURN 0.7

FUNCTION(recalled) {
    Points places = points(call), moments = points(call), outcomes = points(call);
    int newest = clipped(number(call), places.count - 1), width = places.count ? outcomes.count / places.count : 0;
    Points now = points(call);
    Point *sums = ROOM(Point, width);
    if (!is_sound(now.count == 4 && places.count && moments.count / 4 == places.count)) return NULL;
    double pace = now.at[2].x + 0.5, reach = 3 * ACROSS * pace, total = 0;
    memset(sums, 0, width * sizeof(Point));
    for (int age = 0, compared = 0; age < places.count && compared < MOST_COMPARED; age++) {
        int row = newest - age + (age > newest ? places.count : 0);
        if (!(fabs(places.at[row].x - now.at[0].x) < reach && fabs(places.at[row].y - now.at[0].y) < reach)) continue;
        const Point *then = moments.at + 4 * row;
        Point offset = unturned(minus(then[0], now.at[0]), now.at[1]);
        double apart = squared((Point){offset.x / (ALONG * pace), offset.y / (ACROSS * pace)}) +
                       squared(minus(then[1], now.at[1])) / (COURSE * COURSE) +
                       squared((Point){(then[2].x - now.at[2].x) / (SPEED_SHARE * pace), (then[3].x - now.at[3].x) / TURN});
        double weight = exp(-apart / 2);
        for (int i = 0; i < width; i++) sums[i] = plus(sums[i], scaled(outcomes.at[row * width + i], weight));
        total += weight, compared++;
    }
    return Py_BuildValue("dN", total, array_of(POINTS, sums, width));
}

/* radius.py */

#define GAIN 1.6
#define REPAY_OVER 25.0
#define HEADROOM 1.5

FUNCTION(rescored) {
    Reals errors = reals(call), promised = reals(call), radius = reals(call), peak = reals(call), debt = reals(call);
    double share = number(call), miss_share = number(call), limit = 0.7 * lesser(miss_share, 1 - miss_share);
    int count = errors.count;
    double *radii = ROOM(double, count), *peaks = ROOM(double, count), *debts = ROOM(double, count);
    if (!is_sound(promised.count == count && radius.count == count && peak.count == count && debt.count == count))
        return NULL;
    double fade = exp(-share * miss_share / 3), least = 0.1 * (1 - miss_share) * (1 - miss_share);
    for (int i = 0; i < count; i++) {
        double excess = (errors.at[i] > promised.at[i]) - miss_share;
        debts[i] = limited(debt.at[i] + excess * share / REPAY_OVER, limit);
        peaks[i] = greater(errors.at[i], peak.at[i] * fade);
        radii[i] = radius.at[i] * exp((excess + debts[i]) * share * GAIN);
        radii[i] = greater(lesser(radii[i], HEADROOM * peaks[i]), errors.at[i] * least);
    }
    return Py_BuildValue("NNN", array_of(REALS, radii, count), array_of(REALS, peaks, count), array_of(REALS, debts, count));
}
